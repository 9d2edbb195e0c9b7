"""The session table, its calendar, and the curves that it adds up to."""

from evflex_lib.sessions.calendar import Calendar
from evflex_lib.sessions.curves import flexibility_curve, load_curve, occupancy_curve
from evflex_lib.sessions.resampling import block_bootstrap
from evflex_lib.sessions.table import slack_hours, stay_hours, with_assumed_powers, with_charging

__all__ = [
    "Calendar",
    "block_bootstrap",
    "flexibility_curve",
    "load_curve",
    "occupancy_curve",
    "slack_hours",
    "stay_hours",
    "with_assumed_powers",
    "with_charging",
]
