"""A growing city with Arnhem's habits, whose districts differ in who lives and works there."""

import numpy as np
import pandas as pd

from evflex_lib.datasets.standins import arnhem
from evflex_lib.sessions import with_charging

ASSUMED = (
    "Sessions are drawn as for the Arnhem stand-in, for 20 weeks from 4 January 2021. The weather changes nothing.",
    "We assume 350 sessions a day, or 12 for each district if that is more; 30% growth over the period; and a "
    "random swing of 5% from day to day.",
    "Whatever their habits, 60% of the cars charge at 3.7 kW, and the rest at 7.4 or 11 kW. There are no holidays.",
    "Overnight sessions go to the districts in proportion to residents times house value, and the others in "
    "proportion to businesses. Each district's pull is then changed at random by about 20%.",
)
DISTRICTS_ASSUMED = ("The districts and all their figures are invented.",)

_DAYS = 20 * 7


def districts(_: int = 0) -> pd.DataFrame:
    """Eight invented districts. The figures are fixed, whatever the seed."""
    figures = {
        "residents": [9, 14, 22, 18, 6, 3, 26, 12],
        "businesses": [42, 18, 11, 7, 25, 31, 9, 3],
        "house value": [52, 47, 33, 41, 38, 29, 24, 27],
        "cars": [21, 44, 80, 86, 24, 15, 92, 50],
    }
    names = ["Old Town", "Park", "North", "Gardens", "Harbour", "Works", "South", "Fields"]
    return (pd.DataFrame(figures, pd.Index(names, name="district")) * [1000, 100, 10_000, 100]).astype(float)


def sessions(seed: int, described: pd.DataFrame | None = None) -> pd.DataFrame:
    """The city's sessions, each with its district as ``site``."""
    from evflex_lib.profiles import simulate

    described, rng = districts() if described is None else described, np.random.default_rng([seed, 3])
    drawn = simulate(arnhem.model(), "2021-01-04", _DAYS, growth=1.3 * max(350, 12 * len(described)) / 200, seed=seed)
    day = (drawn["arrival"] - drawn["arrival"].iloc[0]).dt.days.clip(upper=_DAYS - 1)
    volume = np.linspace(0.77, 1, _DAYS) * rng.lognormal(0, 0.05, _DAYS)
    drawn = drawn[rng.random(len(drawn)) < volume[day] / 1.15].reset_index(drop=True)

    # In the Arnhem stand-in each profile has a power of its own, from which a model could read the profile.
    power = rng.choice([3.7, 7.4, 11.0], len(drawn), p=[0.6, 0.2, 0.2])
    drawn = with_charging(drawn.assign(charging_hours=np.nan, power_kw=power))
    drawn = drawn.assign(power_kw=power, energy_kwh=power * drawn["charging_hours"]).drop(columns="power_assumed")

    def figure(pattern: str) -> np.ndarray:
        found = described.filter(regex=f"(?i){pattern}")
        return (
            found.iloc[:, 0].fillna(found.iloc[:, 0].median()).to_numpy() if found.shape[1] else np.ones(len(described))
        )

    luck = rng.lognormal(0, 0.2, len(described))
    pulls = (
        figure("residents|inwoners") * figure("house value|woz") * luck,
        figure("business|bedrijfsvestigingen") * luck,
    )
    homes, others = (rng.choice(described.index.to_numpy(object), len(drawn), p=pull / pull.sum()) for pull in pulls)
    return drawn.assign(site=np.where(drawn["cluster"].str.contains("home"), homes, others)).drop(
        columns=["cluster", "profile"]
    )
