import json
import os

import nbformat
import pytest
from hypothesis import HealthCheck, settings

from data_fetch import DataError, fetch
from evflex_lib.studies import notebook_path

os.environ["EVFLEX_OFFLINE"] = "1"
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def one_job(monkeypatch):
    """A command sets these for its notebooks, and they must not outlast its test."""
    monkeypatch.setenv("EVFLEX_JOBS", "1")
    monkeypatch.setenv("EVFLEX_SCHEDULER", "")


@pytest.fixture(scope="session")
def real():
    """Gives the files of a data set. Their absence is a failure if a mirror is set, and otherwise a skip."""

    def files(name):
        try:
            return fetch(name)
        except DataError as error:
            if os.environ.get("EVFLEX_DATA_MIRROR"):
                pytest.fail(str(error))
            pytest.skip(f"needs the real data set {name}: run `evflex data fetch {name}`, or set EVFLEX_DATA_MIRROR")

    return files


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and gives its path."""

    def write(content, name="file.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def swapped(tmp_path):
    """Runs a notebook as a reader would who has rewritten its cell tagged ``swap``. Gives the results and the files."""
    from evflex_lib.run.execution import execute

    def run(name, source, **parameters):
        notebook = nbformat.read(notebook_path(name), as_version=4)
        (cell,) = (cell for cell in notebook.cells if "swap" in cell.metadata.get("tags", []))
        assert not {"hide-input", "remove-input", "remove-cell"} & set(cell.metadata["tags"])
        cell.source = source
        nbformat.write(notebook, path := tmp_path / f"my-{name}.ipynb")
        files = execute(str(path), parameters, tmp_path, jobs=1).files
        return json.loads(files["results.json"]), files

    return run
