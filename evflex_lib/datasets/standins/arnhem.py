"""A city's sessions, drawn from the 29 clusters that Cañigüeral and Meléndez (2021) publish."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from evflex_lib.sessions import Calendar

if TYPE_CHECKING:
    from evflex_lib.profiles import ProfileModel

TIMEZONE = "Europe/Amsterdam"

ASSUMED = (
    "The clusters' centres and shares, and each profile's mean energy and power, are the paper's.",
    "It gives no spreads. We assume a standard deviation of 1 hour for the start of Worktime, Dinner and Commuter "
    "and 1.5 hours for the others; of 35% for stays under 6 hours and 10% for longer ones; and of 60% for energy.",
    "We assume that a later arrival shortens an overnight stay (a correlation of -0.7), and that 200 sessions "
    "start on an average day, for 13 weeks from 6 January 2020.",
)

_ENERGY_SPREAD = 0.6


def model() -> "ProfileModel":
    """The paper's clusters, with the spreads that we assume."""
    from evflex_lib.profiles import ProfileModel, paper
    from evflex_lib.profiles.model import Cluster, EnergyPart
    from evflex_lib.profiles.subsets import DEPARTURES

    means, clusters = paper.profile_means(), []
    for number, row in enumerate(paper.clusters().itertuples(), start=1):
        cycle, departure = row.subset.split("_")
        start_sd = (1.0 if row.profile in ("Worktime", "Dinner", "Commuter") else 1.5) / row.start_hour
        stay_sd = 0.35 if row.stay_hours < 6 else 0.1
        joint = -0.7 * start_sd * stay_sd * (departure == "home")
        energy, power = means.loc[row.profile, ["energy_kwh", "power_kw"]]
        clusters.append(
            Cluster(
                name=f"{row.subset}_{number}",
                cycle=cycle,
                nights=DEPARTURES.index(departure),
                profile=row.profile,
                weight=paper.SUBSET_SHARES[row.subset] * row.share_pct,
                mean=(np.log(row.start_hour), np.log(row.stay_hours)),
                covariance=((start_sd**2, joint), (joint, stay_sd**2)),
                energy=(EnergyPart(1.0, np.log(energy) - _ENERGY_SPREAD**2 / 2, _ENERGY_SPREAD, power),),
            )
        )
    weekday = paper.SUBSET_SHARES["weekday_city"] + paper.SUBSET_SHARES["weekday_home"]
    per_day = {"weekday": 200 * 7 * weekday / 5, "weekend": 200 * 7 * (1 - weekday) / 2}
    return ProfileModel(Calendar(), tuple(clusters), per_day, TIMEZONE)


def sessions(seed: int) -> pd.DataFrame:
    """Thirteen weeks of sessions, without the labels that they were drawn with."""
    from evflex_lib.profiles import simulate

    return simulate(model(), "2020-01-06", 13 * 7, seed=seed).drop(columns=["cluster", "profile"])
