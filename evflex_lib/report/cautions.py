"""What could make a report wrong, in sentences for its first screen. Each has a ``kind`` for scripts."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from evflex_lib.datasets import Input
from evflex_lib.precision import steady
from evflex_lib.report.observed import RAPID_KW, Location, rapid_pct
from evflex_lib.report.words import _day, _kw, _pct, _some
from evflex_lib.sessions import load_curve, with_assumed_powers
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days
from evflex_lib.sessions.table import OTHER_POWERS_KW

#: How the first screen gathers the cautions of several locations.
_GATHERED = {
    "odd session": "One odd session makes the peak at {}.",
    "break": "Use changed abruptly at {}.",
    "higher before": "The load was higher before the last year at {}.",
    "stopped": "The sessions stop over four weeks before the file ends at {}.",
}


def of_location(entry: Mapping[str, Any], place: Location, summary: Mapping[str, Any]) -> list[dict[str, str]]:
    """The cautions of one connection."""
    found = [*_history(entry["peak"], place, summary["input"]["last_day"]), *_power(entry, place, summary["assumed"])]
    return [{"kind": kind, "text": text} for kind, text in found]


def of_file(summary: Mapping[str, Any], data: Input, whole: Location, run: Mapping[str, Any]) -> list[dict[str, str]]:
    """The cautions of the first screen."""
    entries, reading = summary["locations"], data.reading
    assert reading
    found = [("simulated", "These sessions are simulated, and describe no real site.")] * (data.kind == "simulated")
    found += [("reading", note) for note in reading.warnings]
    for other in (other for other in run.get("inputs", []) if other["sha256"] != data.sha256):
        found += [("reading", f"{other['name']}: {note}") for note in other.get("warnings", [])]
    found += [("source", data.source.caveats)] if data.source and data.source.caveats else []
    if (dropped := sum(reading.dropped.values())) > 0.05 * reading.rows_read:
        found += [("dropped", f"{dropped:,} of the file's {reading.rows_read:,} rows are left out; the end says why.")]
    if len(entries) == 1:
        found += [(one["kind"], one["text"]) for one in entries[0]["cautions"]]
    else:
        together = {"peak": summary["together"], "advice": _summed(entries)}
        found += [*_power(together, whole, summary["assumed"], several=True), *_seasons(whole)]
        for kind, text in _GATHERED.items():
            if names := [entry["name"] for entry in entries if any(c["kind"] == kind for c in entry["cautions"])]:
                found.append((kind, text.format(_some(names))))
    found += _bidding(summary["bid"])
    if (unpriced_pct := run.get("metrics", {}).get("prices_missing_pct", 0)) > 5:
        text = (
            f"The prices miss {_pct(unpriced_pct)} of the tested time. Their mean for that hour of the week stands in."
        )
        found.append(("prices", text))
    found.append(
        ("scope", "Every kW is a quarter-hour's mean, for the cars alone. Add whatever else the connection feeds.")
    )
    return [{"kind": kind, "text": text} for kind, text in found]


def _bidding(bid: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if abs(bias := bid.get("baseline_bias_pct") or 0) > 5:
        text = f"Bids are settled against a forecast of the load that ran {_pct(abs(bias))} too "
        yield "baseline", f"{text}{'high' if bias > 0 else 'low'}. A market may refuse it."
    if len(counts := set((by_power := bid.get("bids_by_power", {})).values())) > 1:
        text = f"At an assumed {_span(list(by_power))}, the tested days have {min(counts):,.0f} to "
        yield "assumed power", f"{text}{max(counts):,.0f} bids."


def _summed(entries: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The limits that passed their test, added up at each assumed power."""
    passed = [entry["advice"] for entry in entries if entry["verdict"] == "limit"]
    powers = {kw for one in passed for kw in one["limit_by_power_kw"]}
    by_power = {kw: sum(one["limit_by_power_kw"].get(kw, one["limit_kw"]) for one in passed) for kw in powers}
    return {"limit_kw": sum(one["limit_kw"] for one in passed), "limit_by_power_kw": by_power} if passed else None


def _history(peak: Mapping[str, Any], place: Location, last_day: str) -> Iterator[tuple[str, str]]:
    if odd := peak["odd_session"]:
        text = f"One odd session makes the peak: {odd['energy_kwh']:,.0f} kWh at {_kw(odd['power_kw'])} on "
        yield "odd session", f"{text}{_day(odd['day'])}. Without it the peak is {_kw(odd['peak_without_kw'])}."
    if broke := peak["break"]:
        before, after = broke["weekly_before_kwh"], broke["weekly_after_kwh"]
        text = f"Use {'fell' if after < before else 'rose'} around {_day(broke['day'])}, from {before:,.0f} to "
        yield "break", f"{text}{after:,.0f} kWh a week. The high and the typical day are from the time since."
    # The third highest day, as one or two may be a meter's error.
    earlier = place.daily[place.daily.index < place.since].nlargest(3)
    if len(earlier) == 3 and steady(earlier.min() - 1.1 * (odd["peak_without_kw"] if odd else peak["highest_kw"])) > 0:
        text = f"Before {_day(place.since)} the load reached {_kw(earlier.min())} or more on several days."
        yield "higher before", f"{text} The advice does not allow for such use coming back."
    if (last := MIDNIGHT.day(place.sessions["arrival"]).max()) < pd.Timestamp(last_day) - pd.Timedelta(weeks=4):
        yield "stopped", f"The last session here was on {_day(last)}, and the file goes on to {_day(last_day)}."
    yield from _seasons(place)


def _seasons(place: Location) -> Iterator[tuple[str, str]]:
    if (days := len(covered_days(MIDNIGHT.day(place.sessions["arrival"])))) < 330:
        yield "little data", f"The sessions cover only {days} day{'s' * (days > 1)}. Another season may draw more."
    if (sessions := len(place.sessions)) < 500:
        yield "few sessions", f"With only {sessions} session{'s' * (sessions > 1)}, one or two can decide a figure."


def _power(
    entry: Mapping[str, Any], place: Location, assumed: Mapping[str, Any], several: bool = False
) -> Iterator[tuple[str, str]]:
    own, guessed = place.sessions, place.sessions["power_assumed"]
    if guessed.any():
        power_kw, peaks = assumed["power_kw"], [entry["peak"]["highest_kw"]]
        for at_that_power in with_assumed_powers(own, power_kw).values():
            peaks.append(load_curve(at_that_power).reindex(place.recent.index).max())
        share = "The file has" if guessed.all() else f"{_pct(100 * guessed.mean()).capitalize()} of the sessions have"
        text = f"{share} no charging time or power, so {_kw(power_kw)} is assumed (--power-kw). "
        text += f"At {_span([power_kw, *OTHER_POWERS_KW])}, the peak{' of all together' * several} is {_span(peaks)}"
        if (advice := entry["advice"]) and advice["limit_by_power_kw"]:
            text += ", and the limits that passed add up to " if several else " and the limit "
            text += _span([advice["limit_kw"], *advice["limit_by_power_kw"].values()])
        yield "assumed power", text + "." + " Each location below has its own range." * several
    if steady(rapid := rapid_pct(own)) >= 5:
        text = f"{_pct(rapid)} of the energy is rapid charging, at over {_kw(RAPID_KW)}, which can seldom wait."
        if steady(rapid_pct(own.assign(power_kw=own["power_kw"] * guessed))) > rapid / 2:
            text = f"{'At least ' * bool(steady(rapid) < 100)}{text} Its energy is spread over each whole stay, "
            text += "so the true peak may be higher."
        yield "rapid", text


def _span(kws: list[float]) -> str:
    low, high = _kw(min(kws)), _kw(max(kws))
    return low if low == high else f"{low.split()[0]} to {high}"
