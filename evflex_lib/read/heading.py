"""Where the headers of a table stand, below any titles and blocks of text."""

import re
from collections.abc import Sequence

import numpy as np

from evflex_lib.options import Options
from evflex_lib.read import headers

#: The headers are looked for in this many rows.
HEAD_ROWS = 200

VALUE = re.compile(r"[-+]?[\d.,]+$|\d{1,4}[-/.]\d{1,2}[-/.]\d|.*\d:\d\d")
#: The header of one interval, in a table that has a row for each day.
TIME_OF_DAY = re.compile(r"(\d\d?:\d\d)(?::00)?(?: ?[-–] ?\d\d?:\d\d(?::00)?)?")


def find_header(rows: Sequence[Sequence[str]], options: Options) -> tuple[int, int] | None:
    """The position of the row of headers, below any title, and how many fields it could fill."""
    if options.header_line:
        position = options.header_line - 1
        return (position, headers.familiarity(rows[position])) if position < len(rows) else None
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    usual = np.median([len(cells) for cells in filled if cells] or [0])
    named = {headers.key(header) for header in options.columns.values()}
    scores: dict[int, tuple[int, int]] = {}
    wordy = []
    for position, cells in enumerate(filled):
        if sum(bool(TIME_OF_DAY.fullmatch(cell)) for cell in set(cells)) >= 24:
            return position, 2
        values = sum(bool(VALUE.match(cell)) for cell in cells)
        if len(cells) >= max(2, usual / 2) and values <= len(cells) / 5 and len(scores) < 40:
            known = headers.familiarity(cells) + sum(headers.key(cell) in named for cell in cells)
            scores[position] = known, len(cells)
            wordy += [position] * (known > 0 and not values)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None:
        return None
    best = next((later for later in wordy if later > best and _heads_the_body(rows, best, later)), best)
    return best, scores[best][0]


def _heads_the_body(rows: Sequence[Sequence[str]], first: int, later: int) -> bool:
    """Whether the first headers only head a small block, such as an account's details, above the real table."""
    widths = [max((n for n, cell in enumerate(row, 1) if cell.strip()), default=0) for row in rows]
    between = [width for width in widths[first + 1 : later] if width]
    body = [n for n in range(later + 1, len(rows)) if widths[n]]
    if not between or len(between) >= len(body) or not any(VALUE.match(cell.strip()) for cell in rows[body[0]]):
        return False
    width = np.median([widths[n] for n in body])
    return bool(abs(width - widths[later]) < abs(width - widths[first]))
