"""The names of earlier releases, which keep working, and what each is called today."""

import sys
from pkgutil import resolve_name
from types import ModuleType

#: Each old name and its present one, both below ``evflex_lib``. The manual shows this table.
RENAMED = {
    "bidding.bids.record": "bidding.bids.score_bids",
    "bidding.choice.expected_slack": "bidding.choice.laxity_estimates",
    "bidding.choice.predicted_slack": "bidding.choice.predicted_laxity",
    "bidding.choice.random_slack": "bidding.choice.random_order",
    "bidding.trials.rivals": "bidding.trials.compare_controllers",
    "control.first_come": "control.first_come_first_served",
    "control.known_departures": "control.least_laxity_first",
    "control.newest_first": "control.last_come_first_served",
    "control.stated_departures": "control.earliest_deadline_first",
    "detection.testbed._factors": "detection.testbed.range_factors",
    "detection.testbed.rival_kwh": "detection.testbed.naive_estimate_kwh",
    "profiles.baselines.guess_slack": "profiles.baselines.predict_idle_hours",
    "profiles.baselines.replay_guessing": "profiles.baselines.replay_predicted",
    "profiles.rivals": "profiles.baselines",
    "publish.claims": "chapter.claims",
    "publish.commands": "commands",
    "publish.execution": "run.execution",
    "publish.markdown": "chapter.markdown",
    "publish.notebook": "chapter",
    "publish.pages": "run.pages",
    "publish.parameters": "chapter.parameters",
    "publish.sources": "studies",
    "reduction.best_schedule": "reduction.optimal_schedule",
    "reduction.best_schedules": "reduction.optimal_schedules",
    "reduction.summary.on_later_days": "reduction.summary.backtest",
    "sessions.slack_hours": "sessions.idle_hours",
    "sessions.stay_hours": "sessions.dwell_hours",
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
