"""Turning the book's pages into a web site, with Jupyter Book."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from evflex_lib.errors import StudyFailed
from evflex_lib.folders import read_folder, write_folder
from evflex_lib.run.html import mathjax
from evflex_lib.studies import BOOK

_WRITTEN = ("_config.yml", "self_contained.py", "*.md", "_static/*", "manual/*")


def publish(out: Path, generated: Mapping[str, str], runs: Mapping[str, Mapping[str, bytes]]) -> Path:
    """Build the site, with warnings as errors, and return its first page."""
    files = {path.relative_to(BOOK).as_posix(): path.read_bytes() for name in _WRITTEN for path in BOOK.glob(name)}
    with tempfile.TemporaryDirectory() as temporary:
        write_folder(Path(temporary), files | {name: text.encode() for name, text in generated.items()})
        command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()", "build"]
        done = subprocess.run(
            [*command, "--warningiserror", "--keep-going", "-q", temporary], capture_output=True, errors="replace"
        )
        if done.returncode:
            raise StudyFailed(f"Jupyter Book could not render the pages:\n{done.stderr[:4000]}")
        site = read_folder(Path(temporary, "_build", "html"))
    site["_static/mathjax.js"] = mathjax().read_bytes()
    site |= {f"runs/{name}/{file}": content for name, own in runs.items() for file, content in own.items()}
    write_folder(out, {f"html/{name}": content for name, content in site.items()})
    return out / "html" / "index.html"
