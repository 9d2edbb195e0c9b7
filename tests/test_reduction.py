import io

import numpy as np
import pandas as pd
import pytest
from cvxopt import matrix, solvers
from hypothesis import assume, given
from hypothesis import strategies as st
from invented import any_sessions, table
from scipy.optimize import minimize

from evflex_lib import EvflexError, reduction
from evflex_lib.reduction import printed, summary
from evflex_lib.reduction.days import daily_energy, trend
from evflex_lib.reduction.rebound import release
from evflex_lib.reduction.schedules import Request, minima
from evflex_lib.sessions import with_charging

DAYS = pd.bdate_range("2024-04-08", periods=25)


def daily(dwell, cars=2):
    """The same cars on every business day: 4 kW from 08:00 to 10:00."""
    return table(*[(day + pd.Timedelta(hours=8), dwell, 8, 4) for day in DAYS for _ in range(cars)])


def random_site(seed, count=40, days=4):
    rng = np.random.default_rng(seed)
    hours, power = rng.uniform(0.5, 3, count), rng.choice([3.7, 11], count)
    arrival = DAYS[rng.integers(days, size=count)] + pd.to_timedelta(rng.integers(7 * 60, 11 * 60, count), unit="min")
    dwell = np.ceil(60 * (hours + rng.choice([0, 0.1, 1, 5], count))) / 60
    return with_charging(table(*zip(arrival, dwell, hours * power, power, strict=True)))


@pytest.mark.parametrize("start", [None, 6, 7, 8, 9])
def test_cars_that_charge_for_their_whole_dwell_time_lose_the_share_that_is_shed(start):
    site = summary.study(daily(dwell=2), 5, 4, start, None)
    expected = {
        "cost": 50 * 0.05**2,
        "cost_flat": 50 * 0.05**2,
        "delivered_pct": 100,
        "unaffected_pct": 0,
        "lost_energy_pct": 5,
    }
    assert {name: site.metrics[name] for name in expected} == pytest.approx(expected)


def test_cars_with_hours_to_spare_lose_nothing():
    metrics = summary.study(daily(dwell=9), 20, 4, 7, None).metrics
    assert [metrics["cost"], metrics["unaffected_pct"], metrics["delivered_pct"]] == pytest.approx([0, 100, 100])


def test_the_reduction_ends_early_if_that_lets_the_cars_catch_up():
    late = table(*[(day + pd.Timedelta(hours=10), 2, 8, 4) for day in DAYS])
    window = reduction.make_window(pd.concat([daily(dwell=3, cars=1), late], ignore_index=True), 4, 8)
    schedule = reduction.optimal_schedule(window, 10)
    assert schedule[10:].sum() == 0
    assert reduction.replay(window, schedule, 10).metrics["cost"] == 0


def test_as_printed_it_sheds_load_that_is_not_there():
    window = reduction.make_window(daily(dwell=2), 4, 6)
    plan = reduction.optimal_schedule(window, 5, as_printed=True)
    assert reduction.replay(window, plan, 5).metrics["delivered_pct"] == pytest.approx(0, abs=0.01)


def test_an_impossible_request_is_refused_with_the_most_that_is_possible():
    window = reduction.make_window(daily(dwell=2), 4, 9.5)
    assert reduction.replay(window, reduction.optimal_schedule(window, 25), 25).metrics[
        "delivered_pct"
    ] == pytest.approx(100)
    with pytest.raises(EvflexError, match=r"09:30 and 13:30\. The most that is possible is 25%"):
        reduction.optimal_schedule(window, 26)


def quadratic_program(window, share, end):
    """Eqs. 3-6 in CVXOPT, with a variable for each car's loss."""
    request, energy = Request(window), window.cars["energy_kwh"].to_numpy()
    shares, cars = window.participation.toarray()[:, :end] / energy[:, None], len(energy)
    none = np.zeros((end, cars))
    rows = np.block(
        [[shares, -np.eye(cars)], [-np.eye(end), none], [np.eye(end), none], [-request.weights[None, :end], none[:1]]]
    )
    bounds = np.concatenate([window.flexibility(end) / energy, np.zeros(end), request.upper[:end] + 1e-9, [-share]])
    square = np.diag([0.0] * end + [2.0] * cars)
    options = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-9}
    return solvers.qp(*map(matrix, (square, np.zeros(end + cars), rows, bounds)), options=options)["primal objective"]


@pytest.mark.parametrize("seed", range(4))
def test_slsqp_finds_what_cvxopt_finds_over_every_last_interval(seed):
    window, shares = reduction.make_window(random_site(seed), 2, 8.5), [1, 4, 5, 12, 30]
    request = Request(window)
    for share, (cost, schedule) in zip(shares, minima(request, shares, window.flexibility), strict=True):
        ends = [end for end in range(1, 9) if request.most_pct(end) > share]
        assert cost == pytest.approx(min(quadratic_program(window, share, end) for end in ends), rel=1e-4, abs=1e-8)
        assert request.weights @ schedule == pytest.approx(share)


@pytest.mark.parametrize("as_printed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_does_not_depend_on_where_the_search_starts(seed, as_printed):
    window, shares = reduction.make_window(random_site(seed, count=300, days=10), 4, 7), [1, 4, 5, 12, 30]
    request = Request(window, as_printed)
    for share, (cost, schedule) in zip(shares, minima(request, shares, window.flexibility), strict=True):
        ((cold_cost, cold),) = minima(request, [share], window.flexibility)
        assert cost == pytest.approx(cold_cost, rel=1e-10)
        assert schedule == pytest.approx(cold, abs=1e-9 * cold.max())


def test_twice_the_cost_buys_at_most_the_root_of_two():
    assert summary.printed_shares(reduction.make_window(random_site(0), 2, 8.5))["printed_share_factor"] <= 1.415


@given(any_sessions(most=20), st.sampled_from([0, 7.25, 22]), st.floats(0.1, 1))
def test_energy_balances_and_a_staggered_release_sets_no_new_peak(sessions, start, depth):
    sessions = with_charging(sessions)
    assume((sessions["arrival"].dt.day_of_week < 5).any())
    window = reduction.make_window(sessions, 4, start)
    assume(window.most_pct > 0.01)
    share = depth * window.most_pct
    outcome = reduction.replay(window, reduction.optimal_schedule(window, share), share)
    at_once, staggered = release(sessions, outcome), release(sessions, outcome, staggered=True)
    assert outcome.shed.sum() == pytest.approx(outcome.cut.sum() / 4)
    assert (outcome.shed <= window.cars["energy_kwh"] + 1e-9).all()
    assert at_once.outcome.lost == pytest.approx(outcome.lost, abs=1e-5)
    assert (staggered.outcome.lost >= outcome.lost - 1e-5).all()
    assert (at_once.after >= -1e-6).all(axis=None)
    assert (staggered.rebound_pct <= 0).all()


def test_the_rebound_by_hand():
    sessions = with_charging(daily(dwell=9))
    outcome = reduction.replay(reduction.make_window(sessions, 2, 8), [4.0] * 8, 50)
    day = release(sessions, outcome).after.iloc[0]
    assert day[8:11.25].tolist() == [4] * 8 + [8] * 4 + [0] * 2


def test_sharing_by_idle_time_has_the_least_cost():
    window = reduction.make_window(random_site(3, count=8, days=1), 1, 10)
    schedule = 0.5 * window.load[0]
    caps, energy = window.power.toarray() / 4, window.cars["energy_kwh"].to_numpy()

    def cost(x):
        return ((np.maximum(x.reshape(caps.shape).sum(axis=1) - window.flexibility(4), 0) / energy) ** 2).sum()

    rule = {"type": "eq", "fun": lambda x: x.reshape(caps.shape).sum(axis=0) - schedule / 4}
    best = minimize(
        cost, caps.ravel() / 2, bounds=[(0, cap + 1e-12) for cap in caps.ravel()], constraints=rule, tol=1e-12
    )
    informed, blind = (reduction.replay(window, schedule, 5, by_slack=known) for known in (True, False))
    assert informed.metrics["cost"] == pytest.approx(best.fun, rel=2e-3)
    assert informed.metrics["cost"] < blind.metrics["cost"]
    assert informed.shed.sum() == pytest.approx(blind.shed.sum())


def test_holidays_are_no_business_days():
    assert len(daily_energy(daily(2))) - len(daily_energy(daily(2), "FI")) == 2  # May Day and Ascension
    with pytest.raises(EvflexError, match="not a country"):
        daily_energy(daily(2), "Atlantis")


def test_growth_stays_positive_when_the_parabola_does_not():
    energy = pd.Series([100.0] * 5 + [0] * 20, DAYS)
    assert trend(energy).min() > 0
    assert trend(energy).sum() == pytest.approx(energy.sum())


def test_a_resample_of_days_scores_as_a_site_that_had_those_days():
    sessions, counts = random_site(1, days=3), np.array([2, 0, 1])
    day = sessions["arrival"].dt.day - 8
    again = sessions[day == 0].assign(**{end: sessions[end] + pd.Timedelta(days=1) for end in ("arrival", "departure")})
    drawn = pd.concat([sessions[day != 1], again], ignore_index=True)
    whole, real = (reduction.replay(reduction.make_window(own, 2, 8.5), [9.0] * 8, 10) for own in (sessions, drawn))
    assert whole.scores(counts) == pytest.approx(real.metrics)
    assert whole.keeping_under(80, counts) == pytest.approx(real.metrics["strongly_affected_pct"])
    assert whole.keeping_under(80, counts) > 0
    assert whole.scores(np.ones(3)) == pytest.approx(whole.metrics)


def trial(sessions):
    return printed.trial(sessions := with_charging(sessions), reduction.make_window(sessions).days)


def test_the_mean_of_daily_peaks_is_not_the_peak_of_the_mean_day():
    """Peaks of 8 kW at 06:00 and of 4 kW at 22:00, with an empty day between. No car charges at their mean time."""
    found = trial(table(("2024-04-08 06:00", 1, 2, 8), ("2024-04-10 22:00", 1, 1, 4)))
    means = [found.scores()[name] for name in ("mean_peak_kw", "mean_peak_hour", "circular_peak_hour")]
    assert means == pytest.approx([6, 14, 2])
    assert (found.window.start_hour, found.scores()["has_new_peak"]) == (12, 0)
    assert found.scores(np.array([0, 1, 2]))["mean_peak_hour"] == 22


def test_the_printed_trial_by_hand():
    """Cars that charge through the whole window and then leave each lose just the share that is shed."""
    scores = trial(table(*[(day + pd.Timedelta(hours=8), 4, 16, 4) for day in DAYS])).scores()
    assert scores["at_17_5"]["cost_per_thousand"] == pytest.approx(1000 * 0.175**2)
    assert [scores["at_17_5"][f"keeping_under_{kept}_pct"] for kept in (80, 90)] == [0, 100]
    assert scores["at_5"]["keeping_under_90_pct"] == scores["at_5"]["unaffected_pct"] == scores["has_new_peak"] == 0


def test_one_day_with_a_new_peak_shows_that_it_can_happen_in_any_draw():
    found = trial(daily(dwell=9))._replace(new_peak=np.arange(25) == 0)
    assert found.scores(np.array([0, 2] + [1] * 23))["has_new_peak"] == 1


def test_the_planned_losses_have_the_cost_that_the_solver_minimised():
    found = trial(random_site(2))
    ((cost, _),) = minima(Request(found.window, as_printed=True), [17.5], found.window.flexibility)
    assert found.outcomes["at_17_5"].metrics["cost"] == pytest.approx(cost, rel=1e-5)
    assert cost > 0


def half_as_much(window, share_pct):
    """Where cars leave as soon as they are full, each loses half of the share, and the cost is a fourth."""
    return reduction.flat_schedule(window, share_pct) / 2


def test_a_scheduler_reaches_every_sweep_of_its_site():
    forty_days = pd.bdate_range("2024-04-08", periods=40)
    sessions = with_charging(table(*[(day + pd.Timedelta(hours=8), 2, 8, 4) for day in forty_days]))
    site, cost = summary.study(sessions, 10, 2, 8, None, scheduler=half_as_much), pytest.approx(1000 * 0.05**2)
    assert site.metrics["cost_per_thousand"] == cost
    assert site.flat.metrics["cost_per_thousand"] / 4 == cost
    assert summary.over_shares(site.window, [10], scheduler=half_as_much).loc[10, "cost_per_thousand"] == cost
    assert summary.by_hour(site).loc[(8, 10), "cost_per_thousand"] == cost
    assert summary.at_power(site, 4, recorded_too=True) == cost
    assert summary.backtest(site, 8)["later_cost_per_thousand"] == cost
    below = summary.remaining_energy(site.window, scheduler=half_as_much)[10]
    assert (below.loc[:94].max(), below.loc[96:].min()) == (0, 100)


@pytest.mark.parametrize(
    ("scheduler", "message"),
    [
        (lambda window, share: None, "returned None"),
        (lambda window, share: "flat", "returned 'flat'"),
        (lambda window, share: window.load, r"shape \(25, 8\).* 8 quarter-hours"),
        (lambda window, share: [-1] * 8, "negative, infinite or missing"),
        (lambda window, share: [np.inf] * 8, "negative, infinite or missing"),
        (lambda window, share: [np.nan] * 8, "negative, infinite or missing"),
        (lambda window, share: [0] * 8, "sheds nothing"),
        ([1] * 8, "a function of a window and a share"),
    ],
)
def test_a_bad_scheduler_is_refused_and_not_taken_for_an_infeasible_site(scheduler, message):
    site = summary.study(daily(dwell=2), 5, 2, 8, None, scheduler=scheduler)
    with pytest.raises(EvflexError, match=message):
        _ = site.metrics


def test_a_window_that_holds_no_share_gives_an_empty_curve():
    site = summary.study(with_charging(daily(dwell=9)), 5, 0.5, 9.5, None)
    assert summary.over_shares(site.window, [50])["strongly_affected_pct"].empty
    assert np.isnan(summary.at_power(site, 11, recorded_too=True))


@pytest.mark.slow
def test_a_readers_schedule_reaches_the_tables_the_intervals_and_the_key_results(swapped, saved):
    """Asked for 5%, this schedule takes 2.5% from every car, and none can catch up."""
    source = "def scheduler(window, share_pct):\n    return reduction.flat_schedule(window, share_pct) / 2"
    sites = pd.concat([daily(dwell=2, cars=cars).assign(site=name) for name, cars in [("North", 2), ("South", 3)]])
    results, files = swapped(
        "load-reduction", source, sessions=[str(saved(sites.to_csv(index=False)))], by_site=True, resamples=3
    )
    cost = 1000 * 0.025**2
    for name in ("North", "South"):
        assert results["metrics"]["sites"][name]["cost_per_thousand"] == pytest.approx(cost)
        assert results["intervals"][f"sites.{name}.cost_per_thousand"] == pytest.approx([cost, cost])
    for name in ("outcome", "cost-curves", "harm-map"):
        assert pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"]))["delivered_pct"].to_numpy() == pytest.approx(50)
    assert set(pd.read_csv(io.BytesIO(files["tables/rivals.csv"]))["schedule"]) == {"own", "flat", "no_slack"}
    assert "Your schedule delivers 50.0% of the request" in results["answer"][0]["text"]
    assert "optimal" not in str([results["answer"], results["figures"]])
