"""Replacing several files as one. The caller holds the folder's lock.

The new files, the new manifest and a journal of the steps are first written to a staging folder, so a full disk changes
nothing. Each step then keeps a backup of one file, and replaces or removes it. Moving the manifest into place commits
them all. Until then the journal can undo them: at once after an error, or at the next write if the process was killed.
"""

import itertools
import json
import os
import shutil
import uuid
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from evflex_lib.folders import access, manifest

_STAGING = ".evflex-staging-"
_JOURNAL = "journal.json"


class Step(NamedTuple):
    """The change of one file. Names are relative to the output folder."""

    name: str
    checksum: str | None  # of the new content; None removes the file
    backup: str | None  # where the present content goes; None if there is no such file yet


def replace(
    folder: Path, earlier: Mapping[str, str], files: Mapping[str, bytes], obsolete: Collection[str]
) -> dict[str, str]:
    """Write these files and remove the obsolete ones. Returns the new name of each file that the user had changed."""
    staging = folder / f"{_STAGING}{uuid.uuid4().hex[:8]}"
    new = {name: manifest.checksum(content) for name, content in files.items()}
    steps: list[Step] = []
    set_aside: dict[str, str] = {}
    for number, name in enumerate([*sorted(obsolete), *files]):
        with access.explained(folder / name):
            present = manifest.current_checksum(folder / name)
        if present == new.get(name):
            continue
        if present and present != earlier.get(name):
            set_aside[name] = _free_name(folder, name, taken={*files, *set_aside.values()})
        backup = set_aside.get(name, f"{staging.name}/{number}.old") if present else None
        steps.append(Step(name, new.get(name), backup))
    access.check_closed(folder / step.name for step in steps if step.backup)

    staging.mkdir()  # not with tempfile, whose folders on Windows leave their files readable by the owner alone
    try:
        for number, step in enumerate(steps):
            if step.checksum:
                (staging / f"{number}.new").write_bytes(files[step.name])
        staying = {name: checksum for name, checksum in earlier.items() if name not in obsolete}
        (staging / manifest.NAME).write_bytes(manifest.encode(staying | new))
        (staging / _JOURNAL).write_bytes(json.dumps(steps).encode())
        for number, step in enumerate(steps):
            with access.explained(folder / step.name):
                _apply(folder, step, staging / f"{number}.new")
        with access.explained(folder / manifest.NAME):
            (staging / manifest.NAME).replace(folder / manifest.NAME)
    finally:
        _close(folder, staging)
    for name in files.keys() - {step.name for step in steps}:
        with suppress(OSError):
            os.utime(folder / name)  # it was right already, and now shows the date of this run
    return set_aside


def recover(folder: Path) -> None:
    """Undo what a killed writer left half done."""
    for staging in folder.glob(f"{_STAGING}*"):
        _close(folder, staging)


def _free_name(folder: Path, name: str, taken: Collection[str]) -> str:
    """``tables.edited.xlsx``, or else ``tables.edited-2.xlsx`` and so on."""
    path = PurePosixPath(name)
    marks = itertools.chain(["edited"], (f"edited-{number}" for number in itertools.count(2)))
    candidates = (str(path.with_name(f"{path.stem}.{mark}{path.suffix}")) for mark in marks)
    return next(free for free in candidates if free not in taken and not os.path.lexists(folder / free))


def _apply(folder: Path, step: Step, staged: Path) -> None:
    path = folder / step.name
    if not step.backup:
        path.parent.mkdir(parents=True, exist_ok=True)
        staged.replace(path)
    elif not step.checksum:
        path.replace(folder / step.backup)
    else:
        try:
            os.link(path, folder / step.backup)  # unlike moving it away, this leaves no moment without the file
        except OSError:  # a drive without hard links
            shutil.copy2(path, folder / step.backup)
        staged.replace(path)


def _undo(folder: Path, step: Step) -> None:
    """Take back a step, however far it got. A file that the user has changed in the meantime stays."""
    path = folder / step.name
    present = manifest.current_checksum(path)
    if not step.backup:
        if present == step.checksum:
            path.unlink()
    elif (backup := folder / step.backup).exists():
        if present in (None, step.checksum):
            path.parent.mkdir(parents=True, exist_ok=True)
            backup.replace(path)
        elif present == manifest.current_checksum(backup):
            with suppress(OSError):  # a spare copy does no harm
                backup.unlink()


def _close(folder: Path, staging: Path) -> None:
    """Undo the steps unless they were committed, and tidy up. If undoing fails, the next write tries again."""
    steps = _journal(folder, staging)
    if (staging / manifest.NAME).exists():
        for step in reversed(steps):
            with access.explained(folder / step.name):
                _undo(folder, step)
    shutil.rmtree(staging, ignore_errors=True)
    parents = {parent for step in steps for parent in Path(step.name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):  # not empty
            (folder / parent).rmdir()


def _journal(folder: Path, staging: Path) -> list[Step]:
    try:
        steps = [Step(*fields) for fields in json.loads((staging / _JOURNAL).read_bytes())]
        safe = {None, *manifest.inside(folder, (name for step in steps for name in (step.name, step.backup) if name))}
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):  # no step is taken before it is whole
        return []
    return [step for step in steps if step.name in safe and step.backup in safe]
