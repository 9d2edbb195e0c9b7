"""Each piece of work beside its peer, on the same input. A row is a name, two times, a goal, and the agreement."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from sklearn.mixture import GaussianMixture

from evflex_lib import datasets, parking, profiles, reduction
from evflex_lib.parking import reference
from evflex_lib.profiles import paper
from evflex_lib.profiles.subsets import points
from evflex_lib.read import read_sessions
from evflex_lib.reduction.schedules import Request
from evflex_lib.reduction.summary import CURVE_PCT
from evflex_lib.sessions import load_curve, with_charging

MCLUST = """
suppressMessages(library(mclust)); set.seed(0); arguments <- commandArgs(TRUE)
x <- as.matrix(read.csv(arguments[1], header = FALSE)); kept <- as.integer(arguments[2])
seconds <- system.time(bic <- mclustBIC(x, G = 1:15, modelNames = "VVV", verbose = FALSE))[["elapsed"]]
cat(seconds, (bic[kept, 1] + (6 * kept - 1) * log(nrow(x))) / (2 * nrow(x)))
"""


class Row(NamedTuple):
    work: str
    ours: float
    peer: float
    goal: float | None  # the least peer / ours
    agrees: bool
    agreement: str


def timed(work, repeats=1):
    """The shortest of a few times, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def many_sessions(count):
    """A year of the simulated Arnhem, with this many sessions."""
    from evflex_lib.datasets.standins import arnhem

    drawn = profiles.simulate(arnhem.model(), "2023-01-01", 365, growth=1.02 * count / (200 * 365))
    drawn = drawn.sample(count, random_state=0).sort_index()[["arrival", "departure", "energy_kwh", "charging_hours"]]
    clock = {end: drawn[end].dt.tz_localize(None) for end in ("arrival", "departure")}
    return drawn.round({"energy_kwh": 3, "charging_hours": 3}).assign(**clock).query("departure > arrival")


def mixtures():
    kept, _ = profiles.clean(datasets.load("sessions", "arnhem-2019").table)
    ours, (model, _) = timed(lambda: profiles.fit(kept, components=list(paper.COMPONENTS.values())), 3)
    likelihood = model.log_likelihood(kept)

    def mclust(x, size):
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            np.savetxt(file.name, x, delimiter=",")
            return map(float, subprocess.check_output(["Rscript", "-e", MCLUST, file.name, str(size)]).split())

    def plain(x, size):
        seconds, fits = timed(
            lambda: [GaussianMixture(n, tol=1e-5, max_iter=1000, random_state=0).fit(x) for n in range(1, 16)]
        )
        return seconds, fits[size - 1].score(x)

    peers = {"mclust": mclust, "scikit-learn": plain}
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(mclust)"], capture_output=True).returncode
    ):
        print("mclust is skipped: install R with it (Debian: r-cran-mclust).")
        del peers["mclust"]
    for name, peer in peers.items():
        found = {
            subset: tuple(peer(points(kept[kept["subset"] == subset]), size))
            for subset, size in paper.COMPONENTS.items()
        }
        lead = min(likelihood[subset] - theirs for subset, (_, theirs) in found.items())
        seconds = sum(seconds for seconds, _ in found.values())
        yield Row(
            f"Mixture search, against {name}", ours, seconds, 20, lead >= -0.002, f"log-likelihood {lead:+.4f} at worst"
        )


def vehicle_to_grid():
    days, _ = parking.price_days(datasets.load("prices", "pjm-comed").table["price"], 2014)
    fleet = parking.draw_fleet(parking.surveyed_drivers())
    ours, operation = timed(lambda: parking.operate(fleet, days, "v2g"), 3)
    sample = days.iloc[::33]
    seconds, plans = timed(lambda: [reference.program(fleet, prices, 4)[0] for prices in sample.to_numpy()])
    gap = np.abs((plans * sample.to_numpy()).sum(axis=1) / 1000 - operation.cost(days)[sample.index]).max()
    peer = seconds * len(days) / len(sample)
    yield Row(f"Vehicle-to-grid (peer from {len(sample)} days)", ours, peer, 300, gap < 1e-4, f"costs within {gap:.0e}")


def cost_curve():
    """The peer minimises the same cost, with the end of the reduction read from the schedule as in the paper."""
    window = reduction.make_window(datasets.load("sessions", "norway-residential").table, country="NO")
    request, energy = Request(window), window.cars["energy_kwh"].to_numpy()
    spare = [window.flexibility(end) for end in range(len(window.hours) + 1)]

    def cost(schedule):
        end = len(np.trim_zeros(schedule > 1e-9, "b"))
        return float(((np.maximum(window.participation @ schedule - spare[end], 0) / energy) ** 2).sum())

    def cold(share):
        rule = {"type": "eq", "fun": lambda x: request.weights @ x - share}
        bounds = [(0, most) for most in request.upper]
        return minimize(cost, request.level(share), method="SLSQP", bounds=bounds, constraints=rule).fun

    ours, plans = timed(lambda: reduction.optimal_schedules(window, CURVE_PCT), 3)
    peer, theirs = timed(lambda: [cold(share) for share in CURVE_PCT])
    ratio = np.array([cost(plan) for plan in plans.to_numpy()]) / theirs
    yield Row(
        "Cost curve",
        ours,
        peer,
        10,
        ratio.max() <= 1 + 1e-6,
        f"cost {ratio.min():.3f} to {ratio.max():.3f} of the peer's",
    )


def reading():
    sessions = many_sessions(1_000_000).assign(station=lambda table: "post " + (table.index % 5000).astype(str))
    for layout in ("%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M:%S"):
        with tempfile.TemporaryDirectory() as folder:
            sessions.to_csv(path := Path(folder, "sessions.csv"), index=False, date_format=layout)

            def told(path=path, layout=layout):
                table = pd.read_csv(path)
                return table.assign(
                    **{end: pd.to_datetime(table[end], format=layout) for end in ("arrival", "departure")}
                )

            (ours, found), (peer, table) = timed(lambda path=path: read_sessions(path), 3), timed(told, 3)
        same = found.rows_read == len(table) and np.isin(found.table["departure"], table["departure"]).all()
        yield Row(
            f"Reading, {'ISO' if layout[1] == 'Y' else 'day first'}", ours, peer, 1 / 2, same, "same rows and times"
        )


def load():
    sessions = with_charging(many_sessions(1_000_000))
    ours, curve = timed(lambda: load_curve(sessions), 5)
    slot = np.array((sessions["arrival"] - curve.index[0]) // pd.Timedelta(minutes=15))
    energy = np.array(sessions["energy_kwh"])
    peer, floor = timed(lambda: np.bincount(slot, energy), 5)
    yield Row("Load curve", ours, peer, 1 / 30, np.isclose(curve.sum() / 4, floor.sum(), rtol=1e-12), "same energy")
