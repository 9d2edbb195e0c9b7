"""The data that each page gets in an edition."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from data_fetch import DataError, catalogue, fetch
from data_fetch.files import NetworkError, status
from evflex_lib.chapter.parameters import declared
from evflex_lib.datasets.inputs import named_inputs
from evflex_lib.studies import Page, notebook_path, pages


@dataclass(frozen=True)
class Plan:
    """How a page is run: on real data, or on its stand-in for the reason given."""

    page: Page
    fallback: str | None

    @property
    def parameters(self) -> dict[str, Any]:
        """What the notebook is given."""
        return {**self.page.parameters, **({} if self.fallback else self.page.full)}

    @property
    def runs(self) -> bool:
        """Whether the page is run at all."""
        return self.page.stand_in or not self.fallback

    @property
    def summary(self) -> str:
        """What the page runs on, and why."""
        defaults = {name: parameter.default for name, parameter in declared(notebook_path(self.page.notebook)).items()}
        names = ", ".join(name for _, name in named_inputs(defaults | self.parameters)) if self.runs else "not run"
        return names + (f", as {self.fallback}" if self.fallback else "")


def plans(edition: str | None) -> Iterator[Plan]:
    """Fetch what each page needs. With no edition named, a page whose data cannot be had takes its stand-in."""
    network = True
    for page in pages():
        needed = [name for _, name in named_inputs(page.full) if name in catalogue() and not catalogue()[name].bundled]
        fallback = "this is the offline edition" if needed and edition == "offline" else None
        for name in needed if fallback is None else ():
            try:
                if not network and status(catalogue()[name]) not in ("bundled", "on disk"):
                    raise NetworkError
                fetch(name)
            except DataError as error:
                if edition == "full":
                    raise
                network = network and not isinstance(error, NetworkError)
                fallback = f"{name} could not be had (`evflex data fetch {name}` says why)"
                break
        yield Plan(page, fallback)
