"""`evflex report` beside that of an earlier release, which is taken from the repository's history."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peers import Row

from evflex_lib import EvflexError
from evflex_lib.datasets import load

ROOT, RELEASE = Path(__file__).parents[2], "0686cf9"

#: Each data set, and how many times as fast its report should be. Arnhem is one site; Dundee has 34, and no powers.
GOALS = {"acn-office": 1, "arnhem-2019": 1, "dundee": 1}


def timed(source, name, folder):
    """The seconds of processor time, kernels included, and on the clock, and the first page."""
    command = [sys.executable, "-m", "evflex_lib", "report", name, "--out", name]
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(source)}, check=True, capture_output=True)
    used = sum(os.times()[2:4]) - sum(before[2:4])
    return used, time.perf_counter() - start, Path(folder, name, "html/index.html").read_text(encoding="utf-8")


def report():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise EvflexError(f"this copy lacks the commit {RELEASE}")
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
        for name, goal in GOALS.items():
            sessions = f"{len(load('sessions', name).table):,} sessions"
            (ours, our_clock, page), (peer, peer_clock, earlier) = (timed(tree, name, folder) for tree in (ROOT, old))
            work = f"Report on {name}, in processor time (on the clock {our_clock:.0f} and {peer_clock:.0f} s)"
            yield Row(work, ours, peer, goal, sessions in page and sessions in earlier, f"Both read {sessions}")
