"""Runs that need not be repeated: those whose notebook, parameters, data, library code and machine are unchanged."""

import ast
import hashlib
import io
import json
import os
import platform
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat

import evflex_lib
from data_fetch.files import sha256
from evflex_lib.datasets.inputs import named_inputs
from evflex_lib.folders import write_folder
from evflex_lib.run.execution import Executed
from evflex_lib.studies import BOOK, chapter_of, notebook_path

_ROOT = Path(evflex_lib.__file__).parents[1]

#: These change how the libraries compute, and must be seen to change no result.
_SETTINGS = (
    "NPY_DISABLE_CPU_FEATURES",
    "OPENBLAS_CORETYPE",
    "GLIBC_TUNABLES",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
)


def fingerprint(study: str, parameters: Mapping[str, Any], runner: str = "evflex_lib.run.execution") -> str:
    """A checksum of everything that a run depends on, with the module that runs it."""
    chapter = chapter_of(study)
    names = [study, *(chapter.notebooks if chapter else ())]
    cells = [cell for name in names for cell in nbformat.read(notebook_path(name), as_version=4).cells]
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    files = _modules_behind(f"{code}\nimport {runner}")
    files |= {*BOOK.glob(f"claims/{study}.yml"), *BOOK.glob(f"key-results/{study}.*")}
    # Among these is the catalogue, with the checksum of each data set.
    files |= {data for file in files for data in file.parent.glob("*.toml")}
    files |= {Path(name) for _, name in named_inputs(parameters) if Path(name).is_file()}
    facts = [
        [(cell.source, cell.metadata) for cell in cells],
        [parameters, platform.python_version(), [os.environ.get(name) for name in _SETTINGS]],
        sorted(map(sha256, files)),
        sorted({f"{package.name}=={package.version}" for package in distributions()}),
    ]
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


def recall(file: Path, mark: str) -> Executed | None:
    """An earlier run, if it is whole."""
    try:
        with zipfile.ZipFile(file) as archive:
            if archive.comment != mark.encode():
                return None
            files = {name: archive.read(name) for name in archive.namelist()}
    except (OSError, zipfile.BadZipFile):
        return None
    notebook = next(content for name, content in files.items() if name.endswith(".ipynb"))  # its own comes first
    return Executed(nbformat.reads(notebook.decode(), as_version=4), files)


def keep(file: Path, mark: str, executed: Executed) -> None:
    """Store a run."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.comment = mark.encode()
        for name, own in executed.files.items():
            archive.writestr(name, own)
    write_folder(file.parent, {file.name: content.getvalue()}, keep_earlier=True)


def _modules_behind(code: str) -> set[Path]:
    """The files of this project that some code imports, directly or through others."""
    found: set[Path] = set()
    pending = [code]
    while pending:
        for path in set(_files(_imported(pending.pop()))) - found:
            found.add(path)
            pending.append(path.read_text(encoding="utf-8"))
    return found


def _imported(code: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (package + name.name for name in node.names)


def _files(names: Iterable[str]) -> Iterator[Path]:
    for steps in (name.split(".") for name in names if name.startswith(("evflex_lib", "data_fetch"))):
        for depth in range(1, len(steps) + 1):
            place = _ROOT.joinpath(*steps[:depth])
            yield from (path for path in (place.with_suffix(".py"), place / "__init__.py") if path.is_file())
