"""A reader's own notebook, and a new study."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from evflex_lib.cli import main

ROOT = Path(__file__).parents[2]

TINY = """
from evflex_lib import theme
from evflex_lib.chapter import Run
from evflex_lib.tiny import mean_kwh

run = Run("tiny", globals())
run.record(mean_kwh=mean_kwh(run.load().table))
run.answer("a car takes {{ mean_kwh }}.", "observed", headline=True)
run.say_answer(theme.panels()[0], "Nothing to see.")
"""


def write(path, title, parameters, *cells):
    code = [new_code_cell(parameters, metadata={"tags": ["parameters"]}), *map(new_code_cell, cells)]
    nbformat.write(new_notebook(cells=[new_markdown_cell(title), *code]), path)
    return str(path)


def test_any_notebook_runs_with_the_parameters_that_it_declares(tmp_path, capsys):
    (tmp_path / "beside.py").write_text("def twice(x):\n    return 2 * x\n")
    (tmp_path / "pandas.py").write_text("raise SystemExit")
    cells = ["import pandas as pd\nfrom beside import twice", "pd.DataFrame({name: [twice(size), more]})"]
    plot = "import matplotlib.pyplot as plt\nplt.plot([1, 2]);"
    end = ["raise SystemExit", "never_reached = True"]
    path = write(tmp_path / "my own.ipynb", "No heading.", "size = 1\nname = 'a'\nmore = None", *cells, plot, *end)
    given = ["-p", "size", "2.25", "-p", "name", "007", "-p", "more", "3"]
    assert main(["run", path, *given, "--out", str(tmp_path / "out")]) == 0
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(part in report for part in ("<th>007</th>", "<td>4.5</td>", "data:image/png", "<title>my own"))
    assert "never_reached" not in report
    results = json.loads((tmp_path / "out/results.json").read_bytes())
    assert results["parameters"] == {"size": 2.25, "name": "007", "more": 3}
    assert main(["run", path, "-p", "sise", "2", "--out", str(tmp_path / "out")]) == 2
    assert "Did you mean 'size'" in capsys.readouterr().err


def test_a_copy_is_written_once_and_takes_new_parameters(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (main(["copy", "bidding"]), main(["copy", "bidding"])) == (0, 2)
    notebook = nbformat.read("my-bidding.ipynb", as_version=4)
    notebook.cells[1].source += "\n# A rate of my own.\nrate: float = 1.0"
    made = next(place for place, cell in enumerate(notebook.cells) if "Run(" in cell.source)
    notebook.cells[made + 1 :] = [new_code_cell("run.record(doubled=2 * rate)\nrun.finish()")]
    nbformat.write(notebook, "my-bidding.ipynb")
    assert main(["run", "my-bidding.ipynb", "--help"]) == 0
    assert "A rate of my own." in capsys.readouterr().out
    assert main(["run", "my-bidding.ipynb", "-p", "rate", "4", "--out", "out"]) == 0
    results = json.loads(Path("out/results.json").read_bytes())
    assert (results["parameters"]["rate"], results["metrics"]) == (4, {"doubled": 8})


@pytest.mark.parametrize("content", ["", "{}", "[1]", '{"cells": [{"cell_type": "code"}]}'])
def test_a_file_that_is_no_notebook(content, saved, tmp_path, capsys):
    assert main(["run", str(saved(content, "odd.ipynb")), "--out", str(tmp_path / "out")]) == 2
    assert "not a Jupyter notebook" in capsys.readouterr().err


@pytest.mark.slow
def test_a_study_takes_a_package_a_notebook_its_claims_and_one_entry(tmp_path):
    for folder in ("evflex_lib", "data_fetch", "book", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("_build", "__pycache__"))
    (tmp_path / "evflex_lib/tiny").mkdir()
    (tmp_path / "evflex_lib/tiny/__init__.py").write_text(
        '__all__ = ["mean_kwh"]\ndef mean_kwh(table):\n    """A mean."""\n    return table["energy_kwh"].mean()\n'
    )
    parameters = 'sessions: str = "acn"\nout: str = None'
    write(tmp_path / "notebooks/tiny.ipynb", "# How much?\n\n## Results", parameters, TINY, "run.finish()")
    claim = {"statement": "Mean", "where": "p. 1", "section": "results", "published": 900, "metric": "mean_kwh"}
    paper = {"cited_as": "An example", "doi": None, "bibtex": "@misc{tiny, title={Tiny}}", "page": "tiny"}
    (tmp_path / "book/claims/tiny.yml").write_text(json.dumps(paper | {"claims": [claim]}))
    entry = {"package": "tiny", "takes": ["sessions"], "report": {"question": "How much here?", "opening": "Little."}}
    with (tmp_path / "book/runs.yml").open("a") as runs:
        runs.write(f"\ntiny: {json.dumps(entry)}\n")
    with (tmp_path / "book/_config.yml").open("a") as config:  # the written pages link to chapters that are left out
        config.write("    suppress_warnings: [myst.xref_missing]\n")

    def evflex(*arguments):
        command, env = [sys.executable, "-m", "evflex_lib", *arguments], os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True)

    assert json.loads(evflex("check", "acn", "--json"))["studies"][-1] == "tiny"
    evflex("report", ROOT / "tests/invented.csv", "--out", "report")
    assert "a car takes" in (tmp_path / "report/html/index.html").read_text(encoding="utf-8")
    (tmp_path / "book/runs.yml").write_text(json.dumps({"tiny": entry}))  # alone, so that the book is quick to build
    evflex("book", "--out", "built")
    wanted = {"index": "a car takes", "scorecard": "An example", "references": "Tiny", "manual/library": "A mean."}
    for page, words in (wanted | {"tiny": "Nothing to see.", "manual/commands": "tiny"}).items():
        assert words in (tmp_path / f"built/html/{page}.html").read_text(encoding="utf-8")
