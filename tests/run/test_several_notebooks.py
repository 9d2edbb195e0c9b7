"""Key results at the top of a notebook, and a study that is several notebooks."""

import json
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from evflex_lib import studies
from evflex_lib.chapter import key_results
from evflex_lib.cli import main
from evflex_lib.run.pages import page

SET_UP = """
from evflex_lib import EvflexError, theme
from evflex_lib.chapter import Run
from evflex_lib.run import run_notebook
run = Run("{}", globals())
"""


def write(path, parameters, *cells):
    head = [
        new_markdown_cell(f"# The {path.stem}\n\n## Its method"),
        new_code_cell(f"{parameters}\nout: str = None", metadata={"tags": ["parameters"]}),
        new_code_cell(SET_UP.format(path.stem)),
        new_code_cell('run.key_results("load")', metadata={"tags": ["key-results"]}),
    ]
    nbformat.write(new_notebook(cells=[*head, *map(new_code_cell, [*cells, "run.finish()"])]), path)


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A reader's copy of a study that runs one notebook, moved to another folder afterwards."""
    for folder in ("shipped", "first"):
        (tmp_path / folder).mkdir()
    write(tmp_path / "shipped/study.ipynb", "cars: int = 1\nother: int = 0", 'run_notebook(run, "study-part")')
    method = """
# a comment, not a heading
if cars > 9:
    raise EvflexError("Too many cars.")
run.record(peak_kw=7 * cars)
run.answer("the peak is {{ peak_kw }}.", "observed")
run.show(theme.panels()[0], "The load.", name="load")
"""
    write(tmp_path / "shipped/study-part.ipynb", "cars: int = 1", method)
    monkeypatch.setattr(studies, "NOTEBOOKS", tmp_path / "shipped")
    assert main(["copy", "study", str(tmp_path / "first/mine.ipynb")]) == 0
    return shutil.move(tmp_path / "first", tmp_path / "moved $HOME") / "mine.ipynb"


def test_a_change_to_a_copied_notebook_reaches_the_merged_results(copy, tmp_path):
    part = copy.with_name("mine-part.ipynb")
    part.write_text(part.read_text().replace("7 * cars", "11 * cars"))
    out = tmp_path / "out"
    assert main(["run", str(copy), "-p", "cars", "3", "--out", str(out)]) == 0
    results = json.loads((out / "results.json").read_bytes())
    assert (results["metrics"], results["parameters"]) == ({"peak_kw": 33}, {"cars": 3, "other": 0})
    assert (out / "figures/overview.png").read_bytes() == (out / "figures/load.png").read_bytes()
    for name in ("mine", "mine-part"):
        cells = nbformat.read(out / f"{name}.ipynb", as_version=4).cells
        (top,) = (cell for cell in cells if "key_results" in cell.source)
        assert "the peak is 33.0" in top.outputs[0].data["text/markdown"]
    report = (out / "report.html").read_text(encoding="utf-8")
    assert report.count("the peak is 33.0") == 1
    assert ">The study-part</h2>" in report
    assert "## a comment" not in report


def test_a_refusal_in_an_included_notebook_names_its_cause_and_its_notebook(copy, tmp_path, capsys):
    assert main(["run", str(copy), "-p", "cars", "10", "--out", str(tmp_path / "out")]) == 2
    kept = tmp_path / "out/mine-part.failed.ipynb"
    assert capsys.readouterr().err.endswith(f"evflex: Too many cars.\nThe notebook as far as it ran is {kept}.\n")
    assert kept.exists()


def test_a_folded_page_has_a_section_only_for_each_notebook_that_ran():
    ran = new_output("display_data", {"text/markdown": ""}, metadata={"evflex": {"notebook": "one", "title": "One"}})
    cells = [new_markdown_cell("# Study"), new_code_cell("")]
    for name, outputs in {"one": [ran], "two": []}.items():
        cells += [new_markdown_cell(f"## On {name}"), new_code_cell(f'run_notebook(run, "{name}")', outputs=outputs)]
    files = {"one.ipynb": nbformat.writes(new_notebook(cells=[new_markdown_cell("# One")])).encode()}
    assert page(new_notebook(cells=cells), str, fold=True, files=files).split() == ["#", "Study", "##", "One"]
    assert "[One](one.md)" in page(new_notebook(cells=cells), str)


TEMPLATE = """
Text between blocks is a comment.
{% call finding("hindsight", knowing="each departure", assuming="{{ site }} as it is", headline=true) %}
    the peak falls by
    {{ cut_pct | interval }}.
{% endcall %}
{% call finding("observed", any_power=true) %}{% if cut_pct < 0 %}it rises.{% endif %}{% endcall %}
{% call finding("observed") %}{{ dropped_kw }}{% endcall %}
{% call assumption() %}One site, {{ site }}.{% endcall %}
"""


def test_a_template_gives_findings_with_their_conditions():
    said = key_results.render(TEMPLATE, {"cut_pct": 20.0, "site": "{{ A* }}"}, {"cut_pct": [18, 22]}, None, ["7 kW"])
    site = "&#123;&#123; A&#42; &#125;&#125;"
    (finding,) = said["answer"]
    assert finding["text"] == "the peak falls by 20.0% (95% interval 18.0 to 22.0)."
    assert (finding["assuming"], finding["headline"]) == (["7 kW", f"{site} as it is"], True)
    assert said["assumptions"] == [f"One site, {site}."]
    assert said["cautions"] == ["A key result is left out, for lack of a metric: 'dropped_kw' is undefined."]
