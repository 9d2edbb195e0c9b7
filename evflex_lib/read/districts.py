"""Reading a table of districts and the figures that describe them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evflex_lib.options import Options, remedy
from evflex_lib.read.columns import Chooser
from evflex_lib.read.containers import Paths
from evflex_lib.read.numbers import decimal_of, numbers, readings
from evflex_lib.read.reading import Piece, Reading, Tally, pieces
from evflex_lib.read.sheet import OtherTable, Sheet, names, present

_DISTRICT_LEVELS = ("wijk", "district")


def read_districts(paths: Paths, *, columns: Mapping[str, str] | None = None, **options: Any) -> Reading:
    """Read a table with a row for each district.

    Of a table from Statistics Netherlands (CBS), which also lists towns and neighbourhoods, the rows marked
    Wijk are kept.

    Parameters
    ----------
    paths : path or iterable of paths
        A file or a folder, or several.
    columns : mapping, optional
        The header of a field, where the reader should not choose. ``A+B`` joins a date and a time or adds
        amounts, and ``none`` ignores the field.
    **options
        The flags of ``evflex check``, such as ``date_order="day-first"``. They are needed only to overrule a guess.

    Returns
    -------
    Reading
        The columns of numbers under their headers, by ``district``. A name that recurs gets its town or its code
        in brackets.
    """
    tally = Tally(pieces(paths, "districts", Options.checked(None, columns, options), _interpret))
    table = tally.table
    level = table.pop("level").str.lower().isin(_DISTRICT_LEVELS)
    tally.drop("not a district", ~level & level.any())
    tally.drop("missing name", table["district"].isna())
    known_by = pd.concat([table.pop("code"), table.pop("town"), table["district"]], axis=1).fillna("")
    again = tally.kept.copy()
    again[tally.kept] = known_by[tally.kept].duplicated()
    warnings = []
    if (differing := again & ~table.duplicated().to_numpy()).any():
        warnings.append(
            f"Some districts have several rows with other figures, of which the first is kept "
            f"({tally.places(differing)}). Choose a town or a year with {remedy('where', 'HEADER=VALUE')}."
        )
    tally.drop("a second row for the same district", again)
    if (shared := table["district"].where(tally.kept).duplicated(keep=False).to_numpy() & tally.kept).any():
        by_town = not known_by.loc[shared, ["town", "district"]].duplicated().any()
        table.loc[shared, "district"] += " (" + known_by.loc[shared, "town" if by_town else "code"] + ")"
        town = tally.sheets[0].columns.get("town", "HEADER")
        warnings.append(
            f"Several districts have one name, and are told apart as in {table['district'][shared].iloc[0]!r} "
            f"({tally.places(shared)}). A site of the bare name matches none of them. To read one town, give "
            f"{remedy('where', f'{town}=NAME')}."
        )
    tally.refuse_if_most_are_dropped({}, "not a district")
    return tally.reading(table[tally.kept].set_index("district").dropna(axis=1, how="all"), warnings)


def _figures(sheet: Sheet, header: str, options: Options) -> np.ndarray:
    """A column's numbers. Whether 1,200 is over a thousand, only the other columns can tell."""
    ways = readings(sheet.cells[header], options.decimal)[0]
    if len(ways) == 1:
        return ways[0]
    mark = decimal_of(sheet.cells.values())
    values = numbers(sheet.cells[header], mark)
    if mark is None or not np.array_equal(values, ways[0], equal_nan=True):
        sheet.warnings.append(
            f"In {header!r}, a mark before three digits is taken to {'part thousands' if mark else 'be decimal'}. "
            f"Name the decimal mark with {remedy('decimal', mark or 'point')}, or the other."
        )
    return values


def _is_key(sheet: Sheet, header: str) -> bool:
    return len(sheet.texts(header)[0]) == len(sheet.lines)


def _interpret(sheet: Sheet, options: Options) -> Piece:
    chooser = Chooser(sheet, ("district", "level", "code", "town"), options)
    chooser.take("level", *chooser.free("districts", "level")[:1])
    fitting = sorted(chooser.free("districts", "district"), key=lambda header: -len(sheet.sample(header).unique()))
    texts = [header for header in sheet.cells if not chooser.is_number(header)]
    chooser.take("district", *([header for header in fitting if header in texts] or fitting or texts)[:1])
    for field in ("code", "town"):
        chooser.take(field, *[h for h in chooser.free("districts", field) if h in texts or _is_key(sheet, h)][:1])
    chosen = {field: group[0] for field, group in chooser.result().items()}
    figures = [h for h in sheet.cells if h not in (*texts, *chosen.values()) and not h.startswith("column ")]
    if "district" not in chosen or not figures:
        raise OtherTable(
            f"It needs a column of district names and one of numbers. The columns are {sheet.listing()}. "
            f"Name the first with {remedy('column', 'district=HEADER')}."
        )
    table = {header: _figures(sheet, header, options) for header in figures}
    table |= dict.fromkeys(["level", "code", "town"], np.full(len(sheet.lines), ""))
    table |= {field: present(sheet.cells[header].cast(pa.string())).to_pandas() for field, header in chosen.items()}
    table["district"] = names(sheet.cells[chosen["district"]].cast(pa.string())).to_pandas()
    return Piece(sheet, pd.DataFrame(table))
