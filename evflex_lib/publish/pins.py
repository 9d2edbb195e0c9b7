"""The results that the repository keeps, so that a change shows: ``python -m evflex_lib.publish.pins``.

``notebooks`` stores each notebook's text outputs on its default data, for nbval. ``record`` runs the pages of the full
edition and keeps their results in ``book/results``, and ``compare`` fails if they are no longer those.
"""

import argparse
import json
import math
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

import nbformat

from evflex_lib.publish.book import run_page
from evflex_lib.publish.editions import plans
from evflex_lib.results import flatten, read_results
from evflex_lib.run.execution import execute, side_by_side
from evflex_lib.studies import BOOK, notebook_path, notebooks

#: Processors round differently, which may show in a metric's last digits but must never reach these.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-9
#: These cannot run offline, so they are stored without outputs, and pinned by their pages of the full edition.
NEED_REAL_DATA = ("detection-test-bed",)


def differences(recorded: Mapping[str, Any], fresh: Mapping[str, Any]) -> list[str]:
    """Where two runs disagree, in anything but their versions."""
    old, new = (flatten({key: run[key] for key in run if key != "versions"}) for run in (recorded, fresh))
    return [
        f"{name}: recorded {old.get(name, 'nothing')}, now {new.get(name, 'nothing')}"
        for name in old | new
        if name not in old or name not in new or not _agree(old[name], new[name])
    ]


def _agree(old: Any, new: Any) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_agree, old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        return not differences(old, new)
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return old == new


def _store_outputs(study: str, jobs: int) -> None:
    """Run a notebook on its defaults, and store it with its outputs but without its pictures."""
    notebook, _ = execute(study, {}, failures=BOOK / "_build", jobs=jobs)
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for number, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), start=1):
        cell.execution_count = number
        for output in cell.outputs:
            output.get("data", {}).pop("image/png", None)
            output |= {"execution_count": number} if "execution_count" in output else {}
    nbformat.write(notebook, notebook_path(study))


def main() -> int:
    """Carry out one of the three actions."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["notebooks", "record", "compare"])
    parser.add_argument("names", nargs="*", help="the studies or the pages (default: all)")
    arguments = parser.parse_args()
    if arguments.action == "notebooks":
        side_by_side(_store_outputs, arguments.names or [name for name in notebooks() if name not in NEED_REAL_DATA])
        return 0
    planned, problems = [plan for plan in plans("full") if plan.page.name in (arguments.names or [plan.page.name])], []
    for plan, executed in zip(planned, side_by_side(partial(run_page, BOOK / "_build", print), planned), strict=True):
        kept, fresh = BOOK / f"results/{plan.page.name}.json", executed.files["results.json"]
        if arguments.action == "record":
            kept.write_bytes(fresh)
        problems += [f"{plan.page.name}: {line}" for line in differences(read_results(kept), json.loads(fresh))]
    print("\n".join(problems) or f"book/results matches {len(planned)} pages of the full edition.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
