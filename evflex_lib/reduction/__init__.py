"""The load reduction that harms drivers least, after Rauma et al. (2021), doi:10.3390/electricity2030014."""

from evflex_lib.reduction.outcome import Outcome, replay
from evflex_lib.reduction.schedules import flat_schedule, optimal_schedule, optimal_schedules
from evflex_lib.reduction.window import Window, make_window

best_schedule = optimal_schedule  # RENAMED
best_schedules = optimal_schedules  # RENAMED

__all__ = [
    "Outcome",
    "Window",
    "best_schedule",
    "best_schedules",
    "flat_schedule",
    "make_window",
    "optimal_schedule",
    "optimal_schedules",
    "replay",
]
