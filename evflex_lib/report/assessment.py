"""From a session table to all that a report decides, with no notebook and no kernel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from evflex_lib.chapter.parameters import checked, declared
from evflex_lib.chapter.recording import Record
from evflex_lib.control.checks import check_times
from evflex_lib.datasets import Input
from evflex_lib.datasets.support import obstacles
from evflex_lib.errors import EvflexError
from evflex_lib.parallel import parallel_map
from evflex_lib.precision import steady
from evflex_lib.read.reading import Reading
from evflex_lib.report import observed, studies
from evflex_lib.report.observed import Location
from evflex_lib.report.summary import summarise
from evflex_lib.sessions import with_charging
from evflex_lib.studies import notebook_path

#: Where a report differs from the chapters: it invents no price, and bids for an hour.
DEFAULTS = {
    "connections": "separate",
    "tariff": {"00:00": "0"},
    "peak_price": 0,
    "contract_price": 0,
    "duration_minutes": 60,
}

#: The chapters' parameters that `assess` takes.
_SETTINGS = (
    *("test_from", "short_kwh", "tolerated_pct", "margin_pct", "most_locations", "charger_minimum_kw", "taper_pct"),
    *("reliability", "minimum_kw", "duration_minutes", "congestion", "price", "penalty", "tolerance_pct"),
    *("delivery_day", "gate_hour", "country", "definition", "seed"),
)


def assess(
    sessions: pd.DataFrame | Input,
    *,
    shared_connection: bool = False,
    power_kw: float = 7.4,
    tariff: Mapping[str, float | str] | float | None = None,
    prices: pd.Series | Input | None = None,
    peak_price: float = 0.0,
    contract_price: float = 0.0,
    **settings: Any,
) -> dict[str, Any]:
    """Assess a site as ``evflex report`` does: its peak, the limit that control would allow, the saving, and the bids.

    Parameters
    ----------
    sessions : DataFrame or Input
        The session table, or what `evflex_lib.datasets.load` gives.
    shared_connection : bool
        Whether all sites are behind one connection. If not, each ``site`` has its own.
    power_kw : float
        The power of sessions that record neither one nor a charging time, in kW.
    tariff : mapping or float, optional
        Each price per MWh, by the time of day from which it holds, such as ``{"07:00": 300, "23:00": 200}``; or one
        flat price. A price may name another unit, as in ``"0.30/kWh"``.
    prices : Series or Input, optional
        Prices per MWh, by time. They take the place of a tariff.
    peak_price, contract_price : float
        What a kW costs a month: of that month's peak, and of the contract.
    **settings
        Parameters of the chapters, with their defaults. From ``control``: ``test_from``, ``short_kwh``,
        ``tolerated_pct``, ``margin_pct``, ``most_locations``, ``charger_minimum_kw``, ``taper_pct`` and ``seed``. From
        ``bidding``: ``reliability``, ``minimum_kw``, ``duration_minutes`` (here 60), ``congestion``, ``price``,
        ``penalty``, ``tolerance_pct``, ``delivery_day``, ``gate_hour`` and ``country``. From ``forecasting``:
        ``definition``.

    Returns
    -------
    dict
        What ``summary.json`` holds, as the manual's page on the report describes it. For a plain table, what only a
        file can tell is None: the input's ``name``, ``sha256`` and ``kind``, and the name of the ``prices``.

    Examples
    --------
    Every evening, four cars draw 10 kW each for an hour, and stay all night.

    >>> arrival = pd.date_range("2024-01-01 18:00", periods=70).repeat(4)
    >>> depot = pd.DataFrame({"arrival": arrival, "departure": arrival + pd.Timedelta(hours=12)})
    >>> (location,) = assess(depot.assign(energy_kwh=10, power_kw=10))["locations"]
    >>> location["peak"]["highest_kw"], location["advice"]["limit_kw"], location["verdict"]
    (40.0, 4.2, 'limit')
    """
    known = {name: one for study in studies.STUDIES for name, one in declared(notebook_path(study)).items()}
    given = checked({name: known[name] for name in _SETTINGS}, settings) | {
        "connections": "shared" if shared_connection else "separate",
        "power_kw": power_kw,
        "peak_price": peak_price,
        "contract_price": contract_price,
        **({"tariff": tariff} if tariff else {}),
    }
    if not isinstance(sessions, Input):
        check_times(sessions)
        sessions = _unnamed(sessions.reset_index(drop=True), sessions["arrival"].dt.tz)
    if isinstance(prices, pd.Series):
        prices = _unnamed(prices.to_frame("price"))
    elif prices is not None and not isinstance(prices, Input):
        raise EvflexError('Give the prices as a series by time, or as datasets.load("prices", ...) reads them.')
    return assessment(sessions, prices, given).summary


@dataclass(frozen=True)
class Assessment:
    """A summary, and what the page needs beside it: the whole file as a location, each connection, and the runs."""

    summary: dict[str, Any]
    whole: Location
    places: list[Location]
    runs: dict[str, Record]


def assessment(data: Input, prices: Input | None, given: Mapping[str, Any]) -> Assessment:
    """Assess some sessions. ``given`` holds parameters of any chapter, and each study takes those that it has."""
    runs = {study: Record(study, {**DEFAULTS, **given}) for study in studies.STUDIES}
    settings = {name: value for run in runs.values() for name, value in run.parameters.items()}
    sessions = with_charging(data.table, settings["power_kw"])
    if sessions.empty:
        raise EvflexError("There are no sessions to assess.")
    places = observed.locations(sessions, shared=settings["connections"] == "shared")
    whole = places[0] if len(places) == 1 else observed.locations(sessions, shared=True)[0]

    reasons = obstacles(sessions, settings["power_kw"], given)
    if steady(whole.load.max()) < settings["minimum_kw"]:
        reasons["bidding"] = f"The load never reaches {settings['minimum_kw']:g} kW."

    def attempt(study: str) -> Record | str:
        return reasons.get(study) or studies.attempt(runs[study], data, prices)

    outcomes = dict(zip(runs, parallel_map(attempt, runs), strict=True))
    done = {study: outcome for study, outcome in outcomes.items() if isinstance(outcome, Record)}
    left_out = {study: outcome for study, outcome in outcomes.items() if isinstance(outcome, str)}

    settings["tariff"] = settings["tariff"] if "tariff" in given else None
    return Assessment(summarise(data, prices, whole, places, settings, done, left_out), whole, places, done)


def _unnamed(table: pd.DataFrame, zone: object = None) -> Input:
    """A table that came from no file."""
    reading = Reading(table, len(table), {}, {}, {}, {}, str(zone) if zone else None, (), ())
    return Input("", "", "real", "", reading)
