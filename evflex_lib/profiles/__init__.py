"""User profiles and postponed charging, after Cañigüeral and Meléndez (2021), doi:10.1016/j.ijepes.2021.107195."""

from evflex_lib.profiles.cleaning import clean
from evflex_lib.profiles.fitting import fit
from evflex_lib.profiles.model import ProfileModel
from evflex_lib.profiles.potential import flexibility_potential
from evflex_lib.profiles.scenarios import Objective, replay, schedule_day, with_responsive
from evflex_lib.profiles.setpoint import setpoint
from evflex_lib.profiles.simulation import simulate
from evflex_lib.profiles.solar import solar_power
from evflex_lib.renamed import forward_old_names

__all__ = [
    "Objective",
    "ProfileModel",
    "clean",
    "fit",
    "flexibility_potential",
    "replay",
    "schedule_day",
    "setpoint",
    "simulate",
    "solar_power",
    "with_responsive",
]


forward_old_names(__name__)
