"""The project's own rules: its layers, its environments, and what it promises to keep."""

import ast
import importlib
import json
import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from evflex_lib import quantities
from evflex_lib.chapter.claims import papers
from evflex_lib.chapter.parameters import declared
from evflex_lib.publish.manual import public_packages
from evflex_lib.publish.pins import NEED_REAL_DATA
from evflex_lib.results import read_results
from evflex_lib.studies import chapters, notebook_path, pages

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
STUDIES = {page.package for page in chapters().values()}
ABOVE = [{"__main__"}, {"cli"}, {"publish"}, {"report"}, {"run"}, {"chapter"}]
LAYERS = [*ABOVE, {"datasets"}, {"bidding"}, STUDIES - {"bidding", "control"}, {"control"}, {"read"}, {"sessions"}]


def imports(path):
    nodes = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = (
        f"{getattr(node, 'module', '')}.{name.name}".strip(".").split(".") for node in nodes for name in node.names
    )
    return {name[1] for name in names if name[0] == "evflex_lib" and name[1:]}


def depth(name):
    return next((number for number, layer in enumerate(LAYERS) if name in layer), len(LAYERS))


def test_imports_only_point_down():
    for path in (ROOT / "evflex_lib").rglob("*.py"):
        own = path.relative_to(ROOT / "evflex_lib").parts[0].removesuffix(".py")
        others = imports(path) - {own}
        assert all(depth(other) > depth(own) or depth(other) == len(LAYERS) for other in others), path
        assert depth(own) >= len(ABOVE) or own == "report" or not others & STUDIES, path
    assert not [path for path in (ROOT / "data_fetch").glob("*.py") if imports(path)]


def test_checking_a_file_imports_no_study_and_nothing_heavy():
    code = "import sys; from evflex_lib.cli import main; main(['check', 'tests/invented.csv']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    unwanted = {"scipy", "sklearn", "matplotlib", "IPython", "pooch", *(f"evflex_lib.{name}" for name in STUDIES)}
    assert "evflex_lib.read" in loaded
    assert not unwanted & set(loaded)


def test_the_studies_read_no_files_and_print_nothing():
    for path in (path for study in STUDIES for path in (ROOT / "evflex_lib" / study).rglob("*.py")):
        for node in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)):
            assert ast.unparse(node.func).split(".")[-1] not in ("print", "open", "Path", "read_csv", "to_csv"), path


def test_a_quantity_is_declared_once():
    """Two studies may use one name only for different things."""
    shared, *own = quantities.declared().values()
    assert not [name for entries in own for name in entries if name in shared]
    files = quantities.declared().items()
    titles = Counter((name, quantities.title(name, package)) for package, entries in files for name in entries)
    assert not [title for title, times in titles.items() if times > 1]


@pytest.mark.parametrize("page", [page.name for page in pages()])
def test_every_page_records_its_answer(page):
    results = read_results(ROOT / f"book/results/{page}.json")
    assert results["answer"]
    assert "key result is left out" not in str(results["cautions"])


def pins(name):
    lines = [line for line in (ROOT / name).read_text().splitlines() if not line.startswith("#")]
    return {line: re.sub("[_.]", "-", line.split("==")[0]).lower() for line in lines}


def test_the_environments_are_in_step():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    extras = PROJECT["optional-dependencies"]
    assert pip["pip"] == ["--constraint constraints-medoids.txt", *extras["medoids"], "-e ."]
    assert f"python={PROJECT['requires-python'].removeprefix('>=')}" in conda
    usual, medoids = pins("constraints.txt"), pins("constraints-medoids.txt")
    for pinned, extra in ((usual, "test"), (medoids, "medoids")):
        wanted = PROJECT["dependencies"] + extras[extra]
        assert {re.split("[<>=]", line)[0].lower() for line in wanted} <= set(pinned.values())
    assert {medoids[line] for line in medoids.keys() - usual} == {"numpy", "pandas", "pyarrow", "scikit-learn-extra"}


def test_the_version_is_one():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"] == version("evflex")
    assert f"Version {PROJECT['version']}." in (ROOT / "book/manual/citing.md").read_text()


@pytest.mark.parametrize("name", public_packages())
def test_every_public_name_is_documented(name):
    package = importlib.import_module(name)
    assert all(getattr(package, member).__doc__ for member in package.__all__)


def test_the_manuals_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "book/manual/library.md").read_text(), re.S)[1], {})
    assert "delivered_pct" in capsys.readouterr().out


def test_the_manuals_notebook_runs(capsys):
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "book/manual/notebooks.md").read_text(), re.S)[1], {})
    assert "assuming chargers of 6.6 kW: the load peaks at" in capsys.readouterr().out


def test_every_claim_has_an_interval_and_every_difference_a_note():
    claims = [claim for paper in papers().values() for claim in paper.claims]
    assert len(claims) >= 50
    for claim in claims:
        results = read_results(ROOT / f"book/results/{claim.page}.json")
        assert claim.note or claim.verdict(results) in ("reproduced", "replicated"), claim.statement
        if claim.scored:
            assert claim.reason, claim.statement
            assert all(part.interval or part.ours is None for part in claim.parts(results)), claim.statement


def test_notebooks_are_stored_with_their_text_and_without_pictures():
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        outputs = [output for cell in json.loads(path.read_bytes())["cells"] for output in cell.get("outputs", [])]
        assert path.stem in NEED_REAL_DATA or "## Key results" in str(outputs), path
        assert not any("image/png" in output.get("data", {}) for output in outputs), path


@pytest.mark.parametrize("study", [page for page in chapters().values() if page.notebooks], ids=lambda page: page.name)
def test_a_study_of_several_notebooks_is_in_step_with_them(study):
    """Its own notebook takes all their parameters. nbval does not run it, so its stored metrics must be theirs."""

    def stored_metrics(name):
        outputs = json.loads(notebook_path(name).read_bytes())["cells"][-1]["outputs"]
        return {line for output in outputs for line in output.get("text", [])}

    own = declared(notebook_path(study.name))
    for name in study.notebooks:
        for parameter in declared(notebook_path(name)).values():
            assert name in NEED_REAL_DATA or parameter.default == own[parameter.name].default, parameter.name
            assert parameter.limits == own[parameter.name].limits, parameter.name
    assert stored_metrics(study.name) == set().union(*map(stored_metrics, study.notebooks))
