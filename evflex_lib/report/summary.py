"""The first screen of a report as data: ``summary.json``. The page and the workbook are made from it."""

import io
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import pandas as pd

from evflex_lib import tariffs
from evflex_lib.chapter.recording import Record
from evflex_lib.datasets import Input
from evflex_lib.precision import steady
from evflex_lib.quantities import quantity
from evflex_lib.report import observed
from evflex_lib.report.cautions import of_file, of_location
from evflex_lib.report.observed import Location
from evflex_lib.results import plain

FORMAT_VERSION = 1

#: Fewer judged bids than this say too little about how reliable they are.
_FEWEST_BIDS = 20

#: Bids may be met this many points less often than was aimed at.
_LEEWAY_PCT = 5


def summarise(
    data: Input,
    prices: Input | None,
    whole: Location,
    places: Sequence[Location],
    settings: Mapping[str, Any],
    runs: Mapping[str, Record],
    left_out: Mapping[str, str],
) -> dict[str, Any]:
    """What a report decides, from the studies that ran. The manual describes each key."""
    sessions, metrics = whole.sessions, runs["control"].metrics
    terms = {name: settings[name] for name in ("short_kwh", "tolerated_pct", "margin_pct")}
    tariff = None if prices else settings["tariff"]
    rates = {
        "peak_price": settings["peak_price"],
        "contract_price": settings["contract_price"],
        "tariff": tariffs.prices_per_mwh(tariff) if tariff else None,
        "prices": (prices and prices.name) or None,
    }
    entries = [_location(place, metrics, terms, bool(prices) or any(rates.values())) for place in places]
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "evflex": version("evflex"),
        "input": {
            "name": data.name or None,
            "sha256": data.sha256 or None,
            "kind": data.kind if data.sha256 else None,
            "sessions": len(sessions),
            "energy_kwh": sessions["energy_kwh"].sum(),
            "first_day": f"{sessions['arrival'].min():%Y-%m-%d}",
            "last_day": f"{sessions['arrival'].max():%Y-%m-%d}",
            "timezone": data.reading and data.reading.timezone,
            "sites": observed.site_count(sessions),
        },
        "assumed": {"shared_connection": len(places) == 1, "power_kw": settings["power_kw"], **terms, **rates},
        "together": entries[0]["peak"] if len(places) == 1 else observed.peak(whole),
        "locations": entries,
        "bid": _bid(settings, runs.get("bidding"), whole),
        "left_out": left_out,
    }
    for entry, place in zip(entries, places, strict=True):
        entry["cautions"] = of_location(entry, place, summary)
    summary["cautions"] = of_file(summary, data, whole, runs["control"].results())
    if tariff and (doubt := tariffs.doubt(tariff)):
        summary["cautions"].insert(0, {"kind": "tariff", "text": doubt})
    return _rounded(plain(summary))


def _location(place: Location, metrics: Mapping[str, Any], terms: Mapping[str, Any], priced: bool) -> dict[str, Any]:
    found, peak = metrics.get("locations", {}).get(place.key, {}), observed.peak(place)
    test, energy = found.get("test"), place.sessions["energy_kwh"]
    return {
        "name": place.name,
        "sessions": len(place.sessions),
        "energy_kwh": energy.sum(),
        "power_assumed_pct": 100 * place.sessions["power_assumed"].mean(),
        "rapid_energy_pct": observed.rapid_pct(place.sessions),
        "peak": peak,
        "verdict": _verdict(found, peak["highest_kw"], terms["tolerated_pct"]),
        "advice": _advice(found) if "limit_kw" in found else None,
        "test": test and _test(test),
        "saving": _saving(test["bill"]) if test and priced else None,
    }


def _verdict(found: Mapping[str, Any], peak_kw: float, tolerated_pct: float) -> str:
    if "limit_kw" not in found:
        return found.get("verdict", "not studied")
    test = found["test"]
    failed = test and steady(test["advice_short_pct"] - 2 * tolerated_pct) > 0
    if found["verdict"] != "control":
        roomy = steady(found["limit_kw"] - 1.1 * peak_kw) <= 0 and found["growth_pct"] >= 20
        return "room to grow" if roomy and not failed else "nothing to gain"
    if failed:
        return "limit failed"
    if not test or steady(test["advice_saving_pct"]) <= 0:
        return "limit untested"
    return "limit" if steady(found["limit_kw"] - 0.9 * test["advice_limit_kw"]) >= 0 else "limit untested"


def _advice(found: Mapping[str, Any]) -> dict[str, Any]:
    curve = pd.DataFrame(found["curve"])[["limit_kw", "sessions_short", "short_pct", "undelivered_pct"]]
    return {
        **{name: found[name] for name in ("limit_kw", "needed_kw", "growth_pct", "policy", "limit_by_power_kw")},
        "rule": quantity("doing", "control").labels[found["policy"]],
        "busiest_from": found["busiest"][0],
        "busiest_to": found["busiest"][1],
        "curve": curve.to_dict("records"),
    }


def _test(test: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **{name: test[name] for name in ("from", "days", "sessions", "peak_uncontrolled_kw")},
        **{name: test[f"advice_{name}"] for name in ("limit_kw", "short_pct", "mean_lack_kwh")},
        "sessions_short": test["bill"]["limited"]["sessions_short"],
    }


def _saving(bills: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Energy that drivers did not get is no saving, so each plan pays its mean price for all of it."""
    free = bills["uncontrolled"]

    def saved(plan: Mapping[str, Any]) -> float:
        mwh = free["energy_cost"] / free["mean_price"] if free["mean_price"] else 0
        return free["capacity_cost"] - plan["capacity_cost"] + mwh * (free["mean_price"] - (plan["mean_price"] or 0))

    thrifty = bills.get("thrifty")
    return {
        "bill": free["total_cost"],
        "by_limit": saved(bills["limited"]),
        "by_limit_and_prices": thrifty and saved(thrifty),
        "short_with_prices": thrifty and thrifty["sessions_short"],
    }


def _bid(settings: Mapping[str, Any], run: Record | None, whole: Location) -> dict[str, Any]:
    terms = {"minimum_kw": settings["minimum_kw"], "minutes": settings["duration_minutes"]}
    if run is None:
        too_small = steady(whole.load.max()) < terms["minimum_kw"]
        return {"verdict": "too small" if too_small else "not studied", **terms}
    found = run.metrics
    terms |= {"aim_pct": 100 * settings["reliability"], "sessions_a_week_needed": found.get("sessions_a_week_needed")}
    if not found["bids"]:
        return {"verdict": "no bids", **terms}
    settled = "settled_met_pct" in found
    judged, met = (found[name] for name in (("activations", "settled_met_pct") if settled else ("bids", "bid_met_pct")))
    sound = judged >= _FEWEST_BIDS and steady(met - terms["aim_pct"] + _LEEWAY_PCT) >= 0
    return {
        "verdict": "yes" if sound else "too few" if judged < _FEWEST_BIDS else "unreliable",
        **terms,
        "bids": found["bids"],
        "days_tested": found.get("days_tested"),
        "mean_kw": found["offered_kwh"] / found["bids"] * 60 / terms["minutes"],
        "windows": settings["congestion"],
        "judged": judged,
        "met_pct": met,
        "judged_by": "settlement" if settled else "capacity",
        "drivers_short_pct": found.get("drivers_short_pct"),
        "baseline_bias_pct": found.get("baseline_bias_pct"),
        "bids_by_power": {row["power_kw"]: row["bids"] for row in _rows(run, "assumed-power")},
        "next_day": found.get("delivery_day"),
        "next": [
            {end: f"{pd.Timestamp(row[end]):%Y-%m-%dT%H:%M}" for end in ("start", "end")} | {"kw": row["kw"]}
            for row in _rows(run, "bids")
        ],
    }


def _rows(run: Record, table: str) -> list[dict[str, Any]]:
    """The rows of a table that a run saved; none if it did not."""
    content = run.files().get(f"tables/{table}.csv")
    return pd.read_csv(io.BytesIO(content)).to_dict("records") if content else []


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 4) + 0.0 if isinstance(value, float) else value
