"""Profile models as files."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from data_fetch import DataError, catalogue, fetch
from data_fetch.files import sha256
from evflex_lib.datasets.inputs import Input
from evflex_lib.errors import EvflexError
from evflex_lib.options import Options
from evflex_lib.read import limits
from evflex_lib.read.containers import blamed
from evflex_lib.read.encodings import as_utf8
from evflex_lib.read.nested import parse_json

if TYPE_CHECKING:
    from evflex_lib.profiles import ProfileModel

_MAX_BYTES = 50 * 10**6


def load_model(path: str | os.PathLike[str], *, day_start_hour: float = 6.0) -> "ProfileModel":
    """Load a model that evflex or evprof saved, or the one that comes with a data set in the catalogue.

    Parameters
    ----------
    path : str or Path
        A JSON file, or a data set's name.
    day_start_hour : float
        evprof does not store the hour at which its day starts, so give the one that it was fitted with. The default is
        that of Cañigüeral and Meléndez (2021).
    """
    from evflex_lib.profiles import formats

    file = _locate(path)
    with blamed(file.name):
        limits.within(file.stat().st_size, _MAX_BYTES, "bytes for a model")
        return formats.from_dict(parse_json(as_utf8(file.read_bytes(), Options())[0]), day_start_hour)


def save_model(model: "ProfileModel", path: str | os.PathLike[str], *, evprof: bool = False) -> None:
    """Save a model as JSON.

    Parameters
    ----------
    model : ProfileModel
        A fitted or loaded model.
    path : str or Path
        The file to write.
    evprof : bool
        Whether to use that package's format, which drops the day's start and the volume.
    """
    target = Path(path)
    partial = target.with_name(f".{target.name}.partial")
    try:
        partial.write_text(model_json(model, evprof=evprof), encoding="utf-8")
        partial.replace(target)
    except OSError as error:
        raise EvflexError(f"Cannot write {target}: {error.strerror}.") from error
    finally:
        partial.unlink(missing_ok=True)


def model_json(model: "ProfileModel", *, evprof: bool = False) -> str:
    """The text that `save_model` writes."""
    from evflex_lib.profiles import formats

    return json.dumps(formats.to_evprof(model) if evprof else formats.to_dict(model), indent=1) + "\n"


def model_input(path: str) -> Input:
    """A saved model as an input of a run."""
    file = _locate(path)
    return Input(file.name, sha256(file), "real", f"the profile model {file.name}")


def _locate(path: str | os.PathLike[str]) -> Path:
    roles = [file.role for file in catalogue()[path].files] if isinstance(path, str) and path in catalogue() else []
    try:
        found = fetch(str(path))[roles.index("model")] if "model" in roles else Path(path).expanduser()
    except DataError as error:
        raise EvflexError(str(error)) from None
    if not found.is_file():
        raise EvflexError(f"There is no model file {str(path)!r}.")
    return found
