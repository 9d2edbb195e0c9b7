"""The record of which files in a folder evflex wrote, and what they held. No others are ever replaced or removed."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

NAME = ".evflex-files.json"

#: Matches no content, so a file that is recorded with it counts as changed.
_UNKNOWN = ""


def read(folder: Path) -> dict[str, str]:
    """The checksum that each of evflex's files had when it was written. A damaged manifest claims no file."""
    try:
        recorded = json.loads((folder / NAME).read_bytes())
        names = [name for name in inside(folder, recorded) if (folder / name).is_file()]
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    if isinstance(recorded, dict):
        return {name: recorded[name] for name in names}
    # Earlier releases listed only the names, and wrote that list after the files.
    written = (folder / NAME).stat().st_mtime_ns
    edited = {name for name in names if (folder / name).stat().st_mtime_ns > written}
    return {name: _UNKNOWN if name in edited else checksum((folder / name).read_bytes()) for name in names}


def encode(checksums: Mapping[str, str]) -> bytes:
    """A manifest's content. Earlier releases read its keys as their list of names."""
    return json.dumps(checksums, indent=0, sort_keys=True).encode()


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def current_checksum(path: Path) -> str | None:
    return checksum(path.read_bytes()) if path.is_file() else None


def inside(folder: Path, names: Iterable[str]) -> list[str]:
    """Those names that are no links and do not lead out of the folder, whose records may come from anyone."""
    paths = {name: folder / name for name in names}
    parents = {path.parent for path in paths.values()}
    within = {parent for parent in parents if parent.resolve().is_relative_to(folder.resolve())}
    return [name for name, path in paths.items() if path.parent in within and not path.is_symlink()]
