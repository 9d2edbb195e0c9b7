"""Which studies an input serves, by what ``book/runs.yml`` says that each takes and needs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from evflex_lib.sessions import with_charging
from evflex_lib.sessions.needs import unmet
from evflex_lib.studies import chapters


def takers(holds: str) -> list[str]:
    """The studies that take a kind of input."""
    return [study for study, page in chapters().items() if holds in page.takes]


def obstacles(
    sessions: pd.DataFrame, power_kw: float, parameters: Mapping[str, Any] | None = None
) -> dict[str, str | None]:
    """For each study that takes sessions, why it cannot run on these, or None if it can.

    One of the ``parameters`` that has the name of a need overrides it.
    """
    sessions = with_charging(sessions, power_kw)
    return {
        study: unmet(sessions, {name: (parameters or {}).get(name, need) for name, need in page.needs.items()})
        for study, page in chapters().items()
        if "sessions" in page.takes
    }
