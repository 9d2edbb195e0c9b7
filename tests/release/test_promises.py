"""What a release offered may grow, and none of it may go. Each folder here holds one release, as it was."""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import interface
import pytest

from evflex_lib import datasets, profiles
from evflex_lib.cli import main
from evflex_lib.renamed import RENAMED
from evflex_lib.results import read_results

ROOT = Path(__file__).parents[2]
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
SUMMARIES = sorted(Path(__file__).parent.glob("*/summary.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def offered(release, part):
    return json.loads((release / "interface.json").read_bytes())[part]


def keys(value, path=""):
    """The dotted name of every key, in which all the items of a list count as one."""
    if isinstance(value, list):
        return {name for item in value for name in keys(item, path)}
    if isinstance(value, dict):
        return {name for key, item in value.items() for name in {f"{path}.{key}"} | keys(item, f"{path}.{key}")}
    return set()


def still_takes(old, new):
    """Whether every call that suited the old arguments suits the new ones, and means the same."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        moved, became, value = now.pop(name, (None, None, None))
        in_place = moved == place or "POSITIONAL" not in kind
        widened = became == "POSITIONAL_OR_KEYWORD" and "VAR" not in kind
        if not (in_place and (became == kind or widened) and default in (None, value)):
            return False
    return all(default is not None or "VAR" in kind for _, kind, default in now.values())


@pytest.mark.parametrize(
    ("changed", "kept"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, new=0, c=2, **more: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
    ],
)
def test_a_break_is_told_from_growth(changed, kept):
    assert still_takes(interface.arguments(lambda a, b=1, *, c=2: 0), interface.arguments(changed)) == kept


@each_release
def test_names_keep_their_arguments(release):
    for name, old in offered(release, "names").items():
        found = interface.resolve(name)
        assert old is None or still_takes(old, interface.arguments(found)), name


@each_release
def test_flags_keep_their_choices(release):
    now = interface.flags()
    for command, flags in offered(release, "flags").items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), f"{command} {flag}"


@each_release
def test_parameters_keep_their_defaults(release):
    for notebook, defaults in offered(release, "parameters").items():
        assert defaults.items() <= interface.parameters(ROOT / "notebooks" / notebook).items()


@each_release
def test_metrics_keep_their_names(release):
    """nbval and `make compare` show that today's runs give the stored results that are read here."""
    now = interface.metrics(ROOT)
    for run, names in offered(release, "metrics").items():
        assert set(names) - set(now[run]) == set(), run


@each_release
def test_results_open_whole(release):
    assert json.loads((release / "results.json").read_bytes()).items() <= read_results(release / "results.json").items()


@pytest.mark.parametrize("stored", SUMMARIES, ids=lambda path: path.parent.name)
@pytest.mark.slow
def test_a_summary_keeps_its_keys_and_its_figures(stored, tmp_path):
    """No code of ours reads a summary back, so the promise is that a script which read it can read today's."""
    assert main(["report", str(ROOT / "tests/invented.csv"), "--contract-price", "5", "--out", str(tmp_path)]) == 0
    old, new = (json.loads(path.read_bytes()) for path in (stored, tmp_path / "summary.json"))
    assert keys(old) <= keys(new)
    assert new["format_version"] == old["format_version"]
    assert old["together"].items() <= new["together"].items()


@each_release
def test_a_model_opens_whole_and_labels_as_it_did(release, tmp_path):
    model = datasets.load_model(release / "model.json")
    datasets.save_model(model, tmp_path / "again.json")
    stored, again = (json.loads(path.read_bytes()) for path in (release / "model.json", tmp_path / "again.json"))
    assert stored.items() <= again.items()
    kept, _ = profiles.clean(datasets.load("sessions", ROOT / "tests/invented.csv").table)
    shares = 100 * model.label(kept)["profile"].value_counts(normalize=True)
    assert shares.to_dict() == pytest.approx(read_results(release / "results.json")["metrics"]["profile_share_pct"])


@pytest.mark.parametrize(("old", "new"), RENAMED.items())
def test_an_old_name_is_the_present_thing_however_it_is_imported(old, new):
    (owner, _, name), found = f"evflex_lib.{old}".rpartition("."), {}
    present = pkgutil.resolve_name(f"evflex_lib.{new}")
    exec(f"from {owner} import {name}", found)
    assert found[name] is present
    if inspect.ismodule(present):
        assert importlib.import_module(f"evflex_lib.{old}") is present
    elif new.rpartition(".")[2] in getattr(importlib.import_module(owner), "__all__", ()):
        exec(f"from {owner} import *", found := {})
        assert found[name] is present
