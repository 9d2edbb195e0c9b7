from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from invented import table
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LinearRegression, RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from evflex_lib import EvflexError, datasets, detection
from evflex_lib.detection import behaviour, boosting, summary
from evflex_lib.detection.evaluation import folds
from evflex_lib.detection.feeder import days_of, labelled_by, regular, rescaled
from evflex_lib.detection.injection import REAL_Q_PER_P, with_reactive
from evflex_lib.detection.scores import redrawn


@pytest.fixture(scope="module")
def feeder():
    return datasets.load("feeder", "feeder-standin").table[: 21 * 288]


def flags(pattern, minutes=5):
    """Samples from text: # is true, . is false, and a space is a gap in the data."""
    times = pd.date_range("2024-01-01", periods=len(pattern), freq=f"{minutes}min")
    marks = pd.Series(list(pattern), times)
    return marks[marks != " "] == "#"


@pytest.mark.filterwarnings("ignore")
def test_the_classifier_is_a_scikit_learn_estimator():
    assert all(check["status"] != "failed" for check in check_estimator(detection.GaussianMembership()))


def test_memberships_by_hand():
    q = np.array([0, 0, 1, 1])
    samples = np.column_stack([np.tile(q, 2) + np.array([-1, 1, -1, 1, 3, 7, 3, 7]), [*q, *q]])
    fitted = detection.GaussianMembership().fit(samples, [0] * 4 + [1] * 4)
    assert fitted.widths_ == pytest.approx(np.array([1, 2]) / np.sqrt(2))
    assert fitted.memberships([[2.7, 1]])[0] == pytest.approx(np.exp([-(1.7**2) / 2, -(3.3**2) / 8]))
    assert fitted.predict([[2.7, 1], [1000, 1]]).tolist() == [1, 1]
    assert fitted.set_params(margin=0.1).predict([[2.7, 1]]).tolist() == [0]


@pytest.mark.parametrize(
    ("before", "after", "minutes"),
    [
        (".####.#####.", "......#####.", 5),
        ("#####.#####..#####", "###########..#####", 5),
        ("###  ###...", "...  ......", 5),
        ("#####. #####", "#####. #####", 5),
        ("#.##.##", "..##.##", 15),
    ],
)
def test_the_filters_count_minutes_and_bridge_no_gap(before, after, minutes):
    assert detection.temporal_filter(flags(before, minutes)).equals(flags(after, minutes))


def test_scores_by_hand():
    predictions = pd.DataFrame(
        {"truth": flags("..######..##...."), "a": flags("#...#####......."), "b": flags("....#####.......")}
    )
    by_sample = detection.sample_scores(predictions).loc["a"]
    assert by_sample.tolist() == pytest.approx([10 / 16, 6 / 16, 4 / 8, 2 / 8, 6 / 8, 4 / 6, 8 / 14])
    by_event = detection.event_scores(predictions[:16].assign(b=flags("..#####.........")))
    assert by_event.loc["a"].tolist() == pytest.approx([50, 18, 15, -25])
    assert by_event.loc["b", "delay_minutes"] == 25


def test_redrawn_days_spread_as_days_do_and_not_as_samples():
    day = pd.Index(np.arange(25).repeat(40))
    predictions = pd.DataFrame({"truth": True, "a": day < 5})
    accuracy = [redrawn(predictions, day, seed)["a"].mean() for seed in range(300)]
    assert [np.mean(accuracy), np.std(accuracy)] == pytest.approx([0.2, np.sqrt(0.2 * 0.8 / 25)], abs=0.01)


def test_features_know_nothing_of_later_samples(feeder):
    whole, early = boosting.history(feeder, 3.7), boosting.history(feeder[:3000], 3.7)
    pd.testing.assert_frame_equal(whole[:3000], early)


def test_a_day_lies_in_one_fold(feeder):
    fold = pd.Series(folds(feeder["charging"]))
    assert (fold.groupby(days_of(feeder.index)).nunique() == 1).all()
    assert fold.nunique() == 5


def test_labels_unrelated_to_the_power_score_at_chance(feeder):
    coin = np.random.default_rng(0).random(len(feeder) // 6).repeat(6) < 0.5
    scores = detection.sample_scores(detection.cross_validate(feeder.assign(charging=coin)))
    assert (scores["true_positive_rate"] + scores["specificity"]).tolist() == pytest.approx([1] * 9, abs=0.1)


def test_the_clock_learns_office_hours_and_reads_no_meter(feeder):
    office = feeder.index.hour.isin(range(9, 17)) & (feeder.index.day_of_week < 5)
    found = detection.cross_validate(feeder.assign(charging=office, p_kw=1.0), boosted_folds=0)
    assert found["clock"].tolist() == office.tolist()


def afternoons(first, last):
    """A meter that shows 1 kW, and 5 kW while a car charges from noon to midnight."""
    hours = pd.date_range(first, f"{last} 23:00", freq="h", tz="Europe/Lisbon")
    return pd.DataFrame({"p_kw": 1.0 + 4 * (hours.hour >= 12), "charging": hours.hour >= 12}, hours)


def first_days(predictions):
    return predictions.index.to_series().groupby(predictions["fold"]).min().dt.strftime("%m-%d").tolist()


def test_a_later_month_is_tested_and_a_stub_joins_its_neighbour():
    assert first_days(detection.forward_validate(afternoons("2024-01-25", "2024-06-02"))) == ["03-01", "04-01", "05-01"]


@pytest.mark.parametrize(
    ("came", "tested"), [(1, ["01-04", "01-07", "01-10", "01-13"]), (7, ["01-10", "01-13"]), (14, ["01-15"])]
)
def test_testing_waits_until_a_car_has_been_seen(came, tested):
    meter = afternoons("2024-01-01", "2024-01-15")
    meter["charging"] &= meter.index.day >= came
    assert first_days(detection.forward_validate(meter)) == tested


def test_a_forward_test_knows_neither_its_own_labels_nor_later_power(feeder):
    feeder = feeder[: 5 * 288]
    day = np.arange(len(feeder)) // 288
    other = feeder.assign(charging=feeder["charging"] ^ (day >= 2), p_kw=feeder["p_kw"] + 9 * (day >= 3))
    first, second = (detection.forward_validate(f).query("fold <= 2") for f in (feeder, other))
    live = ["clock", "threshold", "a", "c", "best"]
    assert first[live].equals(second[live])


def test_a_classifier_needs_neither_missing_values_nor_probabilities():
    meter, ridge = afternoons("2024-01-01", "2024-01-15"), make_pipeline(StandardScaler(), RidgeClassifier())
    predictions = detection.forward_validate(meter, classifier=ridge)
    assert predictions["best"].equals(predictions["truth"])
    assert not hasattr(ridge[-1], "coef_")
    assert detection.find_charges(meter, classifier=ridge)["confidence"].between(0.5, 1).all()


def test_the_seed_fixes_a_classifier_that_has_none():
    meter, coin = afternoons("2024-01-01", "2024-01-05"), DummyClassifier(strategy="uniform")
    first, again, other = (detection.forward_validate(meter, classifier=coin, seed=seed)["best"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


class Undecided(DummyClassifier):
    def predict(self, X):
        return np.full(len(X), 0.5)


@pytest.mark.parametrize(
    ("classifier", "words"),
    [
        (LinearRegression(), "must be a scikit-learn"),
        (RidgeClassifier, "must be a scikit-learn"),
        (Undecided(), "true or false"),
    ],
)
def test_what_is_no_classifier_is_refused(classifier, words):
    with pytest.raises(EvflexError, match=words):
        detection.cross_validate(afternoons("2024-01-01", "2024-01-05"), classifier=classifier)


@pytest.mark.parametrize(
    ("rows", "label", "cause"),
    [(4 * 288, None, "at least 5 days"), (None, False, "no days on which a car"), (None, True, "no car charges")],
)
def test_too_few_days_or_one_class(feeder, rows, label, cause):
    with pytest.raises(EvflexError, match=cause):
        detection.cross_validate(feeder[:rows] if label is None else feeder.assign(charging=label))


def test_only_the_ratio_of_cars_to_background_matters(feeder):
    doubled = feeder.assign(**2 * feeder[["p_kw", "q_kvar"]])
    first, second = (
        detection.cross_validate(f, charger_kw=kw, boosted_folds=1) for f, kw in ((feeder, 3.7), (doubled, 7.4))
    )
    assert first[["a", "d", "best"]].equals(second[["a", "d", "best"]])


def test_the_papers_subtraction_leaves_a_negative_background_and_ours_does_not(feeder):
    assert rescaled(feeder, 5, 3.7, "plugged")["p_kw"].min() < 0 < rescaled(feeder, 5, 3.7)["p_kw"].min()


def test_angles_are_from_the_q_axis(feeder):
    steep = feeder.assign(p_kw=feeder["q_kvar"] * np.where(feeder["charging"], np.sqrt(3), 1))
    assert summary.angles(steep).loc["Monday", ["angle_with", "angle_without"]].tolist() == pytest.approx([60, 45])


def test_injected_charging_adds_up_tapers_and_idles(feeder):
    empty = 0 * feeder[["p_kw", "q_kvar"]]
    real, clean = detection.inject(empty), detection.inject(empty, clean=True)
    assert (real["p_kw"] / np.hypot(real["p_kw"], real["q_kvar"])).dropna().to_numpy() == pytest.approx(0.98)
    assert real["p_kw"].max() == pytest.approx(3.7)
    assert (real["plugged"] & (real["p_kw"] == 0)).any()
    assert clean["charging"].equals(real["plugged"].rename("charging"))


def test_cars_without_reactive_power_leave_the_backgrounds(feeder):
    background = feeder[["p_kw", "q_kvar"]]
    mixed = detection.inject(background)
    plain = with_reactive(mixed, 0)
    assert plain["q_kvar"].to_numpy() == pytest.approx(background["q_kvar"].to_numpy())
    assert plain[["p_kw", "charging"]].equals(mixed[["p_kw", "charging"]])
    pd.testing.assert_frame_equal(with_reactive(plain, np.sqrt(1 - 0.98**2) / 0.98), mixed)


def test_the_reactive_power_of_real_cars_is_as_quoted(real):
    cars = [pd.read_csv(path).sum(numeric_only=True) for path in real("ev-cpw")]
    ratios = [car["Reactive Power Avg (kVAR)"] / car["Real Power Avg (kW)"] for car in cars]
    assert (len(ratios), (round(min(ratios), 2), round(max(ratios), 2))) == (12, REAL_Q_PER_P)


def test_generated_charges_never_overlap_and_fit_back():
    days = pd.date_range("2024-01-01", periods=700)
    known = detection.Behaviour(
        ((1, 1, 0.01),), ((0.3, 8, 0.5), (0.7, 17, 1)), ((0.3, 40, 5), (0.4, 120, 10), (0.3, 300, 20))
    )
    fitted = detection.fit_behaviour(detection.generate_charges(days, known))
    assert np.array(fitted.start_hour + fitted.minutes) == pytest.approx(
        np.array(known.start_hour + known.minutes), rel=0.15
    )
    crowded = detection.generate_charges(days[:5], detection.Behaviour(per_day=((1, 60, 1),), minutes=((1, 600, 1),)))
    assert (crowded["departure"][:-1].to_numpy() <= crowded["arrival"][1:].to_numpy()).all()
    assert behaviour.density(detection.Behaviour().minutes, np.arange(-200, 1000)).sum() == pytest.approx(1, abs=1e-3)


def test_charges_are_found_in_a_feeder_without_labels(feeder):
    found = detection.find_charges(feeder[["p_kw", "q_kvar"]], seed=5)
    flagged = labelled_by(feeder, found.assign(power_kw=3.7))["charging"].reindex(feeder.index, fill_value=False)
    scores = detection.sample_scores(pd.DataFrame({"truth": feeder["charging"], "best": flagged})).iloc[0]
    assert scores["precision"] > 0.8
    assert scores["true_positive_rate"] > 0.5


def test_labels_from_sessions_and_a_step_of_five_minutes():
    times = pd.date_range("2024-01-01", periods=30, freq="min", tz="Europe/Lisbon")
    five = regular(pd.DataFrame({"p_kw": np.arange(30.0)}, times).drop(times[20:25]))
    labelled = labelled_by(five, table(("2024-01-01 00:04", 0.25, 0.5, 6)))
    assert labelled[["p_kw", "charging", "plugged"]].to_numpy().tolist() == [
        [2, 0, 0],
        [7, 1, 1],
        [12, 0, 1],
        [17, 0, 1],
        [27, 0, 0],
    ]


def test_sessions_come_before_given_labels_and_those_before_the_chargers_meter():
    times = pd.date_range("2024-01-01", periods=3, freq="h")
    meter = pd.DataFrame({"p_kw": 9.0, "charging": [False, True, False], "ev_kw": [0, 3, 3.1]}, times)
    sources = {
        "sessions": (meter, table(("2024-01-01 00:00", 1, 6, 6))),
        "given": (meter,),
        "metered": (meter.drop(columns="charging"),),
    }
    for position, (expected, inputs) in enumerate(sources.items()):
        samples, source = detection.with_labels(*inputs)
        assert (source, np.flatnonzero(samples["charging"]).tolist()) == (expected, [position])
    assert detection.with_labels(meter[["p_kw"]])[1] is None


@pytest.mark.slow
def test_a_readers_classifier_reaches_every_result(swapped, saved):
    """One that always predicts charging is right in just the charging samples, with or without the cars."""
    meter = afternoons("2024-01-01", "2024-01-10")
    meter = meter.assign(q_kvar=0.3 * meter["p_kw"]).drop(columns="charging").tz_localize(None).rename_axis("time")
    cell = "from sklearn.dummy import DummyClassifier\nclassifier = DummyClassifier(strategy='constant', constant=True)"
    results, files = swapped("detection-classifier", cell, feeder=str(saved(meter.to_csv())), resamples=3)
    metrics = results["metrics"]
    assert metrics["accuracy_best"] == pytest.approx(metrics["prevalence"])
    for scores in (metrics[name] for name in ("forward", "scores", "without_cars", "without_q")):
        assert (scores["best"]["true_positive_rate"], scores["best"]["specificity"]) == (1, 0)
    assert results["intervals"]["forward.best.specificity"] == [0, 0]
    assert metrics["charges_found"] == 1
    for name in ("forward", "by-background", "reactive"):
        rows = pd.read_csv(BytesIO(files[f"tables/{name}.csv"])).query("detector == 'best'")
        assert set(rows["specificity"]) == {0}
    assert "DummyClassifier" in results["answer"][0]["text"]
    assert "boosting" not in str(results["answer"] + results["cautions"]).lower()
    assert not any("left out" in caution for caution in results["cautions"])
