"""Telling what kind of table a file holds, from the shape of its times and from its headers."""

from dataclasses import replace

import numpy as np

from evflex_lib.errors import EvflexError
from evflex_lib.options import Options
from evflex_lib.read import containers, headers, intervals, meters, shapes, units
from evflex_lib.read.columns import Chooser
from evflex_lib.read.containers import Paths
from evflex_lib.read.damage import back_to_back, spelt_length
from evflex_lib.read.dates import DAY
from evflex_lib.read.stamps import stamps

_SAMPLE_ROWS = 3000
_SERIES = ("feeder", "prices", "weather")
_LOAD = {"active", "reactive", "power", "energy", "energy_unit", "imported", "consumed", "register"}


def likely_kind(paths: Paths, options: Options) -> tuple[str, list[str]]:
    """What the first file holds, if it cannot be read as sessions, and a warning if it could be something else.

    A series of which nothing tells what it measures is refused, and so are totals by the day.
    """
    try:
        sheet = containers.sheets(next(containers.parts(paths)), None, options)[0]
    except EvflexError:
        return "sessions", []
    if "holds" in sheet.format:
        return sheet.format["holds"], []
    sheet = sheet.only(np.arange(len(sheet.lines)) < _SAMPLE_ROWS)
    sheet = shapes.with_one_date(shapes.with_a_row_for_each_time(sheet))
    chooser = Chooser(sheet, (), replace(options, columns={}))
    said = frozenset().union(*map(headers.notions, sheet.cells))
    if not (times := intervals.time_columns(chooser)) or "level" in said:
        places = "level" in said or ("district" in said and not said & {"start", "plug_in"})
        return "districts" if places else "sessions", []
    labels = [text for h in sheet.cells for text in sheet.sample(h)[:1].to_pylist() if isinstance(text, str)]
    stays = bool(said & {"plug_in", "plug_out", "session", "start", "end", "duration", "charge"})
    step = _step(chooser, times, fewest=4 if stays else 2)
    asked = [kind for kind in _SERIES if options.columns.keys() & headers.VOCABULARY[kind].keys()]
    kinds = asked or _measured(chooser, times, labels)
    if step and step >= DAY and not (asked or kinds[:1] in (["prices"], ["weather"])):
        raise EvflexError(
            f"{sheet.name}: It has one row for each {spelt_length(step)}, so it holds totals and no sessions. Export "
            "the sessions themselves, each with its arrival and departure. To read a meter's daily totals, give "
            "--kind feeder."
        )
    telling = {"price", "power", "irradiance", "temperature", "register", "value"}
    if not (asked or step) and (stays or not said & telling or chooser.time_kind(times[-1]) == "date"):
        return "sessions", []
    if not kinds:
        every = f", with a row every {spelt_length(step)}," if step else ""
        raise EvflexError(
            f"{sheet.name}: It looks like a series{every} and not like sessions, but its columns ({sheet.listing()}) "
            "do not say of what. Name it with --kind feeder, --kind prices or --kind weather."
        )
    others = " or ".join(f"--kind {kind}" for kind in kinds[1:])
    return kinds[0], [
        f"It is read as {kinds[0]}, but has columns of another kind too. For those, give {others}."
    ] * bool(others)


def _step(chooser: Chooser, times: list[str], fewest: int) -> float | None:
    """The seconds between rows, if at least ``fewest`` times follow at regular steps, each lasting until the next."""
    cells = chooser.sheet.cells
    found = stamps(cells[times[0]])
    if len(times) > 1:
        if chooser.time_kind(times[1]) != "clock":
            return 3600.0
        found = found.at(stamps(cells[times[1]]))
    ends = [h for h in chooser.written_times("moment") if headers.notions(h) & {"end", "plug_out"} and h not in times]
    later = list(stamps(cells[ends[0]]).readings.values()) if ends else []
    for time in found.readings.values():
        gaps = intervals.steps(time)
        gaps = np.where(gaps > 55, 60 * np.round(gaps / 60), gaps)
        if len(gaps) < fewest - 1 or (np.diff(gaps, prepend=gaps[0]) == 0).mean() < 0.7:
            continue
        step, once = float(np.median(gaps)), np.isfinite(time).sum() < 1.2 * (len(gaps) + 1)
        if any(back_to_back(time, end) for end in later) if later else step < DAY or (once and found.kind == "date"):
            return step
    return None


def _measured(chooser: Chooser, times: list[str], labels: list[str]) -> list[str]:
    """The kinds of series that the columns of numbers speak of, or else the cells beside them, the likeliest first."""
    sheet = chooser.sheet
    amounts = [header for header in sheet.cells if header not in times and chooser.is_number(header)]
    weather = {field: headers.fitting(amounts, "weather", field) for field in headers.VOCABULARY["weather"]}
    prices = any(units.priced(sheet, header) for header in amounts)
    prices |= any({"price", "rate"} <= headers.notions(cell) for row in sheet.above for cell in row)
    rest = [h for h in amounts if meters.could_be_load(h) and not any(h in found for found in weather.values())]
    loads = [
        h
        for h in rest
        if headers.notions(h) & _LOAD or any(units.stated(sheet, "", h, of) for of in ("energy", "power"))
    ]
    if rest and not (loads or prices or any(weather.values())):
        loads = [text for text in labels if headers.notions(text) & _LOAD]
    if prices:  # beside which a forecast of the load is only background
        loads = [header for header in loads if "price_part" not in headers.notions(header)]
    # So are a temperature and the solar power beside a meter's load.
    fields = {field for field, found in weather.items() if found} - ({"solar_kw", "temperature_c"} if loads else set())
    return [kind for kind, found in zip(_SERIES, (loads, prices, fields), strict=True) if found]
