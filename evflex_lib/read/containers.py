"""From paths to sheets: folders, archives and packed files are opened, and a format is known by its bytes."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.options import Options
from evflex_lib.read import binary, formats, headers, limits
from evflex_lib.read.delimited import read_delimited
from evflex_lib.read.encodings import UNSURE, as_utf8
from evflex_lib.read.nested import read_json
from evflex_lib.read.sheet import OtherTable, Sheet, selected

#: A file or a folder, or several.
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_SUFFIXES = re.compile(r"\.([ct]sv|txt|dat|xls[xm]?|ods|parquet|pq|(nd)?jsonl?|rds|rda(ta)?|gz|bz2|xz|zip)", re.I)
_PACKED: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    rb"%PDF": "a PDF document",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or an XML document",
}
_MAX_WRAPPINGS = 3


class Part(NamedTuple):
    """One file's bytes. It is ``optional`` if it was only found in a folder or an archive."""

    name: str
    content: bytes
    optional: bool


def files(paths: Paths) -> list[tuple[Path, bool]]:
    """The files that some paths stand for, each with whether it was found in a folder."""
    found = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(given).expanduser()
        with blamed(str(path)):
            if path.is_dir():
                inside = [file for file in path.rglob("*") if _is_data(file.relative_to(path)) and file.is_file()]
                if not inside:
                    raise EvflexError("The folder holds no CSV, Excel, Parquet, JSON or R file.")
                found += [(file, True) for file in sorted(inside)]
            elif path.is_file():
                found.append((path, False))
            else:
                raise EvflexError("There is no such file.")
    if not found:
        raise EvflexError("Name at least one file.")
    with blamed("The input"):
        limits.within(len(found), limits.MAX_FILES, "files")
        limits.within(sum(path.stat().st_size for path, _ in found), limits.MAX_BYTES, "bytes")
    return found


def parts(paths: Paths) -> Iterator[Part]:
    """Every file, unpacked."""
    for path, optional in files(paths):
        with blamed(path.name):
            _refuse_too_many_lines(path)
            content = path.read_bytes()
            unpacked = _unpacked(Part(path.name, content, optional), limits.unpacked_limit(len(content)))
        yield from unpacked


def sheets(part: Part, kind: str | None, options: Options) -> list[Sheet]:
    """The table of a file. Of several, those whose headers best fit ``kind``, or any kind if it is None."""
    found = _tables(part.content, options)
    if options.sheet and set(found) != {""}:
        if options.sheet not in found:
            raise EvflexError(f"It has no table in {options.sheet!r}. {did_you_mean(options.sheet, found)}")
        found = {options.sheet: found[options.sheet]}
    if not found:
        raise OtherTable("It holds no table with a row of headers.")
    best = max(found.values(), key=lambda sheet: _suitability(sheet, kind, options))
    if not len(best.lines):
        raise OtherTable("It has headers, but no rows below them.")
    alike = {name: sheet for name, sheet in found.items() if list(sheet.cells) == list(best.cells)}
    for name, sheet in alike.items():
        sheet.name = part.name + f" [{name}]" * (len(alike) > 1)
        if len(found) > 1 and sheet.counted_in == "row":
            sheet.assumptions.append(f"Of the workbook's sheets, {', '.join(map(repr, alike))} is read.")
    chosen = [
        formats.recognised(selected(sheet, options.where), kind, options)
        for sheet in alike.values()
        if len(sheet.lines)
    ]
    if not any(len(sheet.lines) for sheet in chosen):
        raise OtherTable(f"Every row is {' or '.join(chosen[0].left_out)}.")
    return [sheet for sheet in chosen if len(sheet.lines)]


@contextmanager
def blamed(name: str) -> Iterator[None]:
    """Prefix a file's name to any error in reading it."""
    try:
        yield
    except EvflexError as error:
        raise type(error)(f"{name}: {error}") from None
    except OSError as error:
        raise EvflexError(f"{name}: It cannot be read ({error.strerror or error}).") from None
    except MemoryError:
        raise EvflexError(f"{name}: It is too large for this machine's memory.") from None


@contextmanager
def _as_format(name: str) -> Iterator[None]:
    """The libraries raise errors of every type on damaged bytes."""
    try:
        yield
    except EvflexError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise EvflexError(f"It is a damaged or unsupported {name} ({cause}). Export it again.") from error


def _is_data(path: PurePath) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return not hidden and bool(_SUFFIXES.fullmatch(path.suffix))


def _refuse_too_many_lines(path: Path) -> None:
    """Count the lines of a large text table block by block, before it takes any memory."""
    if path.stat().st_size <= limits.MAX_ROWS:
        return
    with path.open("rb") as stream:
        if stream.peek().lstrip().startswith((*_PACKED, b"PK", b"PAR1", b"RD", b"X\n", b"{", b"[")):
            return
        breaks = 0
        while block := stream.read(1 << 22):
            breaks += block.count(b"\n")
            limits.within(breaks - block.endswith(b"\n"), limits.MAX_ROWS, "rows")


def _unpacked(part: Part, room: int, depth: int = 0) -> list[Part]:
    limits.within(depth, _MAX_WRAPPINGS, "archives inside each other")
    stream = io.BytesIO(part.content)
    if opener := next((opener for mark, opener in _PACKED.items() if part.content.startswith(mark)), None):
        with _as_format("packed file"):
            content = _at_most(opener(stream), room)
        return _unpacked(part._replace(content=content), room, depth + 1)
    if not part.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [part]
    with _as_format("zip or xlsx file"):
        archive = zipfile.ZipFile(stream)
        limits.within(len(archive.infolist()), limits.MAX_FILES, "files")
        limits.within(sum(member.file_size for member in archive.infolist()), room, "bytes unpacked for its size")
        if "xl/workbook.xml" in archive.namelist():
            return [part]
        members = [name for name in sorted(archive.namelist()) if _is_data(PurePath(name))]
        if not members:
            raise EvflexError("It holds no CSV, Excel, Parquet, JSON or R file. Save the table as CSV or xlsx.")
        found: list[Part] = []
        for name in members:
            inner = Part(f"{part.name}/{name}", _at_most(archive.open(name), room), part.optional or len(members) > 1)
            found += (new := _unpacked(inner, room, depth + 1))
            room -= sum(len(member.content) for member in new)
    return found


def _at_most(stream: io.BufferedIOBase | Any, room: int) -> bytes:
    content = io.BytesIO()
    while block := stream.read(1 << 24):
        content.write(block)
        limits.within(content.tell(), room, "bytes unpacked for its size")
    return content.getvalue()


def _tables(content: bytes, options: Options) -> dict[str, Sheet]:
    for mark, what in _REFUSED.items():
        if re.match(mark, content):
            raise EvflexError(f"It is {what}. Save the table as CSV or xlsx.")
    if content.startswith(b"PK\x03\x04"):
        with _as_format("workbook"):
            return binary.read_workbook(content, options)
    if content.startswith(b"PAR1"):
        with _as_format("Parquet file"):
            return binary.read_parquet(content)
    if re.match(rb"RD[XA][23]\n|X\n\0\0|A\n[23]\n", content):
        with _as_format("R file"):
            return binary.read_r(content)
    content, notes = as_utf8(content, options)
    if not content or content.isspace():
        raise OtherTable("It is empty.")
    is_json = re.match(rb'\s*(?:(?:```|//).*\s+)?(\{|\[\s*[\[{\]"\d])', content)
    found = read_json(content) if is_json else {"": read_delimited(content, options)}
    for sheet in found.values():
        for note in notes:
            (sheet.warnings if note.startswith(UNSURE) else sheet.assumptions).append(note)
    return found


def _suitability(sheet: Sheet, kind: str | None, options: Options) -> tuple[int, ...]:
    """Ranks the tables of one file: by the columns that the user named, required fields, rows, and all fields."""
    known = headers.familiarity(sheet.cells, kind)
    named = sum(headers.spelt(header, sheet.cells) is not None for header in options.columns.values())
    core = ("arrival", "departure", "energy_kwh") if kind in ("sessions", None) else ()
    needed = sum(bool(headers.fitting(sheet.cells, "sessions", field)) for field in core) if core else min(known, 2)
    if kind != "sessions" and len(sheet.lines) == 1 and needed < 3:  # a document's own details, such as its period
        needed = 0
    return named, needed, len(sheet.lines), known
