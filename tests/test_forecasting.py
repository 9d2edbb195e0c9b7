import io
import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from invented import habits, table
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from evflex_lib import EvflexError, forecasting
from evflex_lib.forecasting import backtest, day_ahead, districts, draws, models, plots, slack, summary
from evflex_lib.forecasting.history import with_weather
from evflex_lib.run.execution import execute
from evflex_lib.sessions import idle_hours, with_charging

ZONE = "Europe/Amsterdam"


@pytest.fixture(scope="module")
def sessions():
    return with_charging(habits(days=120, per_day=25, zone=ZONE))


@pytest.fixture(scope="module")
def history(sessions):
    return forecasting.history(sessions)


def algorithm_1(sessions):
    """The paper's loop with its units mended, for sessions that arrive on a quarter-hour."""
    flexible = {}
    for car in sessions.itertuples():
        time, energy = car.arrival, car.energy_kwh
        spare = (car.departure - car.arrival).total_seconds() / 3600 - energy / car.power_kw
        while spare >= 0.25 and energy >= car.power_kw * 0.25:
            flexible[time] = flexible.get(time, 0) + car.power_kw
            time, spare, energy = time + pd.Timedelta(minutes=15), spare - 0.25, energy - car.power_kw * 0.25
    return pd.Series(flexible).sort_index()


def test_zone_flexibility_is_algorithm_1(sessions):
    some = sessions[:200].assign(arrival=sessions["arrival"].dt.floor("15min"), energy_kwh=2.3 * sessions["energy_kwh"])
    some = some.drop(columns="charging_hours")
    ours = forecasting.zone_flexibility(some)
    assert ours[ours > 1e-9].to_dict() == pytest.approx(algorithm_1(some).to_dict())


def test_both_definitions_by_hand():
    cars = table(("2024-01-01 00:00", 2.6, 8, 4), ("2024-01-01 00:00", 1, 7, 7))
    assert forecasting.zone_flexibility(cars).tolist() == [4] * 2 + [0] * 9
    assert forecasting.zone_flexibility(cars, "equation").tolist() == [4] * 8 + [0] * 3


def test_the_history_holds_the_zone_flexibility_across_a_clock_change(sessions):
    past = forecasting.history(sessions).dropna(subset="actual")
    assert past["actual"].to_numpy() == pytest.approx(forecasting.zone_flexibility(sessions)[past.index], abs=1e-6)
    assert len(past.loc["2024-03-31"]) == 92
    noon, week_before = (pd.Timestamp(f"{day} 09:00", tz=ZONE) for day in ("2024-04-03", "2024-03-27"))
    assert past.loc[noon, "last_week"] == pytest.approx(past.loc[week_before, "actual"])


def test_a_block_holds_only_its_lowest_quarter_hour(sessions):
    quarter, hour = (forecasting.history(sessions, hold_minutes=m)["actual"][:5000] for m in (15, 60))
    assert hour[:-3].to_numpy() == pytest.approx(quarter.rolling(4).min()[3:].to_numpy())


def uses_all_it_is_given(past, rows):
    """Any column or row from after the gate would change this forecast."""
    return np.full(len(rows), sum(given.select_dtypes(float).mean().sum() for given in (past, rows)))


@pytest.mark.parametrize("day", ["2024-03-31", "2024-04-17"])
def test_nothing_after_the_gate_changes_a_forecast(sessions, day):
    gate = pd.Timestamp(f"{pd.Timestamp(day) - pd.Timedelta(days=1):%Y-%m-%d} 12:00", tz=ZONE)
    unknown = sessions["departure"] > gate  # those still plugged in, and those yet to come
    assert (sessions["arrival"][unknown] < gate).any()
    changed = sessions.copy()
    changed.loc[unknown, "departure"] += pd.Timedelta(hours=30)
    changed.loc[unknown, "energy_kwh"] *= 3
    changed = changed.drop(changed.index[unknown][::5])
    days = pd.date_range("2024-01-01", periods=120)

    def forecasts(some):
        past = forecasting.history(some, days)
        others = [
            backtest.rolling(past, m, backtest.last_quarter(past))
            for m in (models.seasonal, lambda a, b: models.forest(a, b, trees=2), models.boosting)
        ]
        others += [forecasting.forecast(past, model=model).table[0.1] for model in (Ridge(), uses_all_it_is_given)]
        return forecasting.forecast(past).table.drop(columns="actual").join(pd.concat(others, axis=1, keys=[*"sfbru"]))

    first, second = forecasts(sessions), forecasts(changed)
    pd.testing.assert_frame_equal(first.loc[:day], second.loc[:day], check_exact=True)
    assert not first["point"].equals(second["point"])


def test_the_forecast_follows_growth_and_its_quantiles_are_calibrated():
    growing = habits(days=140, per_day=60)
    age = (growing["arrival"] - growing["arrival"].min()).dt.days
    past = forecasting.history(growing[np.random.default_rng(0).random(len(age)) < 0.3 + age / 200])
    ahead = forecasting.forecast(past)
    busy = ahead.past[ahead.past["point"] > 20]
    assert busy["point"].mean() == pytest.approx(busy["actual"].mean(), rel=0.06)
    assert day_ahead.calibration(busy)["coverage"].tolist() == pytest.approx(
        [1 - q for q in day_ahead.QUANTILES], abs=0.07
    )
    assert (ahead.table[list(day_ahead.QUANTILES)].diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    assert ahead.tomorrow.index[[0, -1]].astype(str).tolist() == ["2024-05-20 00:00:00", "2024-05-20 23:45:00"]


def test_too_short_a_history_says_how_much_is_needed():
    with pytest.raises(EvflexError, match=r"84 days \(12 weeks\).* has 30"):
        forecasting.history(habits(days=30))


def test_weather_of_another_year_is_refused(sessions):
    weather = pd.DataFrame({"temperature_c": 5.0}, pd.date_range("2019-01-01", periods=100, freq="h", tz="UTC"))
    with pytest.raises(EvflexError, match="under half"):
        with_weather(forecasting.history(sessions), weather)


def test_a_driver_is_known_only_by_sessions_that_have_ended():
    rows = [
        ("2024-01-01 08:00", 9, 4, 4),
        ("2024-01-01 12:00", 30, 4, 4),
        ("2024-01-02 08:00", 2, 4, 4),
        ("2024-01-03 08:00", 2, 4, 4),
    ]
    known = slack.driver_history(with_charging(table(*rows, user_id="a")))
    assert known["user_slack"].fillna(-1).tolist() == pytest.approx([-1, -1, 8, (8 + 29 + 1) / 3])
    assert known["habit_slack"].fillna(-1).tolist() == [-1, -1, 8, 4.5]


def test_stated_dwell_times_by_hand():
    cars = table(("2024-01-01", 2, 1, 1), ("2024-01-01", 6, 1, 1), ("2024-01-01", 9, 1, 1))
    found = slack.truthfulness(
        cars.assign(stated_departure=pd.to_datetime(["2024-01-01 06:00", "2024-01-01 04:00", None]))
    )
    assert found == {"sessions": 2, "r2": 1 - 10 / 4, "mae": 3, "left_earlier_pct": 50, "left_an_hour_earlier_pct": 50}


def test_descriptors_let_one_model_forecast_a_zone_that_it_never_saw():
    sizes = {f"Zone {n}": size for n, size in enumerate([4, 5, 6, 20, 22, 24])}
    zones = {name: with_charging(habits(days=90, per_day=size, seed=size)) for name, size in sizes.items()}
    described = pd.DataFrame({"homes": list(sizes.values())}, [name.upper() for name in sizes])
    rows = districts.pooled(districts.histories(zones, None), described)
    assert districts.single_model(rows, described=True)["r2"].iloc[2] > 0.6
    with pytest.raises(EvflexError, match="described"):
        districts.pooled(districts.histories(zones, None), described.set_axis(list("abcdef")))


def test_the_forest_gives_like_days_of_a_month_the_same_forecast(sessions):
    past = forecasting.history(sessions).dropna()
    first, second = (models.forest(past, past.loc[day], trees=2) for day in ("2024-02-06", "2024-02-20"))
    assert first.std() > 0
    assert first.tolist() == second.tolist()


def test_the_point_forecast_of_a_small_zone_is_a_mean():
    """With two cars a day most quarter-hours are empty, so their median is zero."""
    past = forecasting.history(habits(days=240, per_day=2))
    ours, boosted = (
        forecasting.forecast(past).past,
        backtest.rolling(past, models.boosting, backtest.last_quarter(past)),
    )
    assert ours["point"].mean() == pytest.approx(ours["actual"].mean(), rel=0.15)
    assert boosted.mean() == pytest.approx(ours["actual"].mean(), rel=0.15)


def test_skill_agrees_with_the_forecast_itself(sessions):
    past = forecasting.history(sessions)
    ours = forecasting.forecast(past).past
    errors = [((found - ours["actual"]) ** 2).mean() for found in (ours["point"], past["four_week_mean"])]
    found = day_ahead.skill(past)
    assert found["skill_pct"] == pytest.approx(100 * (1 - errors[0] / errors[1]))
    assert found["bias_pct"] == pytest.approx(100 * (ours["point"].sum() / ours["actual"].sum() - 1))


def test_a_zone_without_flexibility_has_no_bias_or_skill(sessions):
    full = sessions.assign(charging_hours=99.0)
    found = day_ahead.skill(forecasting.history(full))
    assert found["mean_flexibility_kw"] == 0
    assert np.isnan([found["bias_pct"], found["skill_pct"]]).all()


def test_what_is_known_at_plug_in_does_not_change_with_the_sessions_outcome(sessions):
    known = sessions.assign(profile="Any", stated_departure=sessions["arrival"] + pd.Timedelta(hours=5))
    train, _ = slack.split(known)
    changed = known.copy()
    changed.loc[known.index[-1], ["energy_kwh", "charging_hours", "power_kw", "profile"]] = [1, 0.5, 2, "Other"]
    changed.loc[known.index[-1], "departure"] += pd.Timedelta(hours=3)
    before, after = (slack.knowledge(some, train) for some in (known, changed))
    assert before.keys() == plots.KNOWLEDGE.keys()
    assert {name for name in before if not before[name].equals(after[name])} == set(plots.HINDSIGHT)


def test_draws_are_of_whole_days_and_give_the_standard_error_of_their_mean():
    times = pd.date_range("2024-01-01", periods=2 * 700, freq="12h")
    by_day = np.random.default_rng(0).normal(size=700)
    drawn = list(draws.resampled(pd.DataFrame({"error": by_day.repeat(2)}, times), 100))
    assert all(rows.index.hour.tolist() == [0, 12] * 700 for rows in drawn)
    assert np.std([rows["error"].mean() for rows in drawn]) == pytest.approx(700**-0.5, rel=0.25)


def test_draws_take_the_fits_of_other_seeds_in_turn():
    times = pd.Series(pd.date_range("2024-01-01", periods=3, tz=ZONE))
    drawn = draws.resampled(lambda seed: pd.DataFrame({"seed": seed}, times.index), 20, 2**32 - 1, times)
    seeds = [rows["seed"].iloc[0] for rows in drawn]
    assert len(set(seeds)) == 6
    assert seeds[:6] == seeds[6:12]
    assert list(draws.resampled(lambda seed: 1 / 0, 0)) == []


def test_a_regressor_is_fitted_on_the_features_of_the_gate(history):
    """Here the flexibility is exactly twice the four-week mean, which a linear model finds."""
    linear = history.assign(actual=2 * history["four_week_mean"], settled=2 * history["four_week_mean"])
    regressor = make_pipeline(StandardScaler(), Ridge(1e-6))
    ahead = forecasting.forecast(linear, model=regressor)
    assert ahead.model == "Ridge"
    assert ahead.past["point"].to_numpy() == pytest.approx(ahead.past["actual"].to_numpy(), abs=0.01)
    assert not hasattr(regressor[-1], "coef_")


def test_a_regressor_copes_with_gaps_in_the_weather(history):
    gappy = history.assign(temperature_c=np.where(history["hour"] < 3, np.nan, 5.0))
    assert forecasting.forecast(gappy, model=Ridge()).table["point"].notna().all()


def test_a_function_gives_the_forecast_and_the_best_of_several_is_selected(history):
    def reversed_mean(past, rows):
        return rows["four_week_mean"][::-1]  # a series is matched by its times

    named = {"none": DummyRegressor(strategy="constant", constant=-5), "mine": reversed_mean}
    ahead = forecasting.forecast(history, model=named)
    assert ahead.model == "mine"
    assert ahead.table["point"].tolist() == pytest.approx(history["four_week_mean"][ahead.table.index].tolist())
    assert (forecasting.forecast(history, model=named["none"]).table["point"] == 0).all()
    scores, _ = summary.capacity(history, ahead, model=named)
    assert scores.loc["ours"].tolist() == pytest.approx(scores.loc["four_week_mean"].tolist())
    with pytest.raises(EvflexError, match="same `model`"):
        summary.capacity(history, ahead)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("ridge", "neither"),
        ({}, "empty"),
        (Ridge, r"instance, as Ridge\(\)"),
        (DummyClassifier(), "needs a regressor"),
        (lambda past, rows: None, "one number for each of the 96 rows"),
        (lambda past, rows: np.zeros(len(past)), "one number for each of the 96 rows"),
        (lambda past, rows: ["much"] * len(rows), "must return numbers"),
        (lambda past, rows: rows["level"] * np.nan, "missing or infinite"),
    ],
)
def test_a_model_that_gives_no_forecast_is_refused(history, model, message):
    with pytest.raises(EvflexError, match=message):
        forecasting.forecast(history, model=model)


def test_another_regressor_can_correct_the_shape(history):
    no_correction = partial(models.boosting, regressor=DummyRegressor(strategy="constant", constant=0))
    corrected, plain = (forecasting.forecast(history, model=model).table for model in (no_correction, models.shape))
    pd.testing.assert_frame_equal(corrected, plain)


def test_districts_and_sessions_take_other_regressors(sessions, history):
    zero = DummyRegressor(strategy="constant", constant=0)
    actual = history["actual"][history["day"].isin(backtest.last_quarter(history))].dropna()
    own = districts.own_models({"A": history.assign(sessions_a_week=1)}, regressor=zero)
    assert own.loc["A", "day_ahead"] == pytest.approx(-(actual.mean() ** 2) / actual.var(ddof=0))
    train, test = slack.split(sessions)
    features, idle = {"clock": slack.at_plug_in(sessions)}, idle_hours(sessions)
    predicted = slack.predict(features, idle, train, test, algorithms={"mine": DummyRegressor()})
    assert predicted["clock", "mine"].to_numpy() == pytest.approx(idle[train].mean(), abs=0.01)


@pytest.mark.slow
def test_swapping_the_model_reaches_every_result(swapped, saved):
    """One car a day can pause its 8 kWh from 08:00. A forecast of 1 kW at all times has errors known by hand."""
    cars = pd.DataFrame({"arrival": pd.date_range("2024-01-01 08:00", periods=90), "energy_kwh": 8})
    file = saved(cars.assign(departure=cars["arrival"] + pd.Timedelta(hours=9)).to_csv(index=False))
    source = "from sklearn.dummy import DummyRegressor\nmodel = DummyRegressor(strategy='constant', constant=1)"
    results, files = swapped("forecasting-site", source, sessions=str(file), power_kw=4, resamples=3)
    metrics, mae = results["metrics"], (2 * 3 + 22 * 1) / 24
    assert metrics["model_chosen"] == "DummyRegressor"
    assert metrics["city_mae_day_ahead"] == pytest.approx(mae)
    assert results["intervals"]["city_mae_day_ahead"] == pytest.approx([mae, mae])
    assert metrics["tomorrow_peak_kw"] == 1
    assert metrics["tomorrow_peak_q10_kw"] == pytest.approx(0, abs=1e-6)
    tables = {name[7:-4]: pd.read_csv(io.BytesIO(files[name]), index_col=0) for name in files if "tables/" in name}
    assert (tables["tomorrow"]["forecast_kw"] == 1).all()
    assert tables["capacity"].loc["ours", "mae_random_split"] == pytest.approx(mae, abs=0.05)
    assert tables["assumed-power"].loc[4, "mae"] == pytest.approx(mae)
    assert "by DummyRegressor," in results["answer"][0]["text"]
    assert "shape" not in json.dumps([results["answer"], results["figures"]])


@pytest.mark.slow
def test_a_file_too_small_for_some_models_still_gives_the_others(saved, tmp_path):
    cars = pd.DataFrame({"arrival": pd.date_range("2024-01-01 08:00", periods=50, freq="2D"), "energy_kwh": 8})
    cars["departure"] = cars["arrival"] + pd.to_timedelta(5 + cars.index % 3, unit="h")
    cars["stated_departure"] = cars["departure"] + pd.Timedelta(hours=2)
    given = {"sessions": str(saved(cars.to_csv(index=False))), "resamples": 2}
    results = json.loads(execute("forecasting", given, tmp_path, jobs=1).files["results.json"])
    assert {"city_r2_day_ahead", "whole_site"} <= results["metrics"].keys()
    assert not {"districts_modelled", "session_r2_clock", "session_rules"} & results["metrics"].keys()
    assert results["metrics"]["stated_stay"]["mae"] == 2
    assert any("too few usable sessions" in caution for caution in results["cautions"])
    assert not any("left out" in caution for caution in results["cautions"])
