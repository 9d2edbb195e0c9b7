"""The studies and their pages, as ``book/runs.yml`` declares them, and where their sources are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evflex_lib.errors import EvflexError, did_you_mean

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

BOOK = _ROOT / "book"
NOTEBOOKS = _ROOT / "notebooks"


@dataclass(frozen=True)
class Page:
    """A notebook and its parameters. The head of ``runs.yml`` explains the fields."""

    name: str
    notebook: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    full: Mapping[str, Any] = field(default_factory=dict)
    stand_in: bool = True
    notebooks: Sequence[str] = ()
    opening: str | None = None
    package: str | None = None
    takes: Sequence[str] = ()
    needs: Mapping[str, float] = field(default_factory=dict)
    front: Sequence[str] = ()
    report: Mapping[str, Any] | None = None


def pages() -> list[Page]:
    """Every page that comes from a notebook, in the book's order."""
    import yaml

    entries = yaml.load((BOOK / "runs.yml").read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return [Page(name, **{"notebook": name} | entry) for name, entry in entries.items()]


def chapters() -> dict[str, Page]:
    """Each study's own page, which also declares the study."""
    return {page.name: page for page in pages() if page.name == page.notebook}


def studies() -> list[str]:
    """The name of each study."""
    return sorted(chapters())


def notebooks() -> list[str]:
    """The name of each notebook: a study's own, and those that it runs."""
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def chapter_of(notebook: str) -> Page | None:
    """The own page of the study to which a notebook belongs."""
    return next((page for page in chapters().values() if notebook in (page.name, *page.notebooks)), None)


def notebook_path(study: str) -> Path:
    """Find a notebook by its name, or by the path of a reader's own."""
    if study.lower().endswith(".ipynb"):
        if not Path(study).expanduser().is_file():
            raise EvflexError(f"There is no notebook {study!r}. `evflex copy STUDY` gives you one to start from.")
        return Path(study).expanduser()
    if study not in notebooks():
        raise EvflexError(f"There is no study {study!r}. {did_you_mean(study, notebooks())}")
    return NOTEBOOKS / f"{study}.ipynb"
