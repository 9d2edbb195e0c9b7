"""Writing an output folder so that a failure leaves the earlier result whole, and nothing of the user's is lost."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from evflex_lib.errors import EvflexError
from evflex_lib.folders import access, manifest, transaction

#: The manifest, the lock and the staging folders have names that begin with this.
_BOOKKEEPING = ".evflex-"


def read_folder(folder: Path) -> dict[str, bytes]:
    """Every file below a folder but evflex's bookkeeping, by its relative name, as `write_folder` takes them."""
    paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
    return {
        name: path.read_bytes()
        for name, path in paths.items()
        if f"/{_BOOKKEEPING}" not in f"/{name}" and path.is_file()
    }


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Raise now the `EvflexError` that writing these names would raise after the work. The folder need not exist."""
    names = set(names)
    with access.explained(folder):
        access.check_writable([folder])
        if not folder.exists():
            return
        with access.locked(folder):
            transaction.recover(folder)
            earlier = manifest.read(folder)
            _refuse_foreign(folder, names, earlier)
            access.check_writable({(folder / name).parent for name in names | earlier.keys()})
            access.check_closed(folder / name for name in names & earlier.keys())


def write_folder(folder: Path, files: Mapping[str, bytes], *, keep_earlier: bool = False) -> None:
    """Replace what evflex wrote to a folder before by these files: all of them or, with an `EvflexError`, none.

    A file that has changed since evflex wrote it is set aside under another name, with a notice on standard error.
    With ``keep_earlier``, the earlier files of other names stay. Writers of one folder take turns.
    """
    with access.explained(folder):
        access.check_writable([folder])
        folder.mkdir(parents=True, exist_ok=True)
        with access.locked(folder):
            transaction.recover(folder)
            earlier = manifest.read(folder)
            _refuse_foreign(folder, files, earlier)
            obsolete = set() if keep_earlier else earlier.keys() - files.keys()
            set_aside = transaction.replace(folder, earlier, files, obsolete)
    for name, kept in set_aside.items():
        access.tell(f"{folder / name} had changed since evflex wrote it. Your version is now {folder / kept}.")
    removed = obsolete - set_aside.keys()
    if obsolete and _outline(earlier) not in (set(), _outline(files)):
        detail = f", and removed its {_some(removed)}" if removed else ""
        access.tell(f"Replaced a different result in {folder}{detail}. To keep two results, give each its own folder.")


def _refuse_foreign(folder: Path, names: Iterable[str], ours: Collection[str]) -> None:
    paths = [folder / name for name in sorted(names) if name not in ours]
    for path in paths:
        if os.path.lexists(path):
            raise EvflexError(f"{path} exists, and evflex did not write it. Move it, or choose another folder.")
    for parent in {path.parent for path in paths}:
        access.nearest_folder(parent)


def _outline(names: Iterable[str]) -> set[str]:
    """A result's top-level names. They differ between commands and between studies, but not between two runs of one."""
    return {name.split("/")[0] for name in names if not name.endswith(".failed.ipynb")}


def _some(names: Collection[str], shown: int = 4) -> str:
    first = sorted(names, key=lambda name: (name.count("/"), name))[:shown]
    return ", ".join(first) + (f" and {len(names) - shown} more" if len(names) > shown else "")
