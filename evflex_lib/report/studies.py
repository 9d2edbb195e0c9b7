"""What a report takes from the studies. Each records its chapter's metrics and tables, under the chapter's names."""

from datetime import datetime

import pandas as pd

from evflex_lib import bidding, control, forecasting
from evflex_lib.bidding import summary, trials
from evflex_lib.bidding.bids import activated, score_bids, window_hours
from evflex_lib.bidding.choice import predicted_laxity, random_order
from evflex_lib.bidding.export import Export, export_of
from evflex_lib.chapter.recording import Record
from evflex_lib.datasets import Input, places
from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import day_ahead, districts
from evflex_lib.forecasting.history import usable_days
from evflex_lib.sessions import load_curve, with_assumed_powers, with_charging

STUDIES = ("control", "forecasting", "bidding")


def attempt(run: Record, data: Input, prices: Input | None) -> Record | str:
    """Carry out a run's study. A report cannot do without control; of any other, a failure gives only its reason."""
    sessions = with_charging(run.use(data).table, run.parameters["power_kw"])
    run.assume_power(sessions)
    if run.study == "control":
        _advise(run, sessions, prices and run.use(prices).table["price"])
        return run
    country = run.parameters["country"] or places.country(data)
    try:
        if run.study == "forecasting":
            _forecast(run, sessions, country)
        else:
            _bid(run, sessions, country, data)
    except Exception as error:
        cause = str(error) if isinstance(error, EvflexError) else f"It failed with {type(error).__name__}: {error}"
        return cause.splitlines()[0]
    return run


def _chosen(run: Record, *names: str) -> dict:
    return {name: run.parameters[name] for name in names}


def _advise(run: Record, sessions: pd.DataFrame, prices: pd.Series | None) -> None:
    """Each connection's limit with its backtest, and the shedding trial."""
    given = run.parameters
    setup = control.Setup(minimum_kw=given["charger_minimum_kw"], taper_pct=given["taper_pct"])
    train, test = control.split(sessions, given["test_from"])
    if prices is None:
        prices = control.time_of_use(given["tariff"], sessions)
    locations = control.advise_locations(
        sessions,
        prices,
        setup,
        shared=given["connections"] == "shared",
        **_chosen(run, "most_locations", "test_from", "power_kw", "peak_price", "contract_price"),
        **_chosen(run, "margin_pct", "short_kwh", "tolerated_pct", "seed"),
    )
    run.record(
        tested_from=f"{test['arrival'].min():%Y-%m-%d}",
        sessions_tested=len(test),
        sessions_before=len(train),
        locations=locations,
        prices_missing_pct=100 * control.on_steps(prices, load_curve(test).index, fill=None).isna().mean(),
        shedding=control.shedding_trial(sessions, setup, **_chosen(run, "test_from", "short_kwh")),
    )


def _forecast(run: Record, sessions: pd.DataFrame, country: str | None) -> None:
    """The skill of the day-ahead forecast, for all sites as one."""
    options = _chosen(run, "gate_hour", "definition")
    for zone, history in districts.histories({"All together": sessions}, None, country=country, **options).items():
        skill = pd.DataFrame([day_ahead.skill(history, seed=run.parameters["seed"])], pd.Index([zone], name="zone"))
        run.save_table("sites", skill)
        run.record(whole_site=skill.loc[zone])


def _bid(run: Record, sessions: pd.DataFrame, country: str | None, data: Input) -> None:
    """The bids of the test period and their settlement, and the bids for the delivery day."""
    given, reading = run.parameters, data.reading
    assert reading
    for window in given["congestion"]:
        window_hours(window)  # refuses one that it cannot read, before any work
    market = _chosen(run, "congestion", "price", "penalty", "tolerance_pct").values()
    terms = summary.Terms(given["reliability"], given["minimum_kw"], given["duration_minutes"], *market)
    export = export_of(sessions, reading.last_stamp, reading.open_arrivals, **_chosen(run, "delivery_day", "gate_hour"))
    options = {
        "days": usable_days(sessions),
        "gate_hour": given["gate_hour"],
        "country": country,
        "last_day": export.day,
        "known_until": export.known_until,
    }

    history = forecasting.history(sessions, hold_minutes=terms.minutes, **options)
    ahead = forecasting.forecast(history, terms.quantiles, seed=given["seed"])
    bids = bidding.make_bids(ahead, terms.reliability, minimum_kw=terms.minimum_kw, minutes=terms.minutes)
    naive = bidding.make_bids(ahead, None, minimum_kw=terms.minimum_kw, minutes=terms.minutes)
    tested_days = pd.DatetimeIndex(ahead.past["day"].unique())
    offers = pd.DataFrame([score_bids(bids), score_bids(naive)], pd.Index(["quantile", "point"], name="basis"))
    run.save_table("offers", offers)
    run.record(
        **score_bids(bids), bid_met_point_forecast_pct=score_bids(naive)["bid_met_pct"], days_tested=len(tested_days)
    )

    baseline = pd.Series(index=ahead.table.index, dtype=float)
    if len(bids):
        load = forecasting.history(sessions, definition="load", **options)
        baseline = forecasting.forecast(load, [0.5], seed=given["seed"]).table["point"]
        if powers := with_assumed_powers(sessions, given["power_kw"]):
            by_power = summary.variants({kw: (own, terms) for kw, own in powers.items()}, options, given["seed"])
            run.save_table("assumed-power", by_power.rename_axis("power_kw"))
    _settle(run, sessions, tested_days, terms, activated(bids, terms.windows), baseline)

    weekly = districts.weekly(sessions, tested_days)
    needed = bidding.sessions_needed(
        history,
        ahead,
        weekly,
        sessions["power_kw"].median(),
        terms.reliability,
        terms.minimum_kw,
        windows=terms.windows,
        minutes=terms.minutes,
    )
    run.record(sessions_a_week=weekly, sessions_a_week_needed=needed)
    _next_bids(run, data, export, ahead.table.index[ahead.table["day"] == export.day], bids, baseline)


def _settle(
    run: Record,
    sessions: pd.DataFrame,
    days: pd.DatetimeIndex,
    terms: summary.Terms,
    activations: pd.DataFrame,
    baseline: pd.Series,
) -> None:
    if activations.empty:
        run.record(activations=0, settled_met_pct=None, baseline_bias_pct=None, drivers_short_pct=None)
        return
    seed = run.parameters["seed"]
    first_gate = baseline.index[0] - pd.Timedelta(hours=24 - run.parameters["gate_hour"])
    laxity = predicted_laxity(sessions, first_gate, seed)
    reserve = bidding.reserve(sessions, first_gate, terms.reliability, terms.minutes)
    trial = trials.Trial(sessions, days, terms, activations, laxity, baseline, reserve)
    at_random = trial.outcome(expected_slack=random_order(sessions, seed))
    steering = trials.compare_controllers(trial)
    run.save_table("steering", steering)
    run.record(
        **trial.outcome(),
        at_random={
            key: at_random[key] for key in ("settled_met_pct", "drivers_short_pct", "all_short_pct", "short_kwh")
        },
        settled_by_steering_pct=steering["settled_met_pct"].to_dict(),
    )


def _next_bids(
    run: Record, data: Input, export: Export, quarter_hours: pd.DatetimeIndex, bids: pd.DataFrame, baseline: pd.Series
) -> None:
    given, tomorrow = run.parameters, bids[bids["start"].isin(quarter_hours)]
    mean_baseline = baseline[::-1].rolling(given["duration_minutes"] // 15, min_periods=1).mean()
    listed = tomorrow[["start", "end"]].assign(
        zone=given["zone"] or data.name,
        kw=tomorrow["kw"],
        expected_reliability=given["reliability"],
        baseline_kw=mean_baseline[tomorrow["start"]].to_numpy(),
    )
    run.save_table("bids", listed)
    run.save_table("baseline", baseline[quarter_hours].dropna().rename_axis("start").to_frame("baseline_kw"))
    run.record(
        bids_tomorrow=len(tomorrow),
        highest_bid_tomorrow_kw=tomorrow["kw"].max(),
        delivery_day=f"{export.day:%Y-%m-%d}",
        exported=f"{export.moment:%Y-%m-%d %H:%M}",
    )
    if data.kind == "real" and data.source is None:  # nobody trades on the book's own data
        for doubt in export.doubts(pd.Timestamp(datetime.now().astimezone())):
            run.caution(doubt)
