"""Applying what ``formats.toml`` knows of particular exports."""

import fnmatch
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from evflex_lib.options import Options, remedy
from evflex_lib.read import headers
from evflex_lib.read.sheet import Sheet


@cache
def known() -> list[dict[str, Any]]:
    """The entries of ``formats.toml``, each complete."""
    entries = []
    latest: dict[str, dict[str, Any]] = {}
    for entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["format"]:
        latest[entry["name"]] = latest.get(entry["name"], {}) | {"when": [], "or_like": [], "or_has": []} | entry
        entries.append(latest[entry["name"]])
    return entries


def recognised(sheet: Sheet, kind: str | None, options: Options) -> Sheet:
    """The sheet with its ``format``, if it follows one, and without the rows that this marks as void."""
    entry = next((entry for entry in known() if kind in (None, entry["holds"]) and _follows(sheet, entry)), None)
    if entry is None:
        return sheet
    skipped = {headers.spelt(header, sheet.cells) for header in entry.get("skip", ())}
    sheet = replace(sheet, format=entry, cells={h: c for h, c in sheet.cells.items() if h not in skipped})
    option, value = entry.get("settled_by", ("", ""))
    if "warning" in entry and not (option and getattr(options, option)):
        sheet.warnings.append(entry["warning"] + (f" If not, give {remedy(option, value)}." if option else ""))
    for rule in entry.get("drop", ()):
        header = sheet.header(rule["column"])
        rows = _matching(sheet, header, rule["values"])
        if "warning" in rule and rows.all():  # the only ones there are, or the ones asked for
            continue
        if "warning" in rule and rows.any():
            other = remedy("where", f"{header}={rule['values'][0]}")
            sheet.warnings.append(f"{rule['warning']} For the other ({sheet.places(rows)}), give {other}.")
        sheet = sheet.without(rule["reason"], rows)
    return sheet


def columns(sheet: Sheet, field: str) -> list[str]:
    """The sheet's headers that its format gives for a field."""
    named = sheet.format.get("columns", {}).get(field, [])
    if isinstance(named, dict):
        return [header for header in sheet.cells if _is_like(sheet, header, named["like"])]
    if isinstance(named, int):  # versions differ in their last columns, of which a share or a rate is no field
        found = list(sheet.cells)[named : named + 1]
        return [header for header in found if not headers.notions(header) & {"percent", "rate"}]
    spelt = (headers.spelt(header, sheet.cells) for header in ([named] if isinstance(named, str) else named) if header)
    return [header for header in spelt if header]


def unit(sheet: Sheet, field: str, header: str) -> str | None:
    """The unit that the sheet's format gives a field, if it is read from the format's own column."""
    return sheet.format.get("units", {}).get(field) if header in columns(sheet, field) else None


def credits(sheets: Sequence[Sheet]) -> np.ndarray:
    """Which rows are credits, or are cancelled by one, which may stand in a later file."""
    found = [{part: headers.spelt(h, s.cells) for part, h in s.format.get("credit", {}).items()} for s in sheets]
    cancelled = {text for s, f in zip(sheets, found, strict=True) if (h := f.get("cancels")) for text in s.texts(h)[0]}
    marked = []
    for sheet, named in zip(sheets, found, strict=True):
        rows = np.zeros(len(sheet.lines), bool)
        if header := named.get("mark"):
            rows |= _matching(sheet, header, ["true", "1", "1.0"])
        if cancelled and (header := named.get("id")):
            texts, codes = sheet.texts(header)
            rows |= np.array([bool(text) and text in cancelled for text in texts])[codes]
        marked.append(rows)
    return np.concatenate(marked)


def _matching(sheet: Sheet, header: str, patterns: Sequence[str]) -> np.ndarray:
    texts, codes = sheet.texts(header)
    return np.array([any(fnmatch.fnmatchcase(text.lower(), p.lower()) for p in patterns) for text in texts])[codes]


def _follows(sheet: Sheet, entry: Mapping[str, Any]) -> bool:
    if entry["when"]:
        return all(headers.spelt(header, sheet.cells) for header in entry["when"])
    if entry["or_has"]:
        return all(any(_is_like(sheet, header, pattern) for header in sheet.cells) for pattern in entry["or_has"])
    pairs = zip(sheet.cells, entry["or_like"], strict=False)
    return len(sheet.cells) >= len(entry["or_like"]) and all(_is_like(sheet, *pair) for pair in pairs)


def _is_like(sheet: Sheet, header: str, pattern: str) -> bool:
    first = next(filter(None, sheet.cells[header][:20].to_pylist()), "")
    return bool(re.search(pattern, normalize("NFKC", f"{header[:200]}={str(first).strip()[:40]}"), re.I))
