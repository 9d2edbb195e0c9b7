"""Each release's notebooks, unchanged, under plain papermill on today's library: `make test-release`.

Run as a script with a release's library on the path, and that release's folder as its argument, this writes the
folder's ``copies.json``: the names of the metrics that each notebook gives on the small inputs.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import interface
import pytest
import small

from evflex_lib.results import flatten, read_results

NOTEBOOKS = sorted(Path(__file__).parent.glob("*/*.ipynb"))


def metric_names(notebook, folder):
    given = small.parameters(interface.parameters(notebook), folder) | {"out": "mine"}
    if notebook.stem == "load-reduction":
        given["sessions"] = [given["sessions"]]
    command = [sys.executable, "-m", "papermill", notebook.resolve(), "ran.ipynb", "-y", json.dumps(given)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert (folder / "mine/figures/overview.png").stat().st_size
    return sorted(flatten(read_results(folder / "mine/results.json")["metrics"]))


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_readers_copy_still_runs(notebook, tmp_path):
    released = json.loads(notebook.with_name("copies.json").read_bytes())[notebook.name]
    assert set(released) - set(metric_names(notebook, tmp_path)) == set()


if __name__ == "__main__":
    release, names = Path(sys.argv[1]), {}
    for notebook in sorted(release.glob("*.ipynb")):
        with tempfile.TemporaryDirectory() as folder:
            names[notebook.name] = metric_names(notebook, Path(folder))
    lines = (f" {json.dumps(name)}: {json.dumps(names[name])}" for name in names)
    (release / "copies.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
