"""Series that are not laid out with a row for each time and a column for each quantity, put into that shape."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evflex_lib.read import headers
from evflex_lib.read.heading import TIME_OF_DAY, VALUE
from evflex_lib.read.numbers import numbers
from evflex_lib.read.sheet import Sheet, is_text

_TEXT = pa.large_string()
_CHANNELS = {"imported", "exported", "consumed", "phase", "tariff", "active", "reactive"}


def with_a_row_for_each_time(sheet: Sheet) -> Sheet:
    """A table with a row for each day and a column for each time of day, unrolled. Another is left as it is."""
    clocks = {header: found[1] for header in sheet.cells if (found := TIME_OF_DAY.fullmatch(header))}
    if len(clocks) < 24:
        return sheet
    days, times = np.divmod(np.arange(len(sheet.lines) * len(clocks)), len(clocks))
    texts = list(clocks.values())
    texts[-1] = "24:00" if texts[-1] in ("0:00", "00:00") else texts[-1]
    totals = [header for header in sheet.cells if headers.notions(header) & {"whole", "extreme", "mean"}]
    cells = {header: column.take(days) for header, column in sheet.cells.items() if header not in (*clocks, *totals)}
    values = pa.concat_arrays([sheet.cells[header].cast(_TEXT) for header in clocks])
    cells |= {"time of day": pa.array(texts, _TEXT).take(times), "value": values.take(times * len(sheet.lines) + days)}
    sheet.assumptions.append("The file has a row for each day. Each of its intervals counts as a row.")
    return replace(sheet, cells=cells, lines=sheet.lines[days])


def with_one_date(sheet: Sheet) -> Sheet:
    """Columns of years, months and days joined as one date, with the hour if there are minutes too."""
    found = {part: h for h in sheet.cells for part in headers.notions(h) & {"year", "month", "day", "minute", "hour"}}
    if not found.keys() >= {"year", "month", "day"}:
        return sheet
    parts = ["year", "month", "day", *["hour", "minute"] * (found.keys() >= {"hour", "minute"})]
    values = [numbers(sheet.cells[found[part]]) for part in parts]
    if not all(np.isfinite(part).mean() > 0.9 for part in values):
        return sheet
    texts = [pc.utf8_lpad(pa.array(part, from_pandas=True).cast(_TEXT), 2, "0") for part in values]
    date = texts[0]
    for mark, text in zip("-- :", texts[1:], strict=False):
        date = pc.binary_join_element_wise(date, text, pa.scalar(mark, _TEXT))
    used = [found[part] for part in parts]
    rest = {header: column for header, column in sheet.cells.items() if header not in used}
    return replace(sheet, cells={f"date ({', '.join(used)})": date, **rest})


def register_labels(sheet: Sheet) -> list[str]:
    """The columns that say of each row whether it is import or export, or which phase or tariff it is."""
    return [header for header in sheet.cells if _names_registers(sheet, header)]


def with_a_column_for_each_register(sheet: Sheet, labels: list[str], times: list[str], value: str) -> Sheet:
    """A meter's table with a row for each time, in which each of the registers that ``labels`` name is a column."""
    units = [h for h in sheet.cells if "unit" in headers.notions(h) and h not in (*labels, value)]
    named = {header: sheet.texts(header) for header in [*labels, *units[:1]]}
    frame = pd.DataFrame({header: codes for header, (_, codes) in named.items()})
    register = frame.groupby(list(frame), sort=False).ngroup().to_numpy()
    time = pd.DataFrame({n: sheet.texts(h)[1] for n, h in enumerate(times)}).groupby([*range(len(times))]).ngroup()
    turn = time.groupby([time, register]).cumcount()  # the hour that the clock repeats has each stamp twice
    row = time.groupby([time, turn], sort=False).ngroup().to_numpy()
    later = pd.Series(row).duplicated().to_numpy()
    firsts = np.unique(register, return_index=True)[1]
    names = [" ".join(texts[codes[first]] for texts, codes in named.values()).strip() for first in firsts]
    if not later.any() and not any(headers.notions(name) & {"exported", "energy_unit", "power"} for name in names):
        return sheet  # such as a tariff that only labels the hours
    wide = sheet.without("joined to another row of the same time", later)
    cells = {
        h: column
        for h, column in wide.cells.items()
        if h in times or (h not in (*named, value) and not _is_amount(wide, h))
    }
    for number, name in enumerate(names):
        source = np.full(len(wide.lines), -1)
        source[row[register == number]] = np.flatnonzero(register == number)
        cells[f"{value}: {name}"] = sheet.cells[value].take(pa.array(source, mask=source < 0))
    return replace(wide, cells=cells)


def _is_amount(sheet: Sheet, header: str) -> bool:
    return bool(np.isfinite(numbers(sheet.sample(header))).any())


def _names_registers(sheet: Sheet, header: str) -> bool:
    if not is_text(sheet.cells[header]) or not 0 < len(sheet.sample(header).unique()) <= 12:
        return False
    texts = [text for text in sheet.texts(header)[0] if text]
    if any(VALUE.match(text) for text in texts if not re.fullmatch(r"\d\.\d+\.\d", text)):
        return False
    if "unit" in headers.notions(header):
        return len({"reactive" in headers.notions(text) for text in texts}) > 1
    return len(texts) <= 12 and all(headers.notions(text) & _CHANNELS for text in texts)
