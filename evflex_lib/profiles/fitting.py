"""From cleaned sessions to a profile model (Sections 3 and 4.2)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.parallel import parallel_map
from evflex_lib.precision import steady
from evflex_lib.profiles import em
from evflex_lib.profiles.estimators import Partition, of_groups, partition
from evflex_lib.profiles.mixtures import MAX_COMPONENTS, SESSIONS_PER_COMPONENT, Search, search
from evflex_lib.profiles.model import Cluster, EnergyPart, ProfileModel
from evflex_lib.profiles.naming import profile_name
from evflex_lib.profiles.subsets import DEPARTURES, divide, points, subset_names
from evflex_lib.sessions import Calendar, with_charging
from evflex_lib.sessions.calendar import Cycle, covered_days

#: Edges between the usual charger ratings: 3.7, 7.4, 11 and 22 kW, and DC.
POWER_BANDS_KW = (4.5, 8.5, 13.0, 25.0)

_FEWEST_TO_CLUSTER = 2 * SESSIONS_PER_COMPONENT


def fit(
    sessions: pd.DataFrame,
    calendar: Calendar = Calendar(),
    *,
    components: Sequence[int] = (),
    seed: int = 0,
    clustering: Any = None,
) -> tuple[ProfileModel, dict[str, Search | Partition]]:
    """Cluster each subset of the cleaned sessions, and name the clusters.

    Parameters
    ----------
    sessions : DataFrame
        Sessions from ``clean``.
    calendar : Calendar, optional
        The day types, and the hour at which a day starts. By default the paper's weekdays and weekends, from 06:00.
    components : sequence of int, optional
        The number of clusters for every subset in the calendar's order, or one number for all, up to 15. Where it
        is 0 or absent, the fewest are taken that bring 95% of the possible gain in BIC. The paper chose 7, 8, 7 and
        7.
    seed : int, default 0
        Fixes every random draw.
    clustering : scikit-learn estimator, optional
        A clusterer, mixture or pipeline with ``fit_predict``, in place of our EM. A copy is fitted to the logarithms
        of start hour and dwell time in each subset. It keeps its own number of clusters where ``components`` gives
        none, and its own ``random_state`` if it has one. A Gaussian mixture's components enter the model as they are.
        Any other cluster becomes the Gaussian with its members' mean and covariance, and the model labels by those.

    Returns
    -------
    model : ProfileModel
        The named clusters.
    searches : dict of str to Search or Partition
        For each clustered subset, its ``bic`` curve and scikit-learn ``mixture``. With ``clustering``, the fitted
        ``estimator`` and ``agreement_pct``, the share of sessions that the model labels as the estimator did. A subset
        of under 60 sessions is kept as one group and has no entry.

    References
    ----------
    Cañigüeral and Meléndez (2021), Eqs. 1-7 and Section 4.2, doi:10.1016/j.ijepes.2021.107195.

    Examples
    --------
    One driver, who comes at 09:00 and stays eight hours, from Monday to Friday.

    >>> arrival = pd.date_range("2024-01-08 09:00", periods=5)
    >>> week = pd.DataFrame({"arrival": arrival, "departure": arrival + pd.Timedelta(hours=8)})
    >>> model, _ = fit(week.assign(energy_kwh=8, power_kw=4))
    >>> model.centres()[["profile", "start_hour", "stay_hours"]].round(1).to_numpy().tolist()
    [['Worktime', 9.0, 8.0]]
    """
    if calendar.day_start_hour < 1:
        raise EvflexError("The start hour's logarithm needs a day that starts at 01:00 or later.")
    sizes = _sizes(components, subset_names(calendar))
    divided = divide(with_charging(sessions), calendar).dropna(subset="subset")
    if divided.empty:
        raise EvflexError("There are no sessions of less than two nights to fit profiles to.")
    large = {name: points(own) for name, own in divided.groupby("subset") if len(own) >= _FEWEST_TO_CLUSTER}
    names = [name for name in sizes if name in large]

    def cluster(subset: str) -> Search | Partition:
        if clustering is None:
            return search(large[subset], sizes[subset], seed)
        return partition(large[subset], clustering, sizes[subset], seed)

    searches = dict(zip(names, parallel_map(cluster, names), strict=True))
    clusters: list[Cluster] = []
    for cycle in calendar.cycles:
        in_cycle = divided[divided["cycle"] == cycle.name]
        for nights, group in in_cycle.groupby("nights"):
            subset = group["subset"].iloc[0]
            if subset in searches:
                found = searches[subset].gaussians
            else:
                found = of_groups(points(group), np.ones((1, len(group)), bool), small=_FEWEST_TO_CLUSTER)
            clusters += _named(found, cycle, int(nights), len(group) / len(in_cycle))
    zone = sessions["arrival"].dt.tz
    model = ProfileModel(calendar, tuple(clusters), _per_day(divided, calendar), zone and str(zone))
    return _with_energy(model, divided), searches


def _sizes(components: Sequence[int], subsets: list[str]) -> dict[str, int]:
    counts = list(components) or [0]
    if len(counts) not in (1, len(subsets)) or not all(0 <= count <= MAX_COMPONENTS for count in counts):
        raise EvflexError(
            f"Give one number of components from 0 to {MAX_COMPONENTS}, or one for each of "
            f"{', '.join(subsets)}; not {counts}."
        )
    return dict(zip(subsets, counts * len(subsets), strict=False))


def _named(found: em.Gaussians, cycle: Cycle, nights: int, share: float) -> list[Cluster]:
    """The components as clusters, numbered by start hour."""
    departure = DEPARTURES[nights]
    published = f"{'weekend' if cycle.is_weekend else 'weekday'}_{departure}"
    clusters = []
    for number, component in enumerate(np.argsort(steady(found.means[:, 0]), kind="stable"), start=1):
        start, dwell = found.means[component].tolist()
        (xx, xy), (_, yy) = found.covariances[component].tolist()
        clusters.append(
            Cluster(
                name=f"{cycle.name}_{departure}_{number}",
                cycle=cycle.name,
                nights=nights,
                profile=profile_name(np.exp(start), np.exp(dwell), published),
                weight=float(found.weights[component] * share),
                mean=(start, dwell),
                covariance=((xx, xy), (xy, yy)),
                energy=(),
            )
        )
    return clusters


def _per_day(divided: pd.DataFrame, calendar: Calendar) -> dict[str, float]:
    """Mean sessions per day of each cycle, over the days that the data covers."""
    covered = covered_days(divided["day"]).to_series()
    rate = divided["cycle"].value_counts() / calendar.cycle(covered).value_counts()
    return {cycle.name: float(rate.fillna(0).get(cycle.name, 0)) for cycle in calendar.cycles}


def _with_energy(model: ProfileModel, divided: pd.DataFrame) -> ProfileModel:
    """Describe the energy of each cluster's sessions. One that won none borrows from its whole subset."""
    members = dict(list(model.label(divided).groupby("cluster")))
    subsets = dict(list(divided.groupby("subset")))
    clusters = (c._replace(energy=_energy(members.get(c.name, subsets[c.subset]))) for c in model.clusters)
    return replace(model, clusters=tuple(clusters))


def _energy(sessions: pd.DataFrame) -> tuple[EnergyPart, ...]:
    """Log energy in each power band, as a Gaussian for each third of its sessions.

    Plug-in hybrids and full batteries give the energy several humps. Thirds follow them without a fit.
    """
    bands = np.where(sessions["power_assumed"], -1, np.digitize(steady(sessions["power_kw"]), POWER_BANDS_KW))
    parts = []
    for band, group in sessions.groupby(bands):
        power = None if band < 0 else round(float(group["power_kw"].mean()), 2)
        logs = np.sort(np.log(group["energy_kwh"].to_numpy()))
        for third in np.array_split(logs, 3 if len(logs) >= SESSIONS_PER_COMPONENT else 1):
            sd = max(float(third.std()), 0.05)
            # Centred so that the mean in kWh is the sessions' own, which a cut-off tail would otherwise upset.
            mean = float(np.log(np.exp(third).mean()) - sd**2 / 2)
            parts.append(EnergyPart(len(third) / len(sessions), mean, sd, power))
    return tuple(parts)
