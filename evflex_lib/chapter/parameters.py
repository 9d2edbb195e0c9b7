"""A notebook's parameters: read from its ``parameters`` cell, and checked before it runs.

Each is an assignment under a comment, which is its help. A default of None makes it optional. Limits stand in a
literal ``LIMITS`` in any cell, as ``above``, ``least``, ``most``, ``among`` or ``form`` ("date", "time" or
"tariff")::

    # The share of drivers who allow control, in per cent.
    responsive_pct: float = 100.0

    LIMITS = {"responsive_pct": {"least": 0, "most": 100}}
"""

import ast
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from pathlib import Path
from typing import Any

import yaml

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.studies import notebook_path, notebooks
from evflex_lib.tariffs import check_tariff
from evflex_lib.typed import without_contradiction

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_EXPECTED = {
    "any": "a value",
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "number": "a number",
    "bool": "true or false",
    "date": "a date such as 2024-03-31",
    "time": "a time of day such as 17:00",
    "list[any]": "a list such as a,b",
    "list[str]": "a list such as a,b",
    "list[int]": "a list of whole numbers such as 7,8",
    "list[float]": "a list of numbers such as 3.7,11",
    "tariff": "a price for each time, such as 07:00=300,23:00=200, or one flat price",
    "dict[str, str]": "pairs such as old=new,other=name",
}
_UNANNOTATED = {str: "str", int: "number", float: "float", bool: "bool", list: "list[any]"}
_LIMITS = {
    "above": ("above", lambda value, limit: value > limit),
    "least": ("at least", lambda value, limit: value >= limit),
    "most": ("at most", lambda value, limit: value <= limit),
    "among": ("one of", lambda value, limit: value in limit),
}


@dataclass(frozen=True)
class Parameter:
    """One parameter, with ``kind`` as the text of its annotation."""

    name: str
    kind: str
    default: Any
    help: str
    limits: Mapping[str, Any] = field(default_factory=dict)

    @property
    def allowed(self) -> str:
        """The limits in words, such as "from 0 to 100"."""
        if self.limits.keys() >= {"least", "most"}:
            return f"from {self.limits['least']} to {self.limits['most']}"
        words = [f"{_LIMITS[key][0]} {self.typed(limit)}" for key, limit in self.limits.items() if key in _LIMITS]
        return " and ".join(words) or _EXPECTED.get(self.limits.get("form", ""), "")

    @property
    def explained(self) -> str:
        """The help, and then the limits."""
        return f"{self.help} {self.allowed[0].upper()}{self.allowed[1:]}.".strip() if self.allowed else self.help

    @staticmethod
    def typed(value: Any) -> str:
        """A value as one would type it."""
        if isinstance(value, dict):
            value = [f"{key}={item}" for key, item in value.items()]
        if isinstance(value, list):
            value = ",".join(map(str, value))
        if isinstance(value, bool) or value is None:
            return str(value).lower()
        return f"{value:g}" if isinstance(value, float) else str(value) or "none"

    def accept(self, value: Any) -> Any:
        """A value in this parameter's type, if it is within the limits."""
        kind = self.limits.get("form", self.kind)
        if value is None or (isinstance(value, str) and value.strip().lower() in ("", "none", "null")):
            if self.default is None or value == self.default:
                return self.default
            value = "" if kind.startswith(("list", "dict")) else value
        try:
            converted = _convert(value, kind)
            items = converted if isinstance(converted, list) else [converted]
            within = all(
                _LIMITS[k][1](item, limit) for k, limit in self.limits.items() if k != "form" for item in items
            )
        except EvflexError:
            raise
        except (ValueError, TypeError, KeyError, OverflowError, yaml.YAMLError):
            raise EvflexError(f"{self.name} must be {_EXPECTED[kind]}, not {value!r}.") from None
        if not within:
            raise EvflexError(f"{self.name} must be {self.allowed}, not {value}.")
        return converted


def declared(notebook: Path) -> dict[str, Parameter]:
    """The parameters of a notebook, in their order."""
    try:
        cells = [cell for cell in json.loads(notebook.read_bytes())["cells"] if cell["cell_type"] == "code"]
        tagged = ["".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
    except (ValueError, KeyError, TypeError):
        raise EvflexError(
            f"{notebook.name} is not a Jupyter notebook. Open it in JupyterLab, and save it again."
        ) from None
    return _parsed("\n".join(tagged), ["".join(cell["source"]) for cell in cells])


def in_kernel(study: str, history: Sequence[str]) -> dict[str, Parameter]:
    """The parameters of the notebook that is running, which may be a reader's copy with others than the study's.

    ``history`` holds the cells that have run. The shipped notebook's parameters serve where these declare none, or
    no limits. A name that only papermill's cell sets is refused as a typing mistake.
    """
    shipped = declared(notebook_path(study)) if study in notebooks() else {}
    injected = [source for source in history if source.startswith("# Parameters\n")]
    own = [source for source in history if source not in injected]
    found = _parsed(next((source for source in own[::-1] if re.search(r"^out(: str)? = None", source, re.M)), ""), own)
    if not any(_limits(own)):
        found = {name: replace(p, limits=shipped[name].limits) if name in shipped else p for name, p in found.items()}
    found, earlier = found or shipped, "\n".join(own)
    for name in _parsed("\n".join(injected), []).keys() - {"out"}:
        if name not in found and not re.search(rf"^{re.escape(name)}\s*[:=]", earlier, re.M):
            raise EvflexError(f"There is no parameter {name!r}. {did_you_mean(name, found)}")
    return found


def checked(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Values in their right types. An unknown name, a wrong type or a broken limit is refused."""
    values = {}
    for typed, value in given.items():
        name = typed.replace("-", "_")
        if name not in parameters:
            hint = did_you_mean(name, parameters) if parameters else "Declare it in a cell with the tag `parameters`."
            raise EvflexError(f"There is no parameter {typed!r}. {hint}")
        values[name] = parameters[name].accept(value)
    return values


def _assignments(source: str) -> Iterator[tuple[str, str, Any, str]]:
    """The name, annotation, value and comment of each assignment. A value that is no literal is None."""
    lines, previous = ["" if line.startswith(("%", "!")) else line for line in source.splitlines()], 0
    try:
        nodes = ast.parse("\n".join(lines)).body
    except SyntaxError as error:
        raise EvflexError(f"A cell of parameters or limits is not valid Python: {(error.text or '').strip()}") from None
    for node in nodes:
        comment = " ".join(line.lstrip("# ") for line in lines[previous : node.lineno - 1] if line)
        previous = node.end_lineno or node.lineno
        if isinstance(node, ast.AnnAssign | ast.Assign) and node.value:
            target, kind = (
                (node.targets[0], "") if isinstance(node, ast.Assign) else (node.target, ast.unparse(node.annotation))
            )
            try:
                value = ast.literal_eval(node.value)
            except (ValueError, TypeError):
                value, kind = None, ""
            yield ast.unparse(target), kind.removesuffix(" | None"), value, comment


def _limits(cells: Sequence[str]) -> Iterator[dict[str, Any]]:
    for source in (source for source in cells if re.search(r"^LIMITS = \{", source, re.M)):
        yield from (value for name, _, value, _ in _assignments(source) if name == "LIMITS" and value)


def _parsed(source: str, cells: Sequence[str]) -> dict[str, Parameter]:
    limits, parameters = [{}, *_limits(cells)][-1], {}
    for name, kind, default, comment in _assignments(source):
        if name.isidentifier() and name != "LIMITS":
            kind = kind if kind in _EXPECTED else _UNANNOTATED.get(type(default), "any")
            parameters[name] = Parameter(name, kind, default, comment, limits.get(name, {}))
            for key in parameters[name].limits.keys() - {*_LIMITS, "form"}:
                raise EvflexError(f"The limits of {name} have the key {key!r}. {did_you_mean(key, [*_LIMITS, 'form'])}")
    return parameters


def _convert(value: Any, kind: str) -> Any:
    if kind.startswith("list"):
        return [_convert(item, kind[5:-1]) for item in _items(value, spaces=kind in ("list[int]", "list[float]"))]
    if kind == "tariff":
        parts = value if isinstance(value, list) else [value]
        pairs = [
            part if isinstance(part, Mapping) or re.search("[={]", str(part)) else {"00:00": part} for part in parts
        ]
        check_tariff(tariff := _convert(pairs, "dict[str, str]"))
        return tariff
    if kind.startswith("dict"):
        return {_convert(key, "str"): _convert(item, "str") for key, item in _pairs(value).items()}
    if kind == "any":  # text stays text, unless it is a number, a truth value, a list or a mapping in JSON
        is_json = isinstance(value, str) and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?|true|false|[\[{].*", value)
        return json.loads(value) if is_json else value
    if kind == "bool":
        return _TRUTH[str(value).strip().lower()]
    if kind == "date":
        return date.fromisoformat(str(value).strip()).isoformat()
    if kind == "time":
        hours, _, minutes = str(value).strip().partition(":")
        clock = time(int(hours), int(minutes)) if minutes else time(*divmod(round(60 * float(hours)), 60))
        return clock.isoformat("minutes")
    if value is None or isinstance(value, bool | list | tuple | dict) or not str(value).strip():
        raise TypeError
    if kind == "str":
        return str(value)
    number = float(value)
    if not math.isfinite(number) or (kind == "int" and not number.is_integer()):
        raise ValueError
    return int(number) if kind != "float" and number.is_integer() else number


def _items(value: Any, spaces: bool) -> list[Any]:
    """A list from ``a,b``, ``[a, b]`` or one bare item. Numbers may also be parted by spaces."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else [value]
    text = value.strip()
    if "," in text and os.path.exists(text):  # noqa: PTH110 (a file with a comma in its name)
        return [text]
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1]
    return [item.strip().strip("'\"") for item in re.split(r"[,\s]" if spaces else ",", text) if item.strip()]


def _pairs(value: Any) -> Mapping[Any, Any]:
    """A mapping from ``a=b,c=d`` or ``{a: b, c: d}``. A comma with no ``=`` after it belongs to the value."""
    if isinstance(value, list):  # the parameter was given several times
        return without_contradiction(pair for part in value for pair in _pairs(part).items())
    if isinstance(value, str) and value.lstrip().startswith("{"):
        value = yaml.load(value, yaml.BaseLoader)  # builds nothing but text, lists and mappings
    elif isinstance(value, str):
        pairs = [pair.split("=", 1) for pair in re.split(r"[,;](?=[^,;=]+=)", value) if pair.strip()]
        value = without_contradiction((key.strip(), item.strip()) for key, item in pairs)
    if not isinstance(value, Mapping):
        raise TypeError
    return value
