"""The report that the manual shows as an example, made by the command itself from bundled data."""

import hashlib
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from evflex_lib.errors import StudyFailed
from evflex_lib.folders import read_folder, write_folder
from evflex_lib.report.studies import STUDIES
from evflex_lib.run import cache
from evflex_lib.studies import BOOK, chapters

#: The manual quotes these. The prices are invented.
ARGUMENTS = ("acn", "--power-kw", "6.6", "--contract-price", "5")

_FILES = ("report.html", "tables.xlsx", "summary.json")


def example(out: Path, tell: Callable[[str], None]) -> dict[str, bytes]:
    """The example's files, from the build's cache unless something that they depend on has changed."""
    if "control" not in chapters():  # a book of other studies
        return {}
    templates = read_folder(Path(__file__).parents[1] / "report" / "templates")
    facts = [ARGUMENTS, (BOOK / "runs.yml").read_bytes(), templates]
    facts += [cache.fingerprint(study, {}, "evflex_lib.report.build") for study in STUDIES]
    mark, folder = hashlib.sha256(repr(facts).encode()).hexdigest().encode(), out / "cache" / "example-report"
    kept = read_folder(folder)
    if kept.get("mark") != mark or not kept.keys() >= set(_FILES):
        tell("Making the example report")
        with tempfile.TemporaryDirectory() as temporary:
            command = [sys.executable, "-P", "-m", "evflex_lib", "report", *ARGUMENTS, "--out", temporary]
            if (done := subprocess.run(command, capture_output=True, errors="replace")).returncode:
                raise StudyFailed(f"The example report failed:\n{done.stderr[-2000:]}")
            kept = {name: Path(temporary, name).read_bytes() for name in _FILES}
        write_folder(folder, kept | {"mark": mark})
    return {name: kept[name] for name in _FILES}
