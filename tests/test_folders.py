import errno
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import filelock
import pytest

from evflex_lib import EvflexError
from evflex_lib.folders import check_folder, read_folder, write_folder

MANIFEST = ".evflex-files.json"
REPORT = {"report.html": b"report", "tables.xlsx": b"book", "summary.json": b"{}", "html/index.html": b"index"}
RUN = {"report.html": b"run", "control.ipynb": b"cells", "results.json": b"[]", "tables/limits.csv": b"1"}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions or links")


def everything(folder):
    """With the bookkeeping and the folders, which `read_folder` leaves out."""
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def bookkeeping(folder):
    return [path.name for path in folder.rglob(".*")]


def python(code, *arguments, **options):
    head = "import os, sys; from pathlib import Path; from evflex_lib.folders import *; folder = Path(sys.argv[1])\n"
    command = [sys.executable, "-c", head + code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=Path(__file__).parents[1], text=True, **options)


def refuse(monkeypatch, refused, functions=("replace",), error=None):
    """Make these functions of `os` fail wherever `refused` says so of their paths."""

    def guarded(function):
        def call(*arguments, **options):
            if refused(*(Path(one) for one in arguments if isinstance(one, str | Path))):
                raise error or PermissionError(errno.EACCES, "Access is denied")
            return function(*arguments, **options)

        return call

    for name in functions:
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def as_an_earlier_release(folder, files):
    write_folder(folder, files)
    (folder / MANIFEST).write_text(json.dumps(sorted(files), indent=0))
    for name in [*files, MANIFEST]:
        os.utime(folder / name, (1e9, 1e9))


def test_only_our_own_files_are_replaced_or_removed(tmp_path):
    write_folder(tmp_path, {"a": b"1", "tables/old": b"1", "figures/deep/old": b"1"})
    (tmp_path / "tables/theirs").write_bytes(b"x")
    write_folder(tmp_path, {"a": b"2"})
    assert read_folder(tmp_path) == {"a": b"2", "tables/theirs": b"x"}
    assert not (tmp_path / "figures").exists()
    for name, cause in {"tables/theirs": "did not write it", "tables": "did not write it", "a/b": "is a file"}.items():
        for function in (check_folder, write_folder):
            with pytest.raises(EvflexError, match=cause):
                function(tmp_path, {name: b"2"})


@pytest.mark.parametrize("following", [REPORT, RUN], ids=["overwritten", "removed"])
def test_a_changed_file_is_set_aside_and_named(following, tmp_path, capsys):
    write_folder(tmp_path, REPORT)
    written = (tmp_path / "tables.xlsx").stat()
    (tmp_path / "tables.xlsx").write_bytes(b"mine")
    os.utime(tmp_path / "tables.xlsx", ns=(written.st_atime_ns, written.st_mtime_ns))  # same size, same time
    check_folder(tmp_path, following)
    write_folder(tmp_path, following)
    assert read_folder(tmp_path) == following | {"tables.edited.xlsx": b"mine"}
    assert f"Your version is now {tmp_path / 'tables.edited.xlsx'}" in capsys.readouterr().err


def test_every_edit_of_a_notebook_is_kept(tmp_path):
    for edit in (b"first", b"second"):
        write_folder(tmp_path, RUN)
        (tmp_path / "control.ipynb").write_bytes(edit)
    write_folder(tmp_path, REPORT)
    write_folder(tmp_path, RUN)
    assert read_folder(tmp_path) == RUN | {"control.edited.ipynb": b"first", "control.edited-2.ipynb": b"second"}


@pytest.mark.parametrize("write", [write_folder, as_an_earlier_release])
def test_an_edit_is_remembered_across_a_failed_run(write, tmp_path):
    write(tmp_path, RUN)
    (tmp_path / "control.ipynb").write_bytes(b"mine")
    write_folder(tmp_path, {"control.failed.ipynb": b"error"}, keep_earlier=True)
    assert read_folder(tmp_path) == RUN | {"control.ipynb": b"mine", "control.failed.ipynb": b"error"}
    write_folder(tmp_path, REPORT)
    assert read_folder(tmp_path) == REPORT | {"control.edited.ipynb": b"mine"}


def test_in_an_earlier_releases_folder_only_newer_files_are_set_aside(tmp_path):
    as_an_earlier_release(tmp_path, REPORT)
    (tmp_path / "html/index.html").write_bytes(b"mine")
    (tmp_path / "summary.json").unlink()
    check_folder(tmp_path, RUN)
    write_folder(tmp_path, RUN)
    assert read_folder(tmp_path) == RUN | {"html/index.edited.html": b"mine"}
    assert set(json.loads((tmp_path / MANIFEST).read_bytes())) == set(RUN)  # as those releases read it


@pytest.mark.parametrize(
    ("first", "second", "notice"),
    [
        (REPORT, RUN, "removed its summary.json, tables.xlsx, html/index.html."),
        (RUN, {"report.html": b"", "bidding.ipynb": b"", "results.json": b"", "tables/bids.csv": b""}, "control.ipynb"),
        ({f"html/{page}.html": b"" for page in ["index", *"abcdef"]}, REPORT, "html/d.html and 2 more"),
        (RUN | {"tables/optional.csv": b"", "control.failed.ipynb": b""}, RUN, None),
        ({"control.failed.ipynb": b""}, RUN, None),
    ],
)
def test_replacing_another_commands_result_is_announced(first, second, notice, tmp_path, capsys):
    write_folder(tmp_path, first)
    write_folder(tmp_path, second)
    told = capsys.readouterr().err
    assert notice in told if notice else not told


def test_a_file_with_the_same_content_gets_the_new_date(tmp_path):
    as_an_earlier_release(tmp_path, RUN)
    write_folder(tmp_path, RUN)
    assert (tmp_path / "results.json").stat().st_mtime > 1e9


@pytest.mark.parametrize("content", ["", "7", "[1]", '{"a": null}', '["../outside", "..", ""]'])
def test_a_damaged_manifest_costs_no_file(content, tmp_path):
    (folder := tmp_path / "out").mkdir()
    for path in (tmp_path / "outside", folder / "a"):
        path.write_bytes(b"mine")
    (folder / MANIFEST).write_text(content)
    write_folder(folder, {"b": b"1"})
    assert sorted(read_folder(tmp_path).values()) == [b"1", b"mine", b"mine"]
    assert (tmp_path / "outside").exists()


@posix
def test_a_link_in_a_files_place_is_the_users(tmp_path):
    write_folder(tmp_path, {"a": b"1"})
    (tmp_path / "a").unlink()
    (tmp_path / "a").symlink_to("nowhere")
    with pytest.raises(EvflexError, match="did not write it"):
        write_folder(tmp_path, {"a": b"2"})


def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a": b"1", "b": b"1"})
    before, write = everything(tmp_path), Path.write_bytes

    def until_full(path, content):
        if content == b"too much":
            raise OSError(28, "No space left on device")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", until_full)
    with pytest.raises(EvflexError, match="No space left"):
        write_folder(tmp_path, {"a": b"2", "b": b"too much"})
    assert everything(tmp_path) == before


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("edited", [True, False])
@pytest.mark.parametrize("name", [*REPORT | RUN, MANIFEST])
def test_a_refused_file_is_named_and_nothing_changes(name, edited, links, tmp_path, monkeypatch, capsys):
    write_folder(tmp_path, REPORT)
    for changed in ["report.html", "tables.xlsx"] if edited else []:
        (tmp_path / changed).write_bytes(b"mine")
    before = everything(tmp_path)
    refuse(monkeypatch, lambda *paths: not links, ["link"])
    refuse(monkeypatch, lambda *paths: tmp_path / name in paths)
    with pytest.raises(EvflexError) as refusal:
        write_folder(tmp_path, RUN)
    assert f"{tmp_path / name}: Access is denied" in str(refusal.value)
    assert everything(tmp_path) == before
    assert not capsys.readouterr().err


def test_an_open_workbook_is_refused_before_the_work(tmp_path, monkeypatch):
    write_folder(tmp_path, REPORT)
    with (tmp_path / "tables.xlsx").open("rb"):
        if sys.platform != "win32":  # there, the refusal is real
            refuse(monkeypatch, lambda *paths: tmp_path / "tables.xlsx" in paths, ["rename", "replace"])
        with pytest.raises(EvflexError, match=r"tables\.xlsx: .* such as Excel, close it"):
            check_folder(tmp_path, REPORT)
        with pytest.raises(EvflexError, match=r"tables\.xlsx: .* such as Excel, close it"):
            write_folder(tmp_path, RUN)
    assert read_folder(tmp_path) == REPORT


def test_an_interruption_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    write_folder(tmp_path, REPORT)
    before = everything(tmp_path)
    refuse(monkeypatch, lambda source, target: target.name == "results.json", error=KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, RUN)
    assert everything(tmp_path) == before


def test_a_rollback_that_fails_is_finished_later(tmp_path, monkeypatch):
    write_folder(tmp_path, REPORT)
    before = everything(tmp_path)
    with monkeypatch.context() as patch:
        refuse(patch, lambda source, target: target.name in ("results.json", "summary.json"))
        with pytest.raises(EvflexError, match=r"summary\.json"):
            write_folder(tmp_path, RUN)
    check_folder(tmp_path, RUN)
    assert everything(tmp_path) == before


#: Dies without any clean-up, as a killed process does, before the rename with the given number.
DYING = f"""
left, replace = int(sys.argv[2]), os.replace
def dying(*paths):
    global left
    left -= 1
    replace(*paths) if left else os._exit(9)
os.replace = dying
write_folder(folder, {RUN})
"""


@pytest.mark.parametrize("renames", range(1, 9))
def test_a_killed_writer_is_undone(renames, tmp_path):
    write_folder(tmp_path, REPORT)
    for name in ("report.html", "tables.xlsx"):
        (tmp_path / name).write_bytes(b"mine")
    before = everything(tmp_path)
    assert python(DYING, tmp_path, renames).wait() == 9
    assert not [name for name in read_folder(tmp_path) if ".evflex" in name]
    check_folder(tmp_path, RUN)
    assert everything(tmp_path) == before


def test_an_edit_after_a_writer_was_killed_is_kept(tmp_path):
    write_folder(tmp_path, REPORT)
    assert python(DYING, tmp_path, 8).wait() == 9
    for name in ("report.html", "control.ipynb"):
        (tmp_path / name).write_bytes(b"mine")
    write_folder(tmp_path, REPORT)
    assert read_folder(tmp_path) == REPORT | {"report.edited.html": b"mine", "control.ipynb": b"mine"}


def test_a_writer_waits_for_the_lock_until_its_holder_is_killed(tmp_path):
    holding = "with access.locked(folder): print(flush=True); sys.stdin.read()"
    with python(holding, tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with python(f"write_folder(folder, {RUN})", tmp_path, stderr=subprocess.PIPE) as writer:
            told, meanwhile = writer.stderr.readline(), read_folder(tmp_path)
            holder.kill()
    assert "Waiting for another process" in told
    assert (meanwhile, writer.returncode, read_folder(tmp_path)) == ({}, 0, RUN)
    assert bookkeeping(tmp_path) == [MANIFEST]


def test_processes_that_write_at_once_leave_one_whole_result(tmp_path):
    racing = """
files = {f"{place}/{number}": sys.argv[2].encode() for place in ("shared", sys.argv[2]) for number in range(10)}
for line in sys.stdin:
    check_folder(folder / line.strip(), files)
    write_folder(folder / line.strip(), files)
    print("done", flush=True)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        writers = [stack.enter_context(python(racing, tmp_path, name, **pipes)) for name in "abc"]
        for attempt in range(30):
            folder = tmp_path / str(attempt // 2)  # a new folder, and then one that holds a result
            for writer in writers:
                print(folder.name, file=writer.stdin, flush=True)
            assert [writer.stdout.readline() for writer in writers] == ["done\n"] * 3
            files = read_folder(folder)
            assert (len(files), len(set(files.values()))) == (20, 1)


def test_threads_that_add_to_one_folder_lose_nothing(tmp_path):
    files = {f"{number}.zip": b"run" for number in range(40)}
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: write_folder(tmp_path, {name: files[name]}, keep_earlier=True), files))
    assert read_folder(tmp_path) == files
    write_folder(tmp_path, {})
    assert list(everything(tmp_path)) == [MANIFEST]


def test_a_drive_without_locks_is_written_with_a_warning(tmp_path, monkeypatch, capsys):
    def unsupported(*arguments, **options):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", unsupported)
    write_folder(tmp_path, RUN)
    assert read_folder(tmp_path) == RUN
    assert "has no locks" in capsys.readouterr().err


def test_checking_leaves_no_trace(tmp_path):
    check_folder(tmp_path / "new/deeper", RUN)
    check_folder(tmp_path, RUN)
    assert not everything(tmp_path)


@posix
@pytest.mark.parametrize(("read_only", "out"), [("out", "out"), ("out", "out/new/deeper"), ("out/html", "out")])
def test_a_read_only_folder_is_refused_before_the_work(read_only, out):
    checking = """
import filelock; filelock.FileLock  # imported while Python's own files can still be read
if os.getuid() == 0:  # root may write anywhere
    os.setuid(65534)
check_folder(folder, ["report.html"])
"""
    with tempfile.TemporaryDirectory() as temporary:  # unlike tmp_path, another user can reach it
        base = Path(temporary)
        write_folder(base / "out", REPORT)
        for path in [base, *base.rglob("*")]:
            path.chmod(0o555 if path == base / read_only else 0o777)
        told = python(checking, base / out, stderr=subprocess.PIPE).communicate()[1]
    assert f"EvflexError: Cannot write to {base / max(read_only, out, key=len)}: Permission denied" in told


@posix
def test_files_are_staged_and_written_with_ordinary_permissions(tmp_path, monkeypatch):
    """On Windows a file keeps the access rights of the folder that it was made in."""
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    staged_in = set()
    refuse(monkeypatch, lambda source, target: staged_in.add(source.parent.stat().st_mode))
    write_folder(tmp_path / "out", RUN)
    assert staged_in == {(tmp_path / "folder").stat().st_mode}
    assert {(tmp_path / "out" / name).stat().st_mode for name in RUN} == {(tmp_path / "file").stat().st_mode}
