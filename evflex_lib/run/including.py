"""A study of several notebooks: running one of them from the study's own notebook, and copying them all."""

import ast
import os
import re
import tempfile
from pathlib import Path

import nbformat
from IPython.display import display

from evflex_lib import parallel
from evflex_lib.chapter import Run
from evflex_lib.chapter.parameters import declared
from evflex_lib.errors import EvflexError
from evflex_lib.run.execution import execute
from evflex_lib.run.pages import title
from evflex_lib.studies import notebook_path


def run_notebook(run: Run, notebook: str) -> None:
    """Run another notebook in a kernel of its own, and merge its results, tables and figures into this run.

    Parameters
    ----------
    run : Run
        The other notebook gets each of this run's parameters that it declares.
    notebook : str
        The name of one of the book's notebooks, such as "forecasting-site", or the path of your own. A file of that
        name beside the running notebook comes first, so that a folder of copies can be moved.
    """
    path = _located(notebook)
    given = {name: run.parameters[name] for name in declared(path) if name in run.parameters}
    failures = Path(run.out or tempfile.mkdtemp(prefix="evflex-"))
    executed = execute(str(path), given, failures, jobs=parallel.jobs())
    if not run.out:  # nothing failed, so nothing was kept there
        failures.rmdir()
    run.merge(executed.files)
    about = {"notebook": path.stem, "title": title(executed.notebook)}
    display({"text/markdown": f"Ran **{about['title']}** (`{path.name}`)."}, metadata={"evflex": about}, raw=True)


def copy_notebook(study: str, target: Path) -> list[Path]:
    """Copy a notebook, and beside it each notebook that it runs, so that changes to those reach its results."""
    source = notebook_path(study)
    notebook, copies = nbformat.read(source, as_version=4), {}

    def to_copy(call: re.Match[str]) -> str:
        included = notebook_path(ast.literal_eval(call[1]))
        copy = target.with_name(f"{target.stem}-{included.name.removeprefix(f'{source.stem}-')}")
        copies[copy] = included.read_bytes()
        return f"run_notebook(run, {str(copy.resolve())!r})"

    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.source = re.sub(r'run_notebook\(run, ("[\w-]+")\)', to_copy, cell.source)
    files = {target: nbformat.writes(notebook).encode() if copies else source.read_bytes(), **copies}
    for path in files:
        if path.suffix != ".ipynb" or path.exists():
            raise EvflexError(f"{path} exists, or does not end in .ipynb. Name another file.")
    for path, content in files.items():
        path.write_bytes(content)
    return list(files)


def _located(notebook: str) -> Path:
    beside = Path(os.environ.get("EVFLEX_NOTEBOOK_FOLDER", "."), notebook.replace("\\", "/").rpartition("/")[2])
    return beside if beside.suffix == ".ipynb" and beside.is_file() else notebook_path(notebook)
