"""A parking lot under four strategies, after Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024."""

from evflex_lib.parking.connection import flattest, minimum_peak, within_limit
from evflex_lib.parking.fleet import draw_fleet, observed_drivers, surveyed_drivers
from evflex_lib.parking.prices import price_days, ranks, typical_days
from evflex_lib.parking.schedules import Operation, is_parked
from evflex_lib.parking.strategies import minimum_cost, operate, uncontrolled, vehicle_to_grid

__all__ = [
    "Operation",
    "draw_fleet",
    "flattest",
    "is_parked",
    "minimum_cost",
    "minimum_peak",
    "observed_drivers",
    "operate",
    "price_days",
    "ranks",
    "surveyed_drivers",
    "typical_days",
    "uncontrolled",
    "vehicle_to_grid",
    "within_limit",
]
