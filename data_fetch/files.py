"""Finding a data set's files in the mirror or the cache, or else downloading them. All are verified."""

import hashlib
import os
from difflib import get_close_matches
from pathlib import Path

from data_fetch.catalogue import DataError, DataSet, File, catalogue

BUNDLED = Path(__file__).with_name("bundled")

#: Seconds to wait for a connection, and then for each block, before giving a server up.
TIMEOUT = (4, 8)


class NetworkError(DataError):
    """The server could not be reached, so other downloads are unlikely to fare better."""


def fetch(data_set: str | DataSet) -> list[Path]:
    """The paths of a data set's files, in the catalogue's order, each with the right checksum.

    Looks in ``$EVFLEX_DATA_MIRROR/<data set>/``, then in the cache (``$EVFLEX_CACHE``, or the user's cache
    folder), and then downloads to the cache unless ``EVFLEX_OFFLINE=1``.

    Parameters
    ----------
    data_set : str or DataSet
        A catalogue entry, or its name.

    Returns
    -------
    list of Path
        The files on disk.
    """
    if isinstance(data_set, str):
        data_set = look_up(data_set)
    return [_on_disk(data_set, file) or _download(data_set, file) for file in data_set.files]


def look_up(name: str) -> DataSet:
    """The catalogue entry of this name."""
    if name not in catalogue():
        close = "".join(f" Did you mean {match!r}?" for match in get_close_matches(name, catalogue(), n=1))
        raise DataError(f"There is no data set called {name!r}.{close} `evflex data list` shows them all.")
    return catalogue()[name]


def status(data_set: DataSet) -> str:
    """Where a data set stands without downloading: bundled, on disk, damaged or not fetched."""
    absent = [file for file in data_set.files if _on_disk(data_set, file) is None]
    if not absent:
        return "bundled" if data_set.bundled else "on disk"
    damaged = any(path.is_file() for file in absent for path in _places(data_set, file))
    return "damaged" if damaged else "not fetched"


def sha256(path: Path) -> str:
    """A file's checksum, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _places(data_set: DataSet, file: File) -> list[Path]:
    """Where a file may be, in order of preference. A download goes to the last."""
    if file.url is None:
        return [BUNDLED / file.name]
    import pooch  # slow to import, and `evflex --help` does not need it

    roots = [os.environ.get("EVFLEX_DATA_MIRROR"), os.environ.get("EVFLEX_CACHE") or pooch.os_cache("evflex")]
    return [Path(root).expanduser() / (data_set.part_of or data_set.name) / file.name for root in roots if root]


def _on_disk(data_set: DataSet, file: File) -> Path | None:
    for path in _places(data_set, file):
        try:
            if sha256(path) == file.sha256:
                return path
        except OSError:
            continue
    return None


def _download(data_set: DataSet, file: File) -> Path:
    import pooch
    import requests

    target = _places(data_set, file)[-1]
    if file.url is None:
        raise DataError(f"The bundled file {target} is missing or damaged. Install evflex again.")
    if os.environ.get("EVFLEX_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise DataError(_by_hand(data_set, file, "EVFLEX_OFFLINE forbids downloading it"))
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=True, timeout=TIMEOUT)
    try:
        # pooch writes to a temporary file, and moves it into place only if the checksum holds.
        pooch.retrieve(file.url, f"sha256:{file.sha256}", target.name, target.parent, downloader=downloader)
    except (requests.ConnectionError, requests.Timeout) as error:
        raise NetworkError(_by_hand(data_set, file, "its server cannot be reached")) from error
    except requests.HTTPError as error:
        answer = getattr(error.response, "status_code", "with an error")
        raise DataError(_by_hand(data_set, file, f"its server answered {answer}")) from error
    except requests.RequestException as error:
        raise DataError(_by_hand(data_set, file, "the download broke off")) from error
    except ValueError as error:
        raise DataError(_by_hand(data_set, file, "the download had the wrong checksum")) from error
    except OSError as error:
        raise DataError(_by_hand(data_set, file, f"the cache cannot be written ({error})")) from error
    return target


def _by_hand(data_set: DataSet, file: File, obstacle: str) -> str:
    places = _places(data_set, file)
    damaged = [f"The copy at {path} is damaged (wrong checksum)." for path in places if path.is_file()]
    return "\n".join(
        [
            f"{data_set.name} needs the file {file.name!r}, and {obstacle}.",
            *damaged,
            f"Download it from\n  {file.url}\nand save it as",
            " or\n".join(f"  {path}" for path in places),
        ]
    )
