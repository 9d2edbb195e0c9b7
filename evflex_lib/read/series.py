"""Reading series in time: prices, weather and feeder measurements.

Each gives a table indexed by the start of its intervals, in order, with every time once. Gaps stay gaps.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.options import Options, remedy
from evflex_lib.read import headers, meters, outliers, shapes, units
from evflex_lib.read.columns import Chooser
from evflex_lib.read.containers import Paths
from evflex_lib.read.intervals import Intervals, intervals, time_columns
from evflex_lib.read.reading import Piece, Reading, Tally, pieces
from evflex_lib.read.sheet import OtherTable, Sheet
from evflex_lib.read.weather import weather_values
from evflex_lib.read.zones import as_times

_Values = Callable[[Sheet, Mapping[str, list[str]], Intervals, Options], dict[str, np.ndarray]]
_TRUTH = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "y", "on", "ja", "oui", "wahr", "waar"], 1.0),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "no", "n", "off", "nee", "nein", "non", "falsch", "onwaar"], 0.0),
}


def read_prices(
    paths: Paths, *, timezone: str | None = None, columns: Mapping[str, str] | None = None, **options: Any
) -> Reading:
    """Read energy prices.

    Parameters
    ----------
    paths : path or iterable of paths
        A file or a folder, or several.
    timezone : str, optional
        The site's zone, as an IANA name. By default what the file says, or else none.
    columns : mapping, optional
        The header of a field, where the reader should not choose. ``A+B`` joins a date and a time or adds
        amounts, and ``none`` ignores the field.
    **options
        The flags of ``evflex check``, such as ``date_order="day-first"``. They are needed only to overrule a guess.

    Returns
    -------
    Reading
        The column ``price``, per MWh, by the start of each interval. If the file names a currency,
        ``units["currency"]`` holds it.
    """
    return _read(paths, "prices", Options.checked(timezone, columns, options), _prices)


def read_weather(
    paths: Paths, *, timezone: str | None = None, columns: Mapping[str, str] | None = None, **options: Any
) -> Reading:
    """Read weather or solar power.

    Parameters
    ----------
    paths : path or iterable of paths
        A file or a folder, or several.
    timezone : str, optional
        The site's zone, as an IANA name. By default what the file says, or else none.
    columns : mapping, optional
        The header of a field, where the reader should not choose. ``A+B`` joins a date and a time or adds
        amounts, and ``none`` ignores the field.
    **options
        The flags of ``evflex check``, such as ``date_order="day-first"``. They are needed only to overrule a guess.

    Returns
    -------
    Reading
        Those of ``ghi_w_m2``, ``solar_kw``, ``temperature_c``, ``wind_m_s``, ``rain_mm`` and ``humidity_pct`` that
        the file has, by the start of each interval.
    """
    return _read(paths, "weather", Options.checked(timezone, columns, options), weather_values)


def read_feeder(
    paths: Paths, *, timezone: str | None = None, columns: Mapping[str, str] | None = None, **options: Any
) -> Reading:
    """Read the load of a feeder or a meter.

    Energy in each interval and running meter readings become power. Phases and tariff registers are added, and
    export is taken off import.

    Parameters
    ----------
    paths : path or iterable of paths
        A file or a folder, or several.
    timezone : str, optional
        The site's zone, as an IANA name. By default what the file says, or else none.
    columns : mapping, optional
        The header of a field, where the reader should not choose. ``A+B`` joins a date and a time or adds
        amounts, and ``none`` ignores the field.
    **options
        The flags of ``evflex check``, such as ``date_order="day-first"``. They are needed only to overrule a guess.

    Returns
    -------
    Reading
        ``p_kw``, with ``q_kvar`` and ``charging`` (0 or 1) if the file has them, by the start of each interval.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "meter.csv")
    >>> _ = path.write_text("Start,kWh\\n2024-03-15 08:00,2\\n2024-03-15 08:15,1")
    >>> read_feeder(path).table["p_kw"].tolist()
    [8.0, 4.0]
    """
    return _read(paths, "feeder", Options.checked(timezone, columns, options), _feeder)


def _read(paths: Paths, kind: str, options: Options, values: _Values) -> Reading:
    tally = Tally(pieces(paths, kind, options, partial(_interpret, kind=kind, values=values)))
    table = tally.table
    fields = [field for field in headers.VOCABULARY[kind] if field in table]
    tally.drop("a time that the clock skipped", table.pop("skipped"))
    tally.drop("missing or unreadable time", table["time"].isna())
    if "unpaired" in table:
        tally.drop("a meter reading that begins or ends no interval", table.pop("unpaired").eq(True))
    tally.drop("missing value", table[fields if kind == "weather" else fields[:1]].isna().all(axis=1))
    if "placeholder" in table:
        tally.drop(outliers.ZERO_DAYS, table.pop("placeholder"))
    _, warnings = outliers.drop_stray_dates(tally, ["time"], options)
    warnings += [] if (np.diff(table["time"]) > 0).all() else _drop_repeats(tally)
    used = " and ".join(
        repr(tally.sheets[0].columns[field]) for field in ("time", fields[0]) if field in tally.sheets[0].columns
    )
    advice = f"The columns read are {used}. Name others with {remedy('column', 'FIELD=HEADER')}."
    remedies = dict.fromkeys(tally.dropped, advice) | {outliers.ZERO_DAYS: f"{advice} {outliers.how_to_keep()}"}
    tally.refuse_if_most_are_dropped(remedies, "exact duplicate", outliers.ZERO_DAYS)
    table = table[tally.kept].sort_values("time")
    index = as_times(table["time"].to_numpy(), tally.timezone).rename("time")
    return tally.reading(table[fields].set_axis(index), warnings)


def _drop_repeats(tally: Tally) -> list[str]:
    """Keep the first value of each time, and warn of that unless it is the hour that a clock repeats in autumn."""
    table = tally.table
    tally.drop("exact duplicate", table.duplicated())
    repeated = table["time"].where(tally.kept).duplicated().to_numpy() & tally.kept
    when = as_times(table["time"].to_numpy()[repeated], None)
    autumn = (when.day_of_week == 6) & (when.hour < 4) & when.month.isin([4, 10, 11]) & (tally.timezone is None)
    odd = repeated.copy()
    odd[repeated] = ~autumn
    if odd.sum() > max(0.1 * tally.kept.sum(), 12):
        raise EvflexError(
            f"{tally.sheets[0].name}: Many times come with more than one value ({tally.places(odd)}), as if "
            f"it held several places. {_how_to_choose(tally, repeated)}"
        )
    tally.drop("a second value for the same time", repeated)
    if not odd.any():
        return []
    return [
        f"Some times come with more than one value, of which the first is kept ({tally.places(odd)}). "
        + _how_to_choose(tally, repeated)
    ]


def _how_to_choose(tally: Tally, repeated: np.ndarray) -> str:
    """The remedy for repeated times, with the column that tells the rows apart, if there is one."""
    sheet = tally.sheets[0]
    time = tally.table["time"].to_numpy()[: len(sheet.lines)]
    if not repeated[: len(time)].any():
        return "The files overlap. Read one meter or one place at a time."
    rows = np.flatnonzero(np.isin(time, time[repeated[: len(time)]][:500]))
    read = {header for group in sheet.columns.values() for header in (group, *group.split(" + "))}
    for header in (header for header in sheet.cells if header not in read):
        texts, codes = sheet.texts(header)
        pairs = pd.DataFrame({"time": time[rows], "code": codes[rows]})
        if len(texts) <= max(2, len(time) / 2) and pairs.duplicated().mean() < 0.05:
            return f"Choose one with {remedy('where', f'{header}={texts[codes[rows[0]]]}')}."
    return (
        f"No column tells the rows apart. If the time of day stands in a column of its own, name both with "
        f"{remedy('column', 'time=DATE+TIME')}."
    )


def _interpret(sheet: Sheet, options: Options, kind: str, values: _Values) -> Piece:
    sheet = shapes.with_a_row_for_each_time(sheet)
    if "time" not in options.columns:
        sheet = shapes.with_one_date(sheet)
    fields = tuple(headers.VOCABULARY[kind])
    if kind == "feeder":
        sheet, options = _by_register(sheet, options)
    chooser = _chosen(sheet, options, kind)
    chosen = chooser.result()
    for needed in (["time"], fields if kind == "weather" else fields[:1]):
        if not chosen.keys() & set(needed):
            raise OtherTable(
                f"No column holds {' or '.join(needed)}. The columns are {sheet.listing()}. If one of them is "
                f"right, name it with {remedy('column', f'{needed[0]}=HEADER')}."
            )
    when = intervals(sheet, chosen, chooser, options)
    table = {"time": when.start, "skipped": when.skipped}
    return Piece(sheet, pd.DataFrame(table | values(sheet, chosen, when, options)), when.zone)


def _by_register(sheet: Sheet, options: Options) -> tuple[Sheet, Options]:
    """A meter's table with a column for each register, and the options less a column that was split so."""
    if not (labels := shapes.register_labels(sheet)):
        return sheet, options
    named = {field: typed for field, typed in options.columns.items() if ": " not in typed or typed in sheet.cells}
    trial = replace(sheet, assumptions=[], warnings=[])
    chosen = _chosen(trial, replace(options, columns=named), "feeder").chosen
    if not chosen.get("time") or len(chosen.get("p_kw", ())) != 1:
        return sheet, options
    wide = shapes.with_a_column_for_each_register(sheet, labels, chosen["time"], chosen["p_kw"][0])
    rest = {field: typed for field, typed in options.columns.items() if field != "p_kw" or field not in named}
    return wide, options if wide is sheet else replace(options, columns=rest)


def _chosen(sheet: Sheet, options: Options, kind: str) -> Chooser:
    fields = tuple(headers.VOCABULARY[kind])
    chooser = Chooser(sheet, ("time", "timezone", *fields), options)
    chooser.take("time", *time_columns(chooser))
    chooser.take("timezone", *chooser.free("sessions", "timezone")[:1])
    for field in (field for field in fields if field not in chooser.chosen):
        if field in ("p_kw", "q_kvar"):
            chooser.take(field, *meters.load_columns(chooser, field))
            continue
        ranks = headers.ranked(chooser.free(kind, field), kind, field)
        fitting = [h for h in sheet.cells if h in ranks and (field == "charging" or chooser.is_number(h))]
        fitting.sort(key=ranks.__getitem__ if field == "price" else list(ranks).index)
        fitting = chooser.well_filled(kind, field, fitting) if field == "price" else fitting
        chooser.take(field, *fitting[:1])
        if field == "price" and len(fitting) > 1 and ranks[fitting[0]] == ranks[fitting[1]]:
            sheet.warnings.append(
                f"The price is taken from {fitting[0]!r}, and not from {fitting[1]!r}. Choose with "
                f"{remedy('column', f'price={fitting[1]}')}."
            )
    if kind != "weather" and fields[0] not in chooser.chosen:
        taken = [header for group in chooser.chosen.values() for header in group]
        other = {"serial", "stamp", "temperature", "irradiance"}
        other |= {"price", "cost"} if kind == "feeder" else {"power", "energy", "energy_unit"}
        rest = [h for h in sheet.cells if h not in taken and not headers.notions(h) & other and chooser.is_number(h)]
        rest = [header for header in rest if not (header.startswith("column ") and len(rest) > 1)]
        if len(rest) == 1:
            sheet.assumptions.append(f"{rest[0]!r} is the only column of numbers, and is taken as {fields[0]}.")
            chooser.take(fields[0], *rest)
    return chooser


def _prices(sheet: Sheet, chosen: Mapping[str, list[str]], when: Intervals, options: Options) -> dict[str, np.ndarray]:
    def confirmed(price: np.ndarray) -> bool:  # a lower one may be in cents per kWh
        return sheet.units["price"] == "MWh" and bool((np.abs(price) > 20).mean() > 0.5)

    header = chosen["price"][0]
    price = units.quantity(
        sheet, "price", "price", options, units.near(100), ("MWh", "kWh"), header=header, confirmed=confirmed
    )
    beside = [str(sheet.sample(h)[:1].to_pylist()) for h in sheet.cells if "unit" in headers.notions(h)]
    above = [cell for row in sheet.above for cell in row if "rate" in headers.notions(cell)]
    signs = {"€": "EUR", "$": "USD", "£": "GBP"}
    if named := re.search(r"EUR|USD|GBP|NOK|SEK|DKK|CHF|PLN|[€$£]", " ".join([header, *beside, *above]).upper()):
        sheet.units["currency"] = signs.get(named[0], named[0])
    if options.outliers == "keep":
        return {"price": price}
    return {"price": price, "placeholder": outliers.zero_days(sheet, price, when.start, when.hours)}


def _feeder(sheet: Sheet, chosen: Mapping[str, list[str]], when: Intervals, options: Options) -> dict[str, np.ndarray]:
    power, running = meters.load(sheet, "p_kw", chosen["p_kw"], when, options)
    found = {"p_kw": power}
    if running:
        outermost = np.fmin.reduce(when.start) if when.by_end else np.fmax.reduce(when.start)
        found["unpaired"] = (when.start == outermost) & np.isnan(power)
    if "q_kvar" in chosen:
        found["q_kvar"] = meters.load(sheet, "q_kvar", chosen["q_kvar"], when, options)[0]
    if "charging" in chosen:
        header = chosen["charging"][0]
        texts, codes = sheet.texts(header)
        if odd := next((text for text in texts if text and text.lower() not in _TRUTH), None):
            raise EvflexError(
                f"{header!r} should hold 0 or 1, and has {odd[:40]!r} ({sheet.places(codes == texts.index(odd))}). "
                f"To read the file without labels, use {remedy('column', 'charging=none')}."
            )
        found["charging"] = np.array([_TRUTH.get(text.lower(), np.nan) for text in texts])[codes]
    return found
