"""The session table, its calendar, and the curves that it adds up to."""

from evflex_lib.renamed import forward_old_names
from evflex_lib.sessions.calendar import Calendar
from evflex_lib.sessions.curves import flexibility_curve, load_curve, occupancy_curve
from evflex_lib.sessions.resampling import block_bootstrap
from evflex_lib.sessions.table import dwell_hours, idle_hours, with_assumed_powers, with_charging

__all__ = [
    "Calendar",
    "block_bootstrap",
    "dwell_hours",
    "flexibility_curve",
    "idle_hours",
    "load_curve",
    "occupancy_curve",
    "with_assumed_powers",
    "with_charging",
]

forward_old_names(__name__)
