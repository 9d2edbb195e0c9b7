"""Text files with a separator between their cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from evflex_lib.errors import EvflexError
from evflex_lib.options import Options, remedy
from evflex_lib.read import limits
from evflex_lib.read.heading import HEAD_ROWS, find_header
from evflex_lib.read.sheet import OtherTable, Sheet, assemble, in_arrow

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|", "space": " "}
_BATCH = 100_000


def read_delimited(content: bytes, options: Options) -> Sheet:
    """The table in UTF-8 text."""
    stream = io.BytesIO(content)
    head = [stream.readline(limits.MAX_LINE_BYTES + 1) for _ in range(HEAD_ROWS + (options.header_line or 0))]
    limits.within(max(map(len, head)), limits.MAX_LINE_BYTES, "bytes in a line")
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_BYTES))
    separator, names, above = _layout([line.decode() for line in head if line], options)
    start = sum(map(len, head[:above]))
    rows = content.count(b"\n", start) + (not content.endswith(b"\n"))
    limits.within(rows, limits.MAX_ROWS, "rows")
    quick = _regular(content, start, separator, len(names), rows)
    if quick is not None:
        sheet = assemble(names, quick, np.arange(len(quick[0])) + above + 1, "line")
    else:
        stream.seek(start)
        sheet = _irregular(io.TextIOWrapper(stream, "utf-8"), separator, names, above)
    sheet.separator, sheet.above = separator, [*_reader([line.decode() for line in head[:above]], separator)][:-1]
    return sheet


def _reader(lines: Iterator[str] | list[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _layout(head: list[str], options: Options) -> tuple[str, list[str], int]:
    """The separator, the headers, and the number of lines up to and including them."""
    given = options.separator and _SEPARATORS.get(options.separator.lower(), options.separator)
    if given and (len(given) > 1 or given in '"\n\r' or not given.isascii()):
        raise EvflexError(f"The separator must be one character, or one of {', '.join(_SEPARATORS)}.")
    found: dict[str, tuple[tuple[int, int], list[str], int]] = {}
    for separator in given or ",;\t| ":
        if separator == " " and found:
            break
        reader, rows, ends = _reader(head, separator), [], []
        try:
            for row in reader:
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:
            continue
        limits.within(max(map(len, rows), default=0), limits.MAX_COLUMNS, "columns")
        if header := find_header(rows, options):
            position, known = header
            widths = [len(row) for row in rows[position + 1 :] if row]
            steady = max(widths.count(len(rows[position]) + named) for named in (0, 1)) > len(widths) / 2
            if separator != " " or steady or given:
                found[separator] = (known + steady, len(rows[position])), rows[position], ends[position]
    if not found:
        raise OtherTable(
            "It has no row of headers above a table. Add one, such as arrival,departure,energy_kwh, "
            f"or point to it with {remedy('header_line', 'N')}."
        )
    separator = max(found, key=lambda mark: found[mark][0])
    return separator, *found[separator][1:]


def _regular(content: bytes, start: int, separator: str, width: int, rows: int) -> list[pa.Array] | None:
    """The columns, if every line is one row of the right width. Arrow reads such text many times faster."""
    if separator == " " or (b'"' in content and f'{separator} "'.encode() in content):
        return None
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            in_arrow(content, start),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22, use_threads=len(content) > 1 << 23),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != rows:
        return None
    return [column.combine_chunks() for column in table.columns]


def _irregular(text: Iterator[str], separator: str, names: list[str], above: int) -> Sheet:
    """The table, where rows may be short or long and cells may hold line breaks."""
    width, lines, overlong = len(names), [], []
    batches: list[list[pa.Array]] = []
    records = _records(text, separator, width, above)
    while batch := list(islice(records, _BATCH)):
        if not batches and all(len(row) == width + 1 and row[0] == str(n) for n, (_, row) in enumerate(batch, 1)):
            names, width = ["", *names], width + 1  # R numbers its rows, and gives that column no header
        for line, row in batch:
            if any(cell.strip() for cell in row[width:]):
                _refuse_split_number(line, row, separator, width)
                overlong.append(line)
        lines += [line for line, _ in batch]
        turned = zip_longest([""] * width, *(row[:width] for _, row in batch), fillvalue="")
        batches.append([pa.array(column[1:], pa.large_string()) for column in turned])
    columns = [pa.chunked_array([part[n] for part in batches], pa.large_string()) for n in range(width)]
    sheet = assemble(names, [column.combine_chunks() for column in columns], np.array(lines, int), "line")
    if (rows := np.isin(sheet.lines, overlong)).any():
        sheet.warnings.append(
            f"Some rows have more cells than there are headers ({sheet.places(rows)}). Their last cells are "
            "not read, and the others may have slipped."
        )
    return sheet


def _records(text: Iterator[str], separator: str, width: int, above: int) -> Iterator[tuple[int, list[str]]]:
    reader, line = _reader(text, separator), above + 1
    try:
        for row in reader:
            if above + reader.line_num > line:
                inner = (part for cell in row for part in cell.split("\n")[1:])
                if any(part.count(separator) >= width - 1 for part in inner):
                    raise csv.Error
            if row:
                yield line, row
            line = above + reader.line_num + 1
    except csv.Error:
        raise EvflexError(f"Line {line} opens a quotation mark that does not close. Remove or close it.") from None


def _refuse_split_number(line: int, row: list[str], separator: str, width: int) -> None:
    if separator == "," and re.search(r"(^|,)-?\d+,\d+(,|$)", ",".join(row)):
        raise EvflexError(
            f"Line {line} has {len(row)} cells under {width} headers. If its numbers have decimal commas, "
            "save the file with semicolons between the cells, or with quotation marks around the numbers."
        )
