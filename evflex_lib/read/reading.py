"""The reader's result, and the steps that every kind of table shares."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.options import Options, remedy
from evflex_lib.read import containers, formats, headers, limits
from evflex_lib.read.containers import Paths, blamed
from evflex_lib.read.encodings import UNSURE
from evflex_lib.read.sheet import OtherTable, Sheet
from evflex_lib.read.stamps import ORDERS
from evflex_lib.read.timing import AmbiguousDates


@dataclass(frozen=True)
class Reading:
    """A checked ``table``, and an account of how it was read.

    ``rows_read`` is the table's length plus the counts in ``dropped``, and ``examples`` says where each
    reason first applies. ``columns`` and ``units`` give each field's header and its unit in the file.
    ``assumptions`` are guesses that an option can overrule; ``warnings`` may make results wrong.
    For sessions, ``open_arrivals`` are those of the rows with no departure, and ``last_stamp`` is the latest
    arrival or departure, dropped rows included: the file was exported then or later.
    """

    table: pd.DataFrame
    rows_read: int
    dropped: Mapping[str, int]
    examples: Mapping[str, str]
    columns: Mapping[str, str]
    units: Mapping[str, str]
    timezone: str | None
    assumptions: Sequence[str]
    warnings: Sequence[str]
    open_arrivals: Sequence[pd.Timestamp] = ()
    last_stamp: pd.Timestamp | None = None


class Piece(NamedTuple):
    """A sheet, and a table with a row for each of its rows. Its times are still seconds since 1970."""

    sheet: Sheet
    table: pd.DataFrame
    timezone: str | None = None


def pieces(paths: Paths, kind: str, options: Options, interpret: Callable[[Sheet, Options], Piece]) -> list[Piece]:
    """Interpret every sheet. One whose date order or zone is ambiguous takes that of the others."""
    found: list[Piece | tuple[Sheet, AmbiguousDates]] = []
    passed_over: list[OtherTable] = []

    def attempt(sheet: Sheet, options: Options) -> Piece:
        fresh = replace(sheet, columns={}, units={}, assumptions=[*sheet.assumptions], warnings=[*sheet.warnings])
        with blamed(sheet.name):
            try:
                return interpret(fresh, options)
            except OtherTable as error:  # perhaps only because the headers are garbled
                raise OtherTable(" ".join([str(error), *(n for n in sheet.warnings if n.startswith(UNSURE))])) from None

    originals, rows = [], 0
    for part in containers.parts(paths):
        try:
            with blamed(part.name):
                sheets = containers.sheets(part, kind, options)
                rows += sum(len(sheet.lines) for sheet in sheets)
                limits.within(rows, limits.MAX_ROWS, "rows in all files together")
            for sheet in sheets:
                try:
                    found.append(attempt(sheet, options))
                except AmbiguousDates as error:
                    found.append((sheet, error))
                originals.append(sheet)
        except OtherTable as error:
            if not part.optional:
                raise EvflexError(str(error)) from None
            passed_over.append(error)
    if not found:
        raise EvflexError(str(max(passed_over, key=lambda error: "plug-out" in str(error))))
    done = [piece for piece in found if isinstance(piece, Piece)]
    orders = {unit for piece in done for unit in piece.sheet.units.values() if unit in ORDERS}
    settled = []
    for piece in found:
        if not isinstance(piece, Piece):
            if len(orders) != 1:
                raise EvflexError(str(piece[1]))
            piece = attempt(piece[0], options := replace(options, date_order=next(iter(orders))))
        settled.append(piece)
    zones = Counter(piece.timezone for piece in settled)
    if len(zones) > 1:
        zone = max(zones, key=lambda name: (name is not None, name != "UTC", "Etc/" not in str(name), zones[name]))
        settled = [
            piece if piece.timezone == zone else attempt(sheet, replace(options, timezone=zone))
            for piece, sheet in zip(settled, originals, strict=True)
        ]
        settled[0].sheet.warnings.append(
            f"The files do not agree on a zone, and all are shown in {zone}. "
            f"Name the site's with {remedy('timezone', 'ZONE')}."
        )
    settled[0].sheet.warnings.extend(f"Passed over {error}" for error in passed_over[:10])
    return settled


def named_columns(sheet: Sheet, fields: Sequence[str], options: Options) -> dict[str, list[str]]:
    """The headers that the user gave for fields: none to ignore a field, several to join or add."""
    named: dict[str, list[str]] = {}
    for field, typed in options.columns.items():
        if field not in fields:
            raise EvflexError(f"There is no field {field!r}. {did_you_mean(field, fields)}")
        if typed.strip().lower() in ("", "none") and typed not in sheet.cells:
            named[field] = []
        else:
            named[field] = _joined(sheet, typed)
    taken = {header for group in named.values() for header in group}
    for field, given in sheet.format.get("columns", {}).items():
        found = [header for header in formats.columns(sheet, field) if header not in taken]
        if field in fields and (found or given == ""):
            named.setdefault(field, found if field == "p_kw" else found[:1])
    return named


def _joined(sheet: Sheet, typed: str) -> list[str]:
    """The headers in "A+B", any of which may hold a plus itself."""
    if "+" not in typed or typed.strip() in sheet.cells:
        return [sheet.header(typed.strip())]
    cuts = [n for n, letter in enumerate(typed) if letter == "+"]
    cut = max((n for n in cuts if typed[:n].strip() in sheet.cells), default=cuts[0])
    return [sheet.header(typed[:cut].strip()), *_joined(sheet, typed[cut + 1 :])]


class Tally:
    """The rows of some pieces as one table, from which rows are dropped with a reason."""

    def __init__(self, found: Sequence[Piece]) -> None:
        self.sheets = [piece.sheet for piece in found]
        self.timezone = found[0].timezone
        self.table = pd.concat([piece.table for piece in found], ignore_index=True)
        self.kept = np.ones(len(self.table), bool)
        self.dropped: dict[str, int] = {}
        self.examples: dict[str, str] = {}
        for sheet in self.sheets:
            for reason, (count, places) in sheet.left_out.items():
                self.dropped[reason] = self.dropped.get(reason, 0) + count
                self.examples.setdefault(reason, f"{sheet.name}, {places}" if len(found) > 1 else places)
        self.remarks: list[str] = []
        self._left_out = dict(self.dropped)
        self._starts = np.cumsum([0, *(len(sheet.lines) for sheet in self.sheets)])

    def drop(self, reason: str, rows: np.ndarray | pd.Series) -> None:
        """Drop the rows that are marked true. A row counts under its first reason."""
        rows = np.asarray(rows) & self.kept
        if rows.any():
            self.dropped[reason], self.examples[reason] = int(rows.sum()), self.places(rows)
            self.kept &= ~rows

    def places(self, rows: np.ndarray) -> str:
        """The file and the lines of the first marked rows, for a message."""
        number = self._sheet_of(int(rows.argmax()))
        sheet = self.sheets[number]
        inside = sheet.places(rows[self._starts[number] : self._starts[number + 1]])
        return f"{sheet.name}, {inside}" if len(self.sheets) > 1 else inside

    def cells(self, rows: np.ndarray) -> pd.DataFrame:
        """The rows that are marked true, as they stand in the files."""
        frames = []
        for sheet, own in zip(self.sheets, np.split(rows, self._starts[1:-1]), strict=True):
            texts = {h: column.filter(own).to_pandas().astype(str) for h, column in sheet.cells.items()}
            frames.append(pd.DataFrame({headers.key(header) or header: text for header, text in texts.items()}))
        return pd.concat(frames, ignore_index=True)

    def refuse_if_most_are_dropped(self, advice: Mapping[str, str], *harmless: str) -> None:
        """Raise with the advice for the main reason if most rows are dropped, not counting ``harmless`` reasons."""
        lost = {reason: count for reason, count in self.dropped.items() if reason not in (*harmless, *self._left_out)}
        if not self.kept.any():
            lost = lost or self.dropped
        if sum(lost.values()) > self.kept.sum():
            reasons = "; ".join(f"{count:,} for {reason} ({self.examples[reason]})" for reason, count in lost.items())
            raise EvflexError(
                f"{self.sheets[0].name}: Most of the {len(self.kept):,} rows would be dropped: {reasons}. "
                + advice.get(max(lost, key=lost.__getitem__), "")
            )

    def reading(self, table: pd.DataFrame, warnings: Sequence[str] = ()) -> Reading:
        """The finished table with its account."""
        columns, units = (
            {field: " or ".join(dict.fromkeys(m[field] for m in maps if field in m)) for m in maps for field in m}
            for maps in ([sheet.columns for sheet in self.sheets], [sheet.units for sheet in self.sheets])
        )
        assumptions, own = (self._notes(which) for which in ("assumptions", "warnings"))
        return Reading(
            table, len(self.kept) + sum(self._left_out.values()), self.dropped, self.examples, columns, units,
            self.timezone, [*assumptions, *self.remarks], [*own, *warnings],
        )  # fmt: skip

    def _sheet_of(self, row: int) -> int:
        return int(np.searchsorted(self._starts, row, side="right")) - 1

    def _notes(self, which: str) -> list[str]:
        """Each note once, with its file's name if it is about only one of several."""
        sources: dict[str, list[str]] = {}
        for sheet in self.sheets:
            for note in getattr(sheet, which):
                sources.setdefault(note, []).append(sheet.name)
        general = ("Passed over", "The files")
        return [
            f"{names[0]}: {note}" if len(names) == 1 < len(self.sheets) and not note.startswith(general) else note
            for note, names in sources.items()
        ]
