"""Columns as numbers, whatever their decimal mark."""

import re
from collections.abc import Iterable, Mapping
from itertools import combinations
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evflex_lib.read import headers
from evflex_lib.read.sheet import distinct, is_text

_NUMBER = re.compile(
    r"(?:[~≈]|ca\.?|approx\.?)?\s*[€$£]?\s*([-+]?[\d.,]*\d[.,]?(?:e[-+]?\d+)?)\s*([km]?wh?|k?varh?|[€$£%]|eur|°c|mm|m/s|w/m2)?",
    re.I,
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(?:(\d+)(?:\.|\s*d[a-z]*,?\s*))?(\d+):(\d\d?)(?::(\d+(?:[.,]\d+)?))?(?:\s*h)?")
_PIECE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(ms|std|[dj]|[htu]|m|s)[a-zäö]*\.?[\s,:]*")
_SPELT = {"h": "hours", "min": "minutes", "s": "seconds"}
_PIECE_HOURS = {"d": 24, "j": 24, "h": 1, "t": 1, "u": 1, "std": 1, "m": 1 / 60, "s": 1 / 3600, "ms": 1 / 3.6e6}


def numbers(column: pa.Array, decimal: str | None = None) -> np.ndarray:
    """The numbers in a column, with NaN for the rest. A mark that could part thousands is taken as decimal."""
    return readings(column, decimal)[0][0]


def decimal_of(columns: Iterable[pa.Array]) -> str | None:
    """The decimal mark, "point" or "comma", that most numbers in some columns of text prove, if any does."""
    texts = (text for column in columns if is_text(column) for text in column[:200].drop_null().to_pylist())
    marks = [_decimal_mark(text.strip()) for text in texts if re.fullmatch(r"\s*-?[\d.,]*\d\s*", text)]
    return (
        max(("point", "comma"), key=lambda name: marks.count("." if name == "point" else ",")) if any(marks) else None
    )


def total_and_parts(columns: Mapping[str, np.ndarray]) -> list[str]:
    """The header of a column that is the sum of several others in nearly every row, and then theirs; or nothing."""
    values = {header: np.nan_to_num(column[:5000]) for header, column in list(columns.items())[:7]}
    values = {header: column for header, column in values.items() if column.any()}
    for size in range(len(values) - 1, 1, -1):
        for total, whole in values.items():
            for parts in combinations([header for header in values if header != total], size):
                added = sum(values[header] for header in parts)
                rows = (whole != 0) | (added != 0)
                if rows.sum() >= 3 and np.isclose(added, whole, rtol=0.01, atol=0.006 * size)[rows].mean() >= 0.9:
                    return [total, *parts]
    return []


def written_hours(column: pa.Array, header: str = "") -> np.ndarray | None:
    """Durations that carry their units (1:30:00, 5h21m5s, PT90M) in hours; None if the column has none."""
    if pa.types.is_duration(column.type):
        return column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "h")
    if not is_text(column) or not pc.any(pc.match_substring_regex(column, r"(?i)\d\s*[:dhjmstu]")).as_py():
        return None
    texts, codes = distinct(column)
    minutes_first = "mmss" in headers.key(header) and "hmm" not in headers.key(header)
    return np.array([_hours(text.lower()[:60], minutes_first) for text in texts])[codes]


def _hours(text: str, minutes_first: bool) -> float:
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return (24 * days + hours + minutes / 60 + seconds / 3600) / (60 if minutes_first else 1)
    text = re.sub(r"^p(\d+d)?t?", r"\1", re.sub(r"(?<=\dh)\s*(\d\d)$", r"\1m", text))
    if not text or _PIECE.sub("", text):
        return np.nan
    return sum(float(amount.replace(",", ".")) * _PIECE_HOURS[unit] for amount, unit in _PIECE.findall(text))


def readings(column: pa.Array, decimal: str | None) -> tuple[list[np.ndarray], tuple[list[str], np.ndarray] | None]:
    """The numbers, and a second reading if every mark could also part thousands; and the cells' own units."""
    if not is_text(column):
        floats = column.to_numpy(zero_copy_only=False) if pa.types.is_floating(column.type) else np.nan
        return [_finite(np.broadcast_to(floats, len(column)).astype(float))], None
    if (plain := _plain(column, decimal)) is not None:
        return [plain], None
    texts, codes = distinct(column)
    cleaned = (re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", normalize("NFKC", text[:60]).replace("−", "-")) for text in texts)
    found = [_NUMBER.fullmatch(text) for text in cleaned]
    digits = [match[1] if match else "" for match in found]
    units = [(match[2] or "").lower() if match else "" for match in found]
    marks = [_decimal_mark(text) for text in digits]
    settled = {"point": ".", "comma": ","}.get(decimal or "") or max(".,", key=marks.count)
    if decimal or settled in marks:
        ways = [[settled if decimal else mark or settled for mark in marks]]
    else:
        last = ["," if "," in text else "." for text in digits]
        ways = [last] + [["," if mark == "." else "." for mark in last]] * any(map(_EITHER.fullmatch, digits))
    found_ways = [_finite(np.array(list(map(_float, digits, way))))[codes] for way in ways]
    return found_ways, (units, codes) if any(units) else None


def _plain(column: pa.Array, decimal: str | None) -> np.ndarray | None:
    """The numbers, if Arrow can read them all and their marks are surely decimal."""
    proved = set(map(_decimal_mark, filter(None, column[:1000].to_pylist())))
    if decimal == "comma" or (not decimal and "," in proved):
        if pc.any(pc.match_substring(column, ".")).as_py():
            return None
        column = pc.replace_substring(column, ",", ".")
    elif not decimal and "." not in proved and pc.any(pc.match_substring(column, ".")).as_py():
        return None
    try:
        values = pc.if_else(pc.equal(column, ""), None, column).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return _finite(values.to_numpy(zero_copy_only=False))


def _decimal_mark(text: str) -> str:
    """The decimal mark that a number's spelling proves, if any."""
    marks = re.findall(r"[.,]", text)
    if not marks or _EITHER.fullmatch(text):
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def _float(text: str, mark: str) -> float:
    whole, _, fraction = text.partition(mark)
    if not re.fullmatch(r"[-+]?(\d*|\d{1,3}([.,]\d{3})+)(e[-+]?\d+)?", whole, re.I):
        return np.nan
    try:
        return float(re.sub(r"[.,]", "", whole) + f".{fraction}" * bool(fraction))
    except ValueError:
        return np.nan


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < 1e30, values, np.nan)
