"""A profile model: named clusters that can label sessions, and hold what it takes to simulate more."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.profiles import em
from evflex_lib.profiles.naming import OTHER
from evflex_lib.profiles.subsets import DEPARTURES, divide, points
from evflex_lib.sessions import Calendar


class EnergyPart(NamedTuple):
    """One Gaussian of a cluster's energy per session (kWh, or its logarithm), with the charging power if known."""

    weight: float
    mean: float
    sd: float
    power_kw: float | None


class Cluster(NamedTuple):
    """One bivariate Gaussian of start hour and dwell time, in hours or their logarithms.

    ``weight`` is its share of the sessions of its ``cycle``, the day type. ``nights`` is 0 or 1 if it covers only
    sessions that end on the same or on the next day, and None if it covers all, as evprof's clusters do.
    """

    name: str
    cycle: str
    nights: int | None
    profile: str
    weight: float
    mean: tuple[float, float]
    covariance: tuple[tuple[float, float], tuple[float, float]]
    energy: tuple[EnergyPart, ...]

    @property
    def subset(self) -> str:
        """The name of the subset that the cluster covers."""
        return self.cycle if self.nights is None else f"{self.cycle}_{DEPARTURES[self.nights]}"


@dataclass(frozen=True)
class ProfileModel:
    """The clusters of every cycle of a calendar. Get one from ``fit`` or ``load_model``.

    Parameters
    ----------
    calendar : Calendar
        The day types, and the hour at which a day starts.
    clusters : tuple of Cluster
        The clusters of all cycles.
    sessions_per_day : mapping of str to float
        The mean number of sessions on a day of each cycle. Empty for a model from evprof.
    timezone : str, optional
        The site's zone.
    log_connection : bool, default True
        Whether the clusters describe natural logarithms of hours, as in the paper. Only evprof's may not.
    log_energy : bool, default True
        Likewise for the energy in kWh.
    """

    calendar: Calendar
    clusters: tuple[Cluster, ...]
    sessions_per_day: Mapping[str, float]
    timezone: str | None = None
    log_connection: bool = True
    log_energy: bool = True

    def label(self, sessions: pd.DataFrame) -> pd.DataFrame:
        """Give each session its most probable cluster (Eq. 3), and that cluster's profile.

        The label needs the dwell time, so it is known only once the car has left.

        Parameters
        ----------
        sessions : DataFrame
            The session table.

        Returns
        -------
        DataFrame
            The sessions with ``cluster`` and ``profile``. One that no cluster covers, such as one of several
            nights, is "Other" and has no cluster.
        """
        cluster = np.full(len(sessions), None, dtype=object)
        profile = np.full(len(sessions), OTHER, dtype=object)
        for members, rows, densities in self._densities(sessions):
            best = densities.argmax(axis=0)
            cluster[rows] = np.array([member.name for member in members], dtype=object)[best]
            profile[rows] = np.array([member.profile for member in members], dtype=object)[best]
        return sessions.assign(cluster=cluster, profile=profile)

    def log_likelihood(self, sessions: pd.DataFrame) -> dict[str, float]:
        """How well the model fits some sessions.

        Parameters
        ----------
        sessions : DataFrame
            The session table.

        Returns
        -------
        dict of str to float
            Eq. 1 divided by the number of sessions, for each subset that has any.
        """
        return {
            members[0].subset: float(logsumexp(densities, axis=0).mean())
            for members, _, densities in self._densities(sessions)
        }

    def rename(self, names: Mapping[str, str]) -> "ProfileModel":
        """Give profiles other names.

        Parameters
        ----------
        names : mapping of str to str
            The new name of a profile, or of one cluster such as ``weekday_city_3``.

        Returns
        -------
        ProfileModel
            A copy with those names.
        """
        known = dict.fromkeys([*(c.profile for c in self.clusters), *(c.name for c in self.clusters)])
        for old, new in names.items():
            if old not in known:
                raise EvflexError(f"There is no profile or cluster {old!r} to rename. {did_you_mean(old, known)}")
            if not new.strip():
                raise EvflexError(f"The new name for {old!r} is empty.")
        renamed = (c._replace(profile=names.get(c.name, names.get(c.profile, c.profile))) for c in self.clusters)
        return replace(self, clusters=tuple(renamed))

    def centres(self) -> pd.DataFrame:
        """The clusters as in the paper's Tables A.1-A.4.

        Returns
        -------
        DataFrame
            For each cluster its ``subset``, ``profile``, ``share_pct`` of that subset, ``start_hour`` and
            ``stay_hours``.
        """
        means = np.array([cluster.mean for cluster in self.clusters])
        hours = np.exp(means) if self.log_connection else means
        table = pd.DataFrame(
            [(cluster.subset, cluster.profile, cluster.weight) for cluster in self.clusters],
            index=pd.Index([cluster.name for cluster in self.clusters], name="cluster"),
            columns=["subset", "profile", "share_pct"],
        )
        table["share_pct"] *= 100 / table.groupby("subset")["share_pct"].transform("sum")
        return table.assign(start_hour=hours[:, 0], stay_hours=hours[:, 1])

    def _densities(self, sessions: pd.DataFrame) -> Iterator[tuple[list[Cluster], np.ndarray, np.ndarray]]:
        """For each subset: its clusters, its rows, and each cluster's weighted log density at each row."""
        divided = divide(sessions, self.calendar)
        for cycle, nights in dict.fromkeys((cluster.cycle, cluster.nights) for cluster in self.clusters):
            members = [c for c in self.clusters if (c.cycle, c.nights) == (cycle, nights)]
            covered = (divided["cycle"] == cycle) & (nights is None or divided["nights"] == nights)
            if covered.any():
                weights = np.array([member.weight for member in members])
                fit = em.Gaussians(
                    weights / weights.sum(),
                    np.array([member.mean for member in members]),
                    np.array([member.covariance for member in members]),
                )
                cells = em.singles(points(divided[covered], self.log_connection))
                yield members, covered.to_numpy(), em.log_densities(cells, fit)
