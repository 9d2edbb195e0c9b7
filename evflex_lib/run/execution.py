"""Running a notebook with papermill, in the Python that evflex itself runs in."""

import logging
import os
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from evflex_lib import parallel, results
from evflex_lib.chapter.parameters import checked, declared
from evflex_lib.datasets.inputs import check_inputs
from evflex_lib.errors import EvflexError, StudyFailed
from evflex_lib.folders import check_folder, read_folder, write_folder
from evflex_lib.run import html
from evflex_lib.run.pages import page, tags
from evflex_lib.studies import notebook_path

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executed(NamedTuple):
    """A notebook that ran to its end, and the files of its run's folder by name."""

    notebook: NotebookNode
    files: dict[str, bytes]


def run_study(study: str, given: Mapping[str, Any], out: Path) -> None:
    """Run a notebook, and write its report, itself, and its tables, figures and results."""
    name = notebook_path(study).stem
    check_folder(out, ["report.html", "results.json", f"{name}.ipynb", f"{name}.failed.ipynb"])
    notebook, files = execute(study, given, failures=out)
    report = html.one_file(page(notebook, partial(html.embedded, files), files=files), name)
    write_folder(out, {"report.html": report.encode(), **files})


def execute(study: str, given: Mapping[str, Any], failures: Path, *, jobs: int | None = None) -> Executed:
    """Check the parameters, and run a notebook. If a cell fails, the notebook is kept in ``failures``.

    ``jobs`` is this run's share of the machine when several run side by side. Then no progress bar is drawn.
    """
    path = notebook_path(study)
    study, known = path.stem, declared(path)
    values = checked(known, given)
    if "out" in values:
        raise EvflexError("Name the output folder with --out, not as a parameter.")
    check_inputs(values)
    source = nbformat.read(path, as_version=4)
    source.metadata.setdefault("language_info", {"name": "python"})
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    bar = {"desc": study, "bar_format": "{desc}: cell {n} of {total}, {elapsed} |{bar:30}|", "miniters": 1}
    with tempfile.TemporaryDirectory() as temporary:
        executed, folder = Path(temporary, "executed.ipynb"), Path(temporary, "run")
        try:
            papermill.execute_notebook(
                source,
                executed,
                {**values, "out": str(folder)},
                kernel_name="python3",
                kernel_manager_class=_this_python(jobs or parallel.jobs(), path.resolve().parent),
                request_save_on_cell_execute=False,
                progress_bar=jobs is None and {**bar, "mininterval": 0.1 if sys.stderr.isatty() else 10},
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            name = f"{study}.failed.ipynb"
            included = {path.name: path.read_bytes() for path in folder.glob("*.failed.ipynb")}
            write_folder(failures, {name: nbformat.writes(_tidy(executed)).encode(), **included}, keep_earlier=True)
            if included and isinstance(error, papermill.PapermillExecutionError):  # its own run has named the cause
                kind = EvflexError if error.ename == EvflexError.__name__ else StudyFailed
                raise kind(error.evalue.replace(str(folder), str(failures))) from None
            raise _failure(error, failures / name) from None
        notebook, files = _tidy(executed), read_folder(folder)
    if "results.json" not in files:  # a notebook that records nothing
        used = {name: parameter.default for name, parameter in known.items() if name != "out"} | values
        files["results.json"] = results.to_json(study, used, [], {}).encode()
    return Executed(notebook, {f"{study}.ipynb": nbformat.writes(notebook).encode(), **files})


def side_by_side(run: Callable[[Item, int], Result], items: Sequence[Item]) -> list[Result]:
    """Do several runs at once, which together use no more jobs than there are."""
    width = max(1, min(parallel.jobs(), len(items)))
    with ThreadPool(width) as pool:  # its threads do not keep an interrupted command waiting
        return list(pool.imap(lambda item: run(item, parallel.jobs() // width), items))


def _this_python(jobs: int, beside: Path) -> type[AsyncKernelManager]:
    """Starts a kernel of the running interpreter, whatever kernels the machine has registered."""
    # A user's script called random.py or pandas.py, beside their data, must not be imported.
    argv = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}"]
    argv += ["--InteractiveShellApp.ignore_cwd=True", "--HistoryManager.enabled=False", "--log-level=CRITICAL"]
    # Modules beside the notebook can be, as in JupyterLab, but after all others.
    argv += [f"--IPKernelApp.code_to_run=__import__('sys').path.append({str(beside)!r})"]
    # The matrices are small, and the libraries' own threads only get in the way of ours.
    threads = {name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
    own = {"EVFLEX_JOBS": str(jobs), "EVFLEX_NOTEBOOK_FOLDER": str(beside).replace("$", "$$")}
    spec = KernelSpec(argv=argv, language="python", display_name="Python 3", env=threads | own)
    return type("ThisPython", (AsyncKernelManager,), {"kernel_spec": spec})


def _tidy(path: Path) -> NotebookNode:
    """The notebook without timings, warnings and temporary paths, so that it can be shared and run again."""
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("tags", "jupyter") if cell.metadata.get(key)}
        if "injected-parameters" in tags(cell):
            cell.source = "\n".join(line for line in cell.source.splitlines() if not line.startswith("out = "))
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook


def _failure(error: Exception, kept: Path) -> Exception:
    where = f"The notebook as far as it ran is {kept}."
    if isinstance(error, DeadKernelError):
        return StudyFailed(f"The notebook's Python process died, perhaps for lack of memory.\n{where}")
    assert isinstance(error, papermill.PapermillExecutionError)
    if error.ename == EvflexError.__name__:
        return EvflexError(f"{error.evalue}\n{where}")
    cause = f"{error.ename}: {error.evalue}".strip().splitlines()[0][:300]
    return StudyFailed(f"Cell {error.exec_count} failed with {cause}\n{where}")
