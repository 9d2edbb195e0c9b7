"""A profile model as the contents of a JSON file: in our format, which loses nothing, and in evprof's."""

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np

from evflex_lib.errors import EvflexError
from evflex_lib.profiles.model import Cluster, EnergyPart, ProfileModel
from evflex_lib.sessions.calendar import ALL_MONTHS, ALL_WEEKDAYS, Calendar, Cycle

FORMAT = "evflex-profile-model"
FORMAT_VERSION = 1


def to_dict(model: ProfileModel) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "timezone": model.timezone,
        "day_start_hour": model.calendar.day_start_hour,
        "log_connection": model.log_connection,
        "log_energy": model.log_energy,
        "cycles": [cycle._asdict() for cycle in model.calendar.cycles],
        "sessions_per_day": dict(model.sessions_per_day),
        "clusters": [
            {**cluster._asdict(), "energy": [part._asdict() for part in cluster.energy]} for cluster in model.clusters
        ],
    }


def to_evprof(model: ProfileModel) -> dict[str, Any]:
    """The model in evprof's format, which has no place for the day start, the nights or the daily volume."""
    cycles = []
    for cycle in model.calendar.cycles:
        profiles = defaultdict(list)
        for cluster in model.clusters:
            if cluster.cycle == cycle.name:
                profiles[cluster.profile].append(cluster)
        if profiles:
            entry = {"time_cycle": cycle.name, "months": cycle.months, "wdays": cycle.weekdays}
            cycles.append({**entry, "user_profiles": [_evprof_profile(c) for c in profiles.values()]})
    metadata = {
        "creation": [date.today().isoformat()],
        "connection_log": [model.log_connection],
        "energy_log": [model.log_energy],
        "tzone": [model.timezone or "UTC"],
    }
    return {"metadata": metadata, "models": cycles}


def from_dict(content: Any, day_start_hour: float = 6.0) -> ProfileModel:
    """Read a model in either format, and check it. Only evprof's, which lacks it, takes ``day_start_hour``."""
    ours = isinstance(content, dict) and content.get("format") == FORMAT
    if not ours and not (isinstance(content, dict) and {"metadata", "models"} <= content.keys()):
        raise EvflexError("It is not a profile model saved by evflex or by evprof.")
    if ours and content.get("format_version") != FORMAT_VERSION:
        raise EvflexError(
            f"Its format version is {content.get('format_version')!r}, and this evflex reads version "
            f"{FORMAT_VERSION}. Upgrade evflex."
        )
    try:
        return _checked(_from_ours(content) if ours else _from_evprof(content, day_start_hour))
    except EvflexError:
        raise
    except KeyError as error:
        raise EvflexError(f"The model lacks the entry {error}.") from error
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise EvflexError(f"The model has an entry of the wrong kind ({error}).") from error


def _from_ours(content: dict[str, Any]) -> ProfileModel:
    cycles = tuple(Cycle(c["name"], tuple(c["weekdays"]), tuple(c["months"])) for c in content["cycles"])
    clusters = tuple(
        Cluster(
            *(c[key] for key in ("name", "cycle", "nights", "profile", "weight")),  # type: ignore[call-arg]
            *_gaussian(c["mean"], c["covariance"]),
            tuple(EnergyPart(p["weight"], p["mean"], p["sd"], p["power_kw"]) for p in c["energy"]),
        )
        for c in content["clusters"]
    )
    return ProfileModel(
        Calendar(cycles, content["day_start_hour"]),
        clusters,
        {name: float(rate) for name, rate in content["sessions_per_day"].items()},
        content["timezone"],
        content["log_connection"],
        content["log_energy"],
    )


def _from_evprof(content: dict[str, Any], day_start_hour: float) -> ProfileModel:
    cycles, clusters = [], []
    for entry in content["models"]:
        name = str(entry["time_cycle"])
        cycles.append(Cycle(name, _vector(entry["wdays"]), _vector(entry["months"])))
        components = [(p, c) for p in entry["user_profiles"] for c in p["connection_models"]]
        for number, (profile, component) in enumerate(components, start=1):
            weight = profile["ratio"] * component["ratio"]
            mean, covariance = _gaussian(component["mu"], component["sigma"])  # this sigma is a covariance
            energy = _evprof_energy(profile["energy_models"])
            if weight != 0:
                label = str(profile["profile"])
                clusters.append(Cluster(f"{name}_{number}", name, None, label, weight, mean, covariance, energy))
    metadata = content["metadata"]
    return ProfileModel(
        Calendar((*cycles, *_uncovered(cycles)), day_start_hour),
        tuple(clusters),
        {},
        _vector(metadata["tzone"])[0],
        bool(_vector(metadata["connection_log"])[0]),
        bool(_vector(metadata["energy_log"])[0]),
    )


def _evprof_energy(rates: list[dict[str, Any]]) -> tuple[EnergyPart, ...]:
    parts = []
    for rate in rates:
        power = None if rate["charging_rate"] == "Unknown" else float(rate["charging_rate"])
        for part in rate["energy_models"]:  # this sigma is a standard deviation
            parts.append(EnergyPart(rate.get("ratio", 1) * part["ratio"], part["mu"], part["sigma"], power))
    return tuple(parts)


def _evprof_profile(clusters: list[Cluster]) -> dict[str, Any]:
    """evprof keeps one energy model for a whole profile, so the clusters' are pooled by their weights."""
    ratio = sum(cluster.weight for cluster in clusters)
    rates: dict[float | None, dict[tuple[float, float], float]] = defaultdict(lambda: defaultdict(float))
    for cluster in clusters:
        for part in cluster.energy:
            rates[part.power_kw][part.mean, part.sd] += part.weight * cluster.weight / ratio
    return {
        "profile": clusters[0].profile,
        "ratio": ratio,
        "connection_models": [{"mu": c.mean, "sigma": c.covariance, "ratio": c.weight / ratio} for c in clusters],
        "energy_models": [
            {
                "charging_rate": "Unknown" if power is None else power,
                "ratio": sum(parts.values()),
                "energy_models": [
                    {"mu": mean, "sigma": sd, "ratio": weight / sum(parts.values())}
                    for (mean, sd), weight in parts.items()
                ],
            }
            for power, parts in rates.items()
        ],
    }


def _uncovered(cycles: list[Cycle]) -> list[Cycle]:
    """Cycles, without clusters, for the days that an evprof model leaves out."""
    months = defaultdict(list)
    for month in ALL_MONTHS:
        covered = {day for cycle in cycles if month in cycle.months for day in cycle.weekdays}
        months[tuple(day for day in ALL_WEEKDAYS if day not in covered)].append(month)
    months.pop((), None)
    return [Cycle(f"unmodelled{n}", days, tuple(found)) for n, (days, found) in enumerate(months.items(), 1)]


def _vector(value: Any) -> tuple[Any, ...]:
    """R has no scalars, so one value may or may not be written in brackets."""
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _gaussian(mean: Any, covariance: Any) -> tuple[Any, Any]:
    (x, y), ((xx, xy), (yx, yy)) = mean, covariance
    return (float(x), float(y)), ((float(xx), float(xy)), (float(yx), float(yy)))


def _checked(model: ProfileModel) -> ProfileModel:
    if not model.clusters:
        raise EvflexError("The model has no clusters.")
    cycles = [cycle.name for cycle in model.calendar.cycles]
    for cluster in model.clusters:
        numbers = [cluster.weight, *cluster.mean, *np.ravel(cluster.covariance)]
        numbers += [number for part in cluster.energy for number in (part.weight, part.mean, part.sd)]
        faults = {
            "a number that is not finite": not np.isfinite(numbers).all(),
            "a weight that is not positive": not cluster.weight > 0,
            "a covariance that is not positive definite": not (
                cluster.covariance[0][0] > 0 and np.linalg.det(cluster.covariance) > 0
            ),
            "no usable energy model": not sum(part.weight for part in cluster.energy) > 0
            or any(p.weight < 0 or p.sd < 0 or not (p.power_kw is None or p.power_kw > 0) for p in cluster.energy),
            "an unknown cycle or number of nights": cluster.cycle not in cycles or cluster.nights not in (None, 0, 1),
        }
        for fault, present in faults.items():
            if present:
                raise EvflexError(f"The cluster {cluster.name!r} has {fault}.")
    return model
