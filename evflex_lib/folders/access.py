"""Getting to write to a folder: its permissions, its lock, files that are open elsewhere, and what to tell the user."""

import errno
import os
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from evflex_lib.errors import EvflexError

LOCK = ".evflex-lock"

_QUIET_WAIT_SECONDS = 2
_THREADS = threading.Lock()  # pages that run side by side share a folder, and need not poll for it


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the folder's only writer. The lock is the operating system's, so it ends with a process that is killed."""
    lock = filelock.FileLock(folder / LOCK)
    with _THREADS:
        try:
            lock.acquire(timeout=_QUIET_WAIT_SECONDS)
        except filelock.Timeout:
            tell(f"Waiting for another process that is writing to {folder}.")
            lock.acquire()
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP):
                raise
            tell(f"{folder} is on a drive that has no locks. Let only one command write to it at a time.")
        try:
            yield
        finally:
            # Removed while it is held: filelock makes a waiter that then gets the removed file start again.
            if sys.platform != "win32":  # there, filelock removes it
                with suppress(OSError):
                    (folder / LOCK).unlink()
            lock.release()


def nearest_folder(folder: Path) -> Path:
    """The folder itself or, if it has yet to be made, the one in which that would begin."""
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    if os.path.lexists(nearest) and not nearest.is_dir():
        raise EvflexError(f"{nearest} is a file, where a folder is needed. Choose another folder.")
    return nearest


def check_writable(folders: Iterable[Path]) -> None:
    """Try each folder out, because `os.access` knows neither Windows's access lists nor a file server's rules."""
    for folder in sorted(folders):
        with explained(folder):
            probe = nearest_folder(folder) / f".evflex-probe-{uuid.uuid4().hex[:8]}"
            probe.touch()
            probe.unlink()


def check_closed(files: Iterable[Path]) -> None:
    """Renaming a file to its own name changes nothing, but Windows refuses it while a program holds the file open."""
    for path in files:
        with explained(path):
            path.rename(path)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's refusal into a message that names the file or folder, and the remedy."""
    try:
        yield
    except OSError as error:
        cause = str(error.strerror or error).rstrip(".")
        if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113, as Path.is_file may raise
            remedy = "If it is open in another program, such as Excel, close it. Otherwise choose another folder."
            raise EvflexError(f"Cannot replace {path}: {cause}. {remedy}") from error
        raise EvflexError(f"Cannot write to {path}: {cause}. Choose another folder.") from error


def tell(message: str) -> None:
    print(message, file=sys.stderr)
