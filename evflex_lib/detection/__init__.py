"""Finding charging in a feeder's active and reactive power, after Nunes, Fernandes and Branco."""

from evflex_lib.detection.behaviour import Behaviour, fit_behaviour, generate_charges
from evflex_lib.detection.evaluation import cross_validate, forward_validate
from evflex_lib.detection.feeder import with_labels
from evflex_lib.detection.injection import find_charges, inject
from evflex_lib.detection.membership import GaussianMembership
from evflex_lib.detection.meter import CarsEstimate, estimate_cars
from evflex_lib.detection.runs import events, temporal_filter
from evflex_lib.detection.scores import event_scores, sample_scores

__all__ = [
    "Behaviour",
    "CarsEstimate",
    "GaussianMembership",
    "cross_validate",
    "estimate_cars",
    "event_scores",
    "events",
    "find_charges",
    "fit_behaviour",
    "forward_validate",
    "generate_charges",
    "inject",
    "sample_scores",
    "temporal_filter",
    "with_labels",
]
