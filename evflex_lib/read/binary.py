"""Workbooks, Parquet files and R files, each read by its library and given as sheets by name."""

import io
import warnings
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evflex_lib.options import Options
from evflex_lib.read import limits
from evflex_lib.read.heading import HEAD_ROWS, find_header
from evflex_lib.read.nested import typed
from evflex_lib.read.sheet import Sheet, assemble, in_arrow

_EXCEL_ROWS = 2**20


def read_workbook(content: bytes, options: Options) -> dict[str, Sheet]:
    """The sheets of an xlsx file that hold a table. A formula gives its last saved value."""
    import openpyxl

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles
        for page in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            if page.sheet_state != "visible" and page.title != options.sheet:
                continue
            page.reset_dimensions()  # some programs state them wrongly
            rows = []
            for row in page.iter_rows(values_only=True):
                cells = [_cell(value) for value in row]
                while cells and cells[-1] is None:
                    cells.pop()
                rows.append(cells)
                limits.within(len(cells), limits.MAX_COLUMNS, "columns")
                limits.within(len(rows), _EXCEL_ROWS, "rows in a sheet")
            head = [["" if cell is None else str(cell) for cell in row] for row in rows[:HEAD_ROWS]]
            if header := find_header(head, options):
                names, body = head[header[0]], rows[header[0] + 1 :]
                columns = [typed([row[n] if n < len(row) else None for row in body]) for n in range(len(names))]
                sheets[page.title] = assemble(names, columns, np.arange(len(body)) + header[0] + 2, "row")
                sheets[page.title].above = head[: header[0]]
    return sheets


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        if value.year > 1900:
            return (value + timedelta(seconds=0.5)).replace(microsecond=0)
        value -= datetime(1899, 12, 31)  # a duration of more than a day, formatted as a time
    return f"0:00:{value.total_seconds():.0f}" if isinstance(value, timedelta) else value


def read_parquet(content: bytes) -> dict[str, Sheet]:
    """The table in a Parquet file, with structures flattened."""
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(in_arrow(content))
    about = file.metadata
    limits.within(about.num_columns, limits.MAX_COLUMNS, "columns")
    limits.within(about.num_rows, limits.MAX_ROWS, "rows")
    stored = sum(about.row_group(number).total_byte_size for number in range(about.num_row_groups))
    limits.within(max(stored, 8 * about.num_rows * about.num_columns), limits.MAX_BYTES, "bytes unpacked")
    table = file.read(use_threads=len(content) > 1 << 20)
    table.validate(full=True)
    while any(pa.types.is_struct(column.type) for column in table.columns):
        table = table.flatten()
    return {"": _from_arrow(table)}


def read_r(content: bytes) -> dict[str, Sheet]:
    """The data frames in an unpacked RDS or RData file. No R code is run."""
    import rdata

    def moments(seconds: Any, attributes: Mapping[str, Any]) -> Any:
        zone = str(np.ravel(attributes.get("tzone", [""]))[0]) or "UTC"
        return pd.to_datetime(np.asarray(seconds, float), unit="s", utc=True).round("ms").tz_convert(zone).array

    def durations(amounts: Any, attributes: Mapping[str, Any]) -> Any:
        unit = {"secs": "s", "mins": "min", "hours": "h", "days": "D", "weeks": "W"}[attributes["units"][0]]
        return pd.to_timedelta(np.asarray(amounts, float), unit=unit).array

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "POSIXct": moments,
        "difftime": durations,
        "Date": lambda days, _: pd.to_datetime(np.asarray(days, float), unit="D").array,
    }
    with warnings.catch_warnings(action="ignore"):  # about classes that it passes over, such as tibble
        found = rdata.conversion.convert(rdata.parser.parse_data(content), classes)
    objects = found if isinstance(found, dict) else {"": found}
    return {
        str(name): _from_arrow(pa.Table.from_pandas(frame.rename(columns=str), preserve_index=False))
        for name, frame in objects.items()
        if isinstance(frame, pd.DataFrame)
    }


def _from_arrow(table: pa.Table) -> Sheet:
    columns = {}
    for name, chunks in zip(table.column_names, table.columns, strict=True):
        kind = chunks.type
        if pa.types.is_nested(kind) or pa.types.is_binary(kind):
            continue
        if not any(test(kind) for test in (pa.types.is_floating, pa.types.is_timestamp, pa.types.is_duration)):
            chunks = chunks.cast(pa.large_string())
        columns[name] = chunks.combine_chunks()
    return assemble(columns, list(columns.values()), np.arange(len(table)) + 1, "record")
