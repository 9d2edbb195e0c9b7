"""JSON: the lists of records in a document, each flattened to a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from evflex_lib.errors import EvflexError
from evflex_lib.read import headers, limits
from evflex_lib.read.sheet import Sheet, assemble


def parse_json(content: bytes) -> Any:
    """A document in UTF-8, or the list of them if it has one on each line."""
    marks = np.frombuffer(re.sub(rb'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', b"", content), np.uint8)
    depth = np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1), dtype=np.int32)
    limits.within(depth.max(initial=0), limits.MAX_NESTING, "levels of nesting")
    try:
        if (depth == 0).sum() > 1:
            return [json.loads(line) for line in content.splitlines() if line.strip()]
        return json.loads(content)
    except ValueError as error:
        cause = "it seems to be cut off" if depth[-1:].any() else str(error)[:100]
        raise EvflexError(f"It is not valid JSON: {cause}. Export it again.") from None


def read_json(content: bytes) -> dict[str, Sheet]:
    """Every table that a document could be meant as, by the path to it."""
    found: dict[str, list[dict[str, Any]]] = {}
    for path, records in _lists(parse_json(content), ""):
        found.setdefault(path, []).extend(records)
    limits.within(len(found), limits.MAX_COLUMNS, "lists")
    return {path: _sheet(records) for path, records in found.items()}


def _lists(value: Any, path: str) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Lists of records, also in the shapes that pandas writes. A lone object counts as a list of one."""
    if isinstance(value, list):
        if value and all(isinstance(row, list) for row in value):
            value = [dict(zip(map(str, value[0]), row, strict=False)) for row in value[1:]]
        if records := [record for record in value if isinstance(record, dict)]:
            yield path, records
        if len(records) == 1:
            yield from _parallel_lists(records[0], path)
        for record in records:
            for name, item in record.items():
                if isinstance(item, list) or (len(records) == 1 and isinstance(item, dict)):
                    yield from _lists(item, f"{path}.{name}".lstrip("."))
    elif isinstance(value, dict) and value:
        items = list(value.values())
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
            yield from _lists([value["columns"], *value["data"]], path)
        elif len(items) > 1 and all(_is_column(item) and len(item) == len(items[0]) for item in items):
            columns = (item.values() if isinstance(item, dict) else item for item in items)
            yield path, [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
        elif len(items) > 1 and all(isinstance(item, dict) and item.keys() == items[0].keys() for item in items):
            yield path, items
        else:
            yield from _lists([value], path)


def _parallel_lists(record: dict[str, Any], path: str) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """An object's lists of one length as a table, with the unit and the zone that stand beside them."""
    by_length: dict[int, dict[str, list[Any]]] = {}
    for name, item in record.items():
        inside = {f"{name}.{key}": part for key, part in item.items()} if isinstance(item, dict) else {name: item}
        for header, cells in inside.items():
            if isinstance(cells, list) and len(cells) > 1 and _is_column(cells):
                by_length.setdefault(len(cells), {})[header] = cells
    beside = {k: v for k, v in record.items() if isinstance(v, str) and headers.notions(k) & {"unit", "zone"}}
    for columns in by_length.values():
        if len({header.partition(".")[0] for header in columns}) > 1:  # else they are one inner object's table
            rows = zip(*columns.values(), strict=True)
            yield (
                f"{path}.{'+'.join(columns)}".lstrip("."),
                [dict(zip(columns, row, strict=True)) | beside for row in rows],
            )


def _is_column(item: Any) -> bool:
    if isinstance(item, dict):
        return all(name.isdigit() for name in item)
    return isinstance(item, list) and not any(isinstance(cell, dict | list) for cell in item)


def _sheet(records: list[dict[str, Any]]) -> Sheet:
    columns: dict[str, list[Any]] = {}
    for position, record in enumerate(records):
        for name, value in _flat(record, ""):
            if name not in columns:
                limits.within(len(columns) + 1, limits.MAX_COLUMNS, "columns")
                columns[name] = [None] * len(records)
            columns[name][position] = value
    return assemble(columns, [typed(values) for values in columns.values()], np.arange(len(records)) + 1, "record")


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if name == "charging_periods" and isinstance(value, list):
            yield from _period_hours(value, f"{prefix}{name}.")
            continue
        if isinstance(value, list):  # such as a driver's inputs, of which the last holds
            value = value[-1] if value and isinstance(value[-1], dict) else None
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value


def _period_hours(periods: list[Any], prefix: str) -> Iterator[tuple[str, float]]:
    """The hours of charging and of parking in OCPI's charging periods, each summed."""
    lists = (period.get("dimensions") for period in periods if isinstance(period, dict))
    found = [item for items in lists if isinstance(items, list) for item in items if isinstance(item, dict)]
    for kind in ("TIME", "PARKING_TIME"):
        volumes = [item.get("volume") for item in found if item.get("type") == kind]
        if hours := [volume for volume in volumes if isinstance(volume, int | float) and abs(volume) < 1e6]:
            yield prefix + kind, float(sum(hours))


def typed(values: list[Any]) -> pa.Array:
    """Values as a column: of numbers if all are, and else of text."""
    if all(value is None or (type(value) in (int, float) and abs(value) < 2**53) for value in values):
        return pa.array(values, pa.float64())
    texts = (None if value is None else str(value).encode(errors="replace") for value in values)
    return pa.array(texts, pa.large_string())
