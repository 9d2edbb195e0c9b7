"""``results.json``: what a run was given, and what it measured."""

import json
import math
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from evflex_lib.errors import EvflexError

FORMAT_VERSION = 1

_PACKAGES = ("evflex", "numpy", "pandas", "scipy", "scikit-learn", "statsmodels", "cvxopt", "pvlib")


def to_json(
    study: str, parameters: Mapping[str, Any], inputs: list[dict[str, str]], metrics: Mapping[str, Any], **more: Any
) -> str:
    """The text of a ``results.json``."""
    content = {
        "format_version": FORMAT_VERSION,
        "study": study,
        "parameters": parameters,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "inputs": inputs,
        "metrics": metrics,
        **more,
    }
    return json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False, default=str) + "\n"


def read_results(path: Path) -> dict[str, Any]:
    """The contents of a ``results.json``."""
    try:
        content = json.loads(path.read_bytes())
        found = content["format_version"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise EvflexError(f"{path} is missing, or is not the results of a run.") from error
    if found != FORMAT_VERSION:
        raise EvflexError(f"{path} has format version {found}, and this evflex reads {FORMAT_VERSION}. Upgrade it.")
    return content


def plain(value: Any) -> Any:
    """A value in JSON's own types. A number that could not be measured becomes None."""
    if hasattr(value, "items"):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def flatten(metrics: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested metrics under dotted names, such as ``log_likelihood.weekday_city``."""
    flat = {}
    for name, value in metrics.items():
        flat.update(flatten(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {prefix + name: value})
    return flat
