"""A file's raw table, before its cells are parsed."""

import fnmatch
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.options import remedy
from evflex_lib.read import headers, limits
from evflex_lib.read.heading import VALUE

_ERRORS = ["#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#NV", "#WERT!", "#BEZUG!", "#N/B",
           "#WAARDE!", "#VERW!", "#VALEUR!", "#I/T", "#SAKNAS!", "#PUUTTUU!"]  # fmt: skip
_MISSING = pa.array(
    ["", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "n/e", "<na>", "nan", "nat", "null", "none", "nil",
     "missing", "unknown", "unavailable", "undefined", "(blank)", "\\n", "k.a.", "n.v.t.", "nvt",
     *map(str.lower, _ERRORS)]
)  # fmt: skip
#: What a formula shows where it was copied down beyond the last record.
_LEFTOVERS = pa.array(
    ["", "-", "0", "0.0", "0.00", "0.000", "0,0", "0,00", "0,000", "0:00", "00:00", "0:00:00", "00:00:00", "FALSE",
     "00/01/1900", "00/01/1900 00:00", "00.01.1900", "00.01.1900 00:00", "1/0/1900", "1/0/1900 0:00", *_ERRORS]
)  # fmt: skip
_TOTAL = re.compile(r"(grand |sub)?(totaa?l[est]?|sum(me|ma)?|som(me)?|gesamt\w*|yhteensa|i alt|average|mean)\b")
_UNIT = re.compile(
    r"[(\[]?([km]?wh?|k?varh?|°c|h|min|s|hh:mm(:ss)?|%|utc|eur(/[mk]wh)?|€)[)\]]?|.*[(\[].*\b[km]?wh?[)\]]", re.I
)


class OtherTable(EvflexError):
    """A file holds something other than the table that is sought. In a folder, it is passed over."""


@dataclass
class Sheet:
    """Columns by header, each row's place in the file, and what reading has found out so far.

    ``above`` holds the rows above the headers, ``format`` the entry of ``formats.toml`` that the file follows, and
    ``left_out`` the number and places of the rows that were taken out for each reason.
    """

    cells: dict[str, pa.Array]
    lines: np.ndarray
    counted_in: str = "line"
    name: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    above: Sequence[Sequence[str]] = ()
    separator: str = ""
    format: Mapping[str, Any] = field(default_factory=dict)
    left_out: Mapping[str, tuple[int, str]] = field(default_factory=dict)

    def only(self, rows: np.ndarray) -> "Sheet":
        """The sheet with the rows that are marked true."""
        if rows.all():
            return self
        cells = {header: column.filter(rows) for header, column in self.cells.items()}
        return replace(self, cells=cells, lines=self.lines[rows])

    def without(self, reason: str, rows: np.ndarray) -> "Sheet":
        """The sheet less the rows that are marked true, which count as dropped."""
        if not rows.any():
            return self
        return replace(self.only(~rows), left_out={**self.left_out, reason: (int(rows.sum()), self.places(rows))})

    def texts(self, header: str) -> tuple[list[str], np.ndarray]:
        """A column's distinct values as text, and which of them each row has."""
        return distinct(self.cells[header].cast(pa.large_string()))

    def header(self, typed: str) -> str:
        """The header that a user means."""
        if (found := headers.spelt(typed, self.cells)) is None:
            raise OtherTable(f"It has no column {typed!r}. {did_you_mean(typed, self.cells)}")
        return found

    def sample(self, header: str) -> pa.Array:
        """Up to 300 values from all over a column, leaving out the missing."""
        column = self.cells[header]
        for most in (300, 30_000):
            rows = np.linspace(0, len(column) - 1, min(most, len(column))).astype(int)
            if len(found := present(column.take(rows)).drop_null()) >= 30:
                break
        return found[:300]

    def row(self, position: int) -> list[str]:
        """The text of a row's cells."""
        return [str(column[position]).strip() if column[position].is_valid else "" for column in self.cells.values()]

    def places(self, rows: np.ndarray) -> str:
        """The places of the first marked rows, for a message: "lines 4, 9, 12, ..."."""
        lines = self.lines[rows]
        listed = ", ".join(map(str, lines[:3])) + (", ..." if len(lines) > 3 else "")
        return f"{self.counted_in}{'s' * (len(lines) > 1)} {listed}"

    def listing(self) -> str:
        """The headers, for a message."""
        return ", ".join(repr(header[:40]) for header in list(self.cells)[:30]) + ", ..." * (len(self.cells) > 30)


def is_text(column: pa.Array) -> bool:
    """Whether a column's values are still text."""
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def in_arrow(content: bytes, start: int = 0) -> pa.BufferReader:
    """A copy of some bytes that Arrow owns.

    Arrow's threads may release their input after a refusal, when Python is already shutting down. Releasing
    Python's own bytes at that moment aborts the process.
    """
    stream = pa.BufferOutputStream()
    stream.write(memoryview(content)[start:])
    return pa.BufferReader(stream.getvalue())


def present(column: pa.Array, missing_texts: pa.Array = _MISSING) -> pa.Array:
    """The column with its text trimmed, and null for every spelling of "missing"."""
    if not is_text(column):
        return column
    column = pc.utf8_trim(column, " \t\r\n\u00a0\u202f\u200b\u200e\ufeff'")
    missing = pc.is_in(pc.ascii_lower(column), missing_texts)
    return pc.if_else(missing, None, column) if missing.true_count else column


def names(column: pa.Array) -> pa.Array:
    """As `present`, for the names of places. A word such as NA or None may be one, so only signs mean "missing"."""
    return present(column, _MISSING.filter(pc.invert(pc.ascii_is_alpha(_MISSING))))


def distinct(column: pa.Array) -> tuple[list[str], np.ndarray]:
    """A text column's distinct values, with "" for the missing, and which of them each row has."""
    coded = column.fill_null("").dictionary_encode()
    return present(coded.dictionary).fill_null("").to_pylist(), coded.indices.to_numpy()


def assemble(titles: Iterable[object], columns: Sequence[pa.Array], lines: np.ndarray, counted_in: str) -> Sheet:
    """A sheet with distinct headers, and without the rows that hold no record."""
    limits.within(len(columns), limits.MAX_COLUMNS, "columns")
    limits.within(len(lines), limits.MAX_ROWS, "rows")
    cells: dict[str, pa.Array] = {}
    for number, (name, column) in enumerate(zip(titles, columns, strict=True), start=1):
        header = " ".join(str(name).strip("#\ufeff \t\"'").split()) or f"column {number}"
        cells[f"{header} ({number})" if header in cells else header] = column
    sheet = Sheet(cells, lines, counted_in)
    sheet = sheet.only(
        ~_all_cells(sheet, lambda _: _LEFTOVERS) & ~_all_cells(sheet, lambda header: pa.array([header]), 2)
    )
    return _without_footer(_with_units(sheet)) if len(sheet.lines) and counted_in != "record" else sheet


def selected(sheet: Sheet, where: str | None) -> Sheet:
    """The rows that match ``HEADER=VALUE``, in which * stands for anything."""
    if not where:
        return sheet
    typed, equals, pattern = where.partition("=")
    if not equals:
        raise EvflexError(f"Select rows as in {remedy('where', 'HEADER=VALUE')}; not {where!r}.")
    header = sheet.header(typed.strip())
    coded = names(sheet.cells[header].cast(pa.large_string())).fill_null("").dictionary_encode()
    texts, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    wanted = pattern.strip().lower()
    fits = [text.lower() == wanted or fnmatch.fnmatchcase(text.lower(), wanted) for text in texts]
    if not any(fits):
        raise OtherTable(f"No row has {pattern!r} in the column {header!r}.")
    sheet.assumptions.append(f"Only the rows with {pattern!r} in the column {header!r} are read.")
    return sheet.only(np.array(fits)[codes])


def _all_cells(sheet: Sheet, texts: Callable[[str], pa.Array], most: int | None = None) -> np.ndarray:
    """Which rows have one of the given texts in every column, or in the first ``most`` that have a header."""
    rows = np.arange(len(sheet.lines))
    looked = [header for header in sheet.cells if not (most and header.startswith("column "))][:most]
    longest = dict(zip(sheet.cells, map(len, sheet.row(0)), strict=True)) if len(rows) else {}
    for header in sorted(looked, key=lambda header: -longest.get(header, 0)):  # whose length rules out most rows
        column = sheet.cells[header] if len(rows) == len(sheet.lines) else sheet.cells[header].take(rows)
        blank = "" in texts(header).to_pylist()
        if is_text(column):
            size = pc.binary_length(column).fill_null(0).to_numpy()
            near = size <= 16 if blank else np.abs(size - len(header.encode()) - 3) <= 3
            rows, column = (rows, column) if near.all() else (rows[near], column.filter(near))
            same = pc.is_in(pc.utf8_trim(column, " \t\ufeff\x1a").fill_null(""), texts(header))
        elif pa.types.is_floating(column.type):
            same = pc.and_(pc.equal(column.fill_null(0), 0), blank)
        else:
            same = pc.and_(column.is_null(), blank)
        rows = rows[same.to_numpy(zero_copy_only=False)]
    return np.bincount(rows, minlength=len(sheet.lines)) > 0


def _with_units(sheet: Sheet) -> Sheet:
    """Join a row of units to the headers above it."""
    first = sheet.row(0)
    if any(VALUE.match(cell) for cell in first) or not any(_UNIT.fullmatch(cell) for cell in first):
        return sheet
    named = zip(sheet.cells.items(), first, strict=True)
    sheet.cells = {f"{header} {unit}".strip(" -"): column for (header, column), unit in named}
    return sheet.only(np.arange(len(sheet.lines)) > 0)


def _without_footer(sheet: Sheet) -> Sheet:
    """Leave out totals and remarks below the table."""
    footer = np.zeros(len(sheet.lines), bool)
    for position in range(len(footer) - 1, max(len(footer) - 20, 0), -1):
        cells = [cell for cell in sheet.row(position) if cell]
        remark = 0 < len(cells) <= max(1, len(sheet.cells) / 3) and " " in cells[0] and not cells[0][0].isdigit()
        remark = remark and not any(VALUE.fullmatch(cell) or re.search(r"\d:\d\d", cell) for cell in cells[1:])
        dated = any(re.search(r"\d[-/.]\d+[-/.]\d.*\d:\d\d", cell) for cell in cells)
        total = not dated and len(cells) < len(sheet.cells) and any(_TOTAL.match(headers.words(c)) for c in cells)
        if not (remark or total):
            break
        footer[position] = True
    if footer.any():
        sheet.assumptions.append(f"Totals or remarks below the table are not read ({sheet.places(footer)}).")
    return sheet.only(~footer)
