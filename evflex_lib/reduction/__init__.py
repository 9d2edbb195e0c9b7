"""The load reduction that harms drivers least, after Rauma et al. (2021), doi:10.3390/electricity2030014."""

from evflex_lib.reduction.outcome import Outcome, replay
from evflex_lib.reduction.schedules import flat_schedule, optimal_schedule, optimal_schedules
from evflex_lib.reduction.window import Window, make_window
from evflex_lib.renamed import forward_old_names

__all__ = [
    "Outcome",
    "Window",
    "flat_schedule",
    "make_window",
    "optimal_schedule",
    "optimal_schedules",
    "replay",
]


forward_old_names(__name__)
