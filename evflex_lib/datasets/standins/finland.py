"""Four kinds of site, with the volumes and the peak times that Rauma et al. (2021) publish."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.sessions.calendar import from_wall_clock

TIMEZONE = "Europe/Helsinki"


class Kind(NamedTuple):
    """A kind of site: its volume in the paper's Table 1, and what we assume of it.

    ``sessions`` is per year. Arrival hour, dwell time and energy are medians of lognormal distributions, and a spread
    is the standard deviation of the logarithm. ``weekend_volume`` is a weekend day's sessions over a weekday's.
    """

    sessions: int
    arrival_hour: float
    arrival_spread: float
    stay_hours: float
    stay_spread: float
    energy_kwh: float
    weekend_volume: float


KINDS = {
    "car-park": Kind(19_146, 7.5, 0.17, 6.0, 0.6, 7.0, 0.25),
    "office": Kind(15_479, 7.0, 0.11, 8.0, 0.25, 6.0, 0.05),
    "residential": Kind(15_496, 18.0, 0.15, 13.0, 0.45, 7.0, 1.0),
    "shopping-centre": Kind(14_931, 11.0, 0.3, 1.3, 0.6, 6.0, 1.0),
}


def assumed(name: str) -> tuple[str, ...]:
    """What a stand-in takes from the paper, and what it assumes."""
    kind = KINDS[name]
    return (
        f"The paper gives the {kind.sessions:,} sessions a year, and a peak time that our arrivals roughly meet.",
        f"We assume lognormal arrivals (median hour {kind.arrival_hour:g}, spread {kind.arrival_spread:.0%}), stays "
        f"({kind.stay_hours:g} hours, {kind.stay_spread:.0%}) and energies ({kind.energy_kwh:g} kWh, 50%); 3.7 kW "
        f"for 70% of the cars and 7.4 kW for the rest; weekend days {kind.weekend_volume:.0%} as busy as weekdays; "
        "and half as much traffic again after 26 weeks.",
    )


def sessions(name: str, seed: int) -> pd.DataFrame:
    """Simulate half a year of a site's sessions."""
    kind, rng = KINDS[name], np.random.default_rng([seed, KINDS[name].sessions])
    days = pd.Series(pd.date_range("2019-02-04", periods=26 * 7))
    volume = np.where(days.dt.day_of_week < 5, 1, kind.weekend_volume) * np.linspace(1, 1.5, len(days))
    day = days.repeat(rng.poisson(volume / volume.sum() * kind.sessions / 2)).reset_index(drop=True)

    def draw(median: float, spread: float) -> np.ndarray:
        return median * rng.lognormal(0, spread, len(day))

    minutes = np.round(60 * draw(kind.arrival_hour, kind.arrival_spread))
    arrival = from_wall_clock(day + pd.to_timedelta(minutes, unit="min"), TIMEZONE)
    stay, power = np.ceil(60 * draw(kind.stay_hours, kind.stay_spread)), rng.choice([3.7, 7.4], len(day), p=[0.7, 0.3])
    energy = np.minimum(draw(kind.energy_kwh, 0.5), power * stay / 60)
    table = {"arrival": arrival, "departure": arrival + pd.to_timedelta(stay, unit="min"), "energy_kwh": energy}
    return pd.DataFrame(table).assign(power_kw=power).sort_values("arrival", kind="stable", ignore_index=True)
