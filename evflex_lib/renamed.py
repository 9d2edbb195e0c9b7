"""The names of earlier releases, which keep working, and what each is called today."""

import sys
from pkgutil import resolve_name
from types import ModuleType

#: Each old name and its present one, both below ``evflex_lib``. The manual shows this table.
RENAMED = {
    "control.first_come": "control.first_come_first_served",
    "control.newest_first": "control.last_come_first_served",
    "control.stated_departures": "control.earliest_deadline_first",
    "control.known_departures": "control.least_laxity_first",
    "sessions.stay_hours": "sessions.dwell_hours",
    "sessions.slack_hours": "sessions.idle_hours",
    "publish.notebook": "chapter",
    "publish.markdown": "chapter.markdown",
    "publish.parameters": "chapter.parameters",
    "publish.claims": "chapter.claims",
    "publish.execution": "run.execution",
    "publish.pages": "run.pages",
    "publish.commands": "commands",
    "publish.sources": "studies",
}


def forward_old_names(module_name: str) -> None:
    """Give a module its old names again. It calls this in its last line."""
    module = sys.modules[module_name]
    for old, new in RENAMED.items():
        owner, _, name = f"evflex_lib.{old}".rpartition(".")
        if owner != module_name:
            continue
        new_owner, _, new_name = f"evflex_lib.{new}".rpartition(".")
        stayed = new_owner == owner and hasattr(module, new_name)
        found = getattr(module, new_name) if stayed else resolve_name(f"evflex_lib.{new}")
        setattr(module, name, found)
        if isinstance(found, ModuleType):
            sys.modules[f"{owner}.{name}"] = found
        elif new_name in getattr(module, "__all__", ()):
            module.__all__.append(name)  # for `from ... import *`
