"""The schedule that sheds a given energy at the least cost to drivers (Eqs. 3-6).

A schedule is in kW for each quarter-hour, on the day with the highest fitted energy. Other days take their
``growth`` times as much.
"""

import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize

from evflex_lib.errors import EvflexError
from evflex_lib.reduction.window import STEP, Window
from evflex_lib.theme import clock

#: Gives the kW to shed in each quarter-hour of a window, for a request in per cent of the days' energy.
Scheduler = Callable[[Window, float], pd.Series | np.ndarray | Sequence[float]]

#: Gives each car's Φ for a reduction that ends after a number of quarter-hours.
Flexibility = Callable[[int], np.ndarray]

#: A cost below this is rounding error.
_NO_COST = 1e-14


class Request:
    """The constraints on a schedule: what it counts towards the request, and how deep it may go.

    ``weights`` is the per cent of the days' energy that one kW sheds in each quarter-hour, and ``upper`` the bound in
    kW. As printed, every day counts and there is no bound. In our form a day counts only if it has load in that
    quarter-hour, and the bound is the mean load of those days.
    """

    def __init__(self, window: Window, as_printed: bool = False) -> None:
        counted = window.days["growth"].to_numpy() @ ((window.load > 0) | as_printed)
        self.window = window
        self.weights = 100 * STEP * counted / window.days["energy_kwh"].sum()
        self.upper = (
            np.full(len(counted), np.inf) if as_printed else window.load.sum(axis=0) / np.maximum(counted, 1e-12)
        )

    def most_pct(self, intervals: int | None = None) -> float:
        """The most that can be shed in the first ``intervals`` quarter-hours, in per cent of the days' energy."""
        return float(self.weights[:intervals] @ self.upper[:intervals])

    def check(self, share_pct: float) -> None:
        """Refuse a share that the window does not hold."""
        if not share_pct > 0:
            raise EvflexError(f"The share to shed must be above 0%, not {share_pct:g}%.")
        if share_pct > self.most_pct() * (1 + 1e-9):
            hours = self.window.hours
            raise EvflexError(
                f"{share_pct:g}% of the daily energy cannot be shed between {clock(hours[0])} and "
                f"{clock(hours[-1] + STEP)}. The most that is possible is "
                f"{np.floor(self.most_pct() * 100 + 1e-6) / 100:g}%: "
                "lower share_pct, or move or lengthen the window."
            )

    def level(self, share_pct: float, intervals: int | None = None) -> np.ndarray:
        """The same kW in each of the first ``intervals`` quarter-hours, as far as the bounds allow."""
        weights, upper = self.weights[:intervals], self.upper[:intervals]
        if np.isinf(upper).all():
            return np.full(len(weights), share_pct / weights.sum())
        levels = np.unique([0, *upper])
        return np.minimum(upper, np.interp(share_pct, np.minimum(levels[:, None], upper) @ weights, levels))


class _Cost:
    """Eq. 4 and its gradient, for reductions that end after a fixed number of quarter-hours. It is convex."""

    def __init__(self, request: Request, intervals: int, flexibility: Flexibility) -> None:
        self.request, self.intervals, self._flexibility = request, intervals, flexibility

    @cached_property
    def terms(self) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array, np.ndarray]:
        """Cars with no flexibility always lose, and fold into one small matrix. Cars that cannot lose drop out."""
        energy = self.request.window.cars["energy_kwh"].to_numpy()
        shares = self.request.window.participation[:, : self.intervals].multiply(1 / energy[:, None]).tocsr()
        spare = self._flexibility(self.intervals) / energy
        fixed, at_risk = shares[spare == 0], (spare > 0) & (shares @ self.request.upper[: self.intervals] > spare)
        return (fixed.T @ fixed).toarray(), shares[at_risk], shares[at_risk].T.tocsr(), spare[at_risk]

    def __call__(self, schedule: np.ndarray) -> tuple[float, np.ndarray]:
        square, shares, transposed, spare = self.terms
        lost, pull = np.maximum(shares @ schedule - spare, 0), square @ schedule
        return float(schedule @ pull + lost @ lost), 2 * (pull + transposed @ lost)

    def minimum(self, share_pct: float, start: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """The least cost of shedding a share, and its schedule: by SLSQP, and then exactly."""
        weights, upper = self.request.weights[: self.intervals], self.request.upper[: self.intervals]
        level = self.request.level(share_pct, self.intervals)
        if (scale := self(level)[0]) < _NO_COST:
            return 0.0, level
        # SLSQP starts from unit curvature, so each quarter-hour is measured in the kW that has about that.
        square, shares, transposed, spare = self.terms
        curvature = np.diag(square) + transposed.power(2) @ (shares @ level > spare)
        unit = np.sqrt(scale / (curvature + 0.05 * max(curvature.mean(), 1e-30)))

        def scaled(x: np.ndarray) -> tuple[float, np.ndarray]:
            cost, gradient = self(x * unit)
            return cost / scale, gradient * unit / scale

        row = weights * unit / share_pct
        rule = {"type": "eq", "fun": lambda x: row @ x - 1, "jac": lambda _: row}
        bounds, guess = [(0, most) for most in upper / unit], level if start is None else np.minimum(start, upper)
        found = minimize(scaled, guess / unit, jac=True, method="SLSQP", bounds=bounds, constraints=rule, tol=1e-6).x
        schedule = np.where(found < 1e-9, 0, np.where(found > upper / unit - 1e-9, upper, found * unit))
        # Make the energy exact, with the quarter-hours that lie between their bounds.
        room, missing = np.minimum(schedule, upper - schedule), share_pct - weights @ schedule
        return self.refine(schedule + room * missing / (weights @ room) if abs(missing) < weights @ room else level)

    def refine(self, schedule: np.ndarray) -> tuple[float, np.ndarray]:
        """Go on to the optimum by Newton steps, which are exact while the same cars lose.

        SLSQP stops where its progress is slow, and that place hangs on last bits. The optimum can be certified: no
        quarter-hour that could give energy up has a higher marginal cost than one that could take more.
        """
        weights, upper = self.request.weights[: self.intervals], self.request.upper[: self.intervals]
        square, shares, transposed, spare = self.terms
        per_pct, (cost, gradient) = 1 / np.where(weights > 0, weights, np.inf), self(schedule)
        for _ in range(1000):
            marginal, gives, takes = gradient * per_pct, schedule > 0, schedule < upper
            giving, taking = np.where(gives, marginal, -np.inf), np.where(takes, marginal, np.inf)
            if (giving.max() - taking.min()) * (weights @ schedule) <= 1e-11 * cost + _NO_COST:
                return cost * (cost > _NO_COST), schedule
            losing = transposed.multiply(shares @ schedule > spare) @ shares
            hessian, free = 2 * (square + losing.toarray()) * np.outer(per_pct, per_pct), gives & takes
            free[[giving.argmax(), taking.argmin()]] = True
            step = per_pct * _newton(hessian, marginal, free, gives, takes)
            limit = np.where(step > 0, upper, 0)
            reach = np.divide(limit - schedule, step, out=np.full(len(step), np.inf), where=step != 0)
            for length in min(1, reach.min()) * 0.5 ** np.arange(50):
                tried = np.where(reach <= length * (1 + 1e-9), limit, schedule + length * step)
                if (found := self(tried))[0] <= cost * (1 + 1e-12):
                    break
            schedule, (cost, gradient) = tried, found
        raise EvflexError(f"No optimal schedule was found for {weights @ schedule:g}%. Try a slightly different share.")


def _newton(
    hessian: np.ndarray, marginal: np.ndarray, free: np.ndarray, gives: np.ndarray, takes: np.ndarray
) -> np.ndarray:
    """The shift of energy among the free quarter-hours that equalises their marginal costs, within the bounds."""
    step, even = np.zeros(len(marginal)), np.eye(free.sum()) - 1 / free.sum()
    step[free] = -even @ np.linalg.lstsq(even @ hessian[np.ix_(free, free)] @ even, even @ marginal[free], 1e-12)[0]
    blocked = np.where(step > 0, ~takes, ~gives) & (step != 0)
    return (
        _newton(hessian, marginal, free & (np.arange(len(free)) != blocked.argmax()), gives, takes)
        if blocked.any()
        else step
    )


def checked_schedule(window: Window, share_pct: float, scheduler: Scheduler) -> pd.Series:
    """Call a scheduler, which may be a reader's own, and refuse what is no schedule."""
    if not callable(scheduler):
        raise EvflexError(f"A scheduler is a function of a window and a share, not a {type(scheduler).__name__}.")
    returned, count = scheduler(window, share_pct), len(window.hours)
    try:
        kw = np.asarray(returned, float)
    except (TypeError, ValueError):
        kw = np.array(np.nan)
    if kw.shape != (count,):
        problem = f"values of shape {kw.shape}" if kw.ndim else reprlib.repr(returned)
    elif not (np.isfinite(kw) & (kw >= 0)).all():
        problem = "a value that is negative, infinite or missing"
    else:
        return pd.Series(kw, window.hours, name="reduction_kw")
    raise EvflexError(
        f"For {share_pct:g}% in the window from {clock(window.start_hour)}, the scheduler returned {problem}. "
        f"It must return a reduction of 0 kW or more for each of the window's {count} quarter-hours."
    )


def flat_schedule(window: Window, share_pct: float) -> pd.Series:
    """The same reduction throughout the window, except where the mean load is lower than that.

    Parameters
    ----------
    window : Window
        The days and the cars.
    share_pct : float
        The energy to shed, in per cent of the business days' energy.

    Returns
    -------
    Series
        kW by the hour at which each quarter-hour starts.
    """
    request = Request(window)
    request.check(share_pct)
    return pd.Series(request.level(share_pct), window.hours, name="reduction_kw")


def optimal_schedule(window: Window, share_pct: float, *, as_printed: bool = False) -> pd.Series:
    """The schedule that sheds a share of the energy at the least cost to drivers, with perfect foresight.

    It minimises Σ (max(0, L − Φ) / Γ)² over all cars, where L is the kWh that a car gives up, Φ the kWh that it can
    catch up afterwards, and Γ the kWh that it came for.

    Parameters
    ----------
    window : Window
        The days and the cars.
    share_pct : float
        The energy to shed, in per cent of the business days' energy. The paper takes 5 to 17.5.
    as_printed : bool, default False
        Solve the paper's problem as it is printed, in which load can be shed that is not there.

    Returns
    -------
    Series
        kW by the hour at which each quarter-hour starts, on the day with the highest fitted energy.

    Raises
    ------
    EvflexError
        If the window does not hold that much energy.

    References
    ----------
    Rauma et al. (2021), doi:10.3390/electricity2030014, Eqs. 3 to 6.

    Examples
    --------
    One car charges from 08:00 and stays all day; another comes at 08:15 and cannot wait. So the 0.5 kWh that are
    asked for all come out of the first quarter-hour.

    >>> from evflex_lib.reduction import make_window
    >>> cars = pd.DataFrame({"energy_kwh": [1, 1], "power_kw": 4})
    >>> cars["arrival"] = pd.to_datetime(["2024-01-08 08:00", "2024-01-08 08:15"])
    >>> cars["departure"] = pd.to_datetime(["2024-01-08 17:00", "2024-01-08 08:30"])
    >>> optimal_schedule(make_window(cars, hours=0.5, start_hour=8), share_pct=25).round(3).to_dict()
    {8.0: 2.0, 8.25: 0.0}
    """
    return optimal_schedules(window, [share_pct], as_printed=as_printed).iloc[0].rename("reduction_kw")


def optimal_schedules(window: Window, shares_pct: Iterable[float], *, as_printed: bool = False) -> pd.DataFrame:
    """`optimal_schedule` for many shares. This is much faster than one by one.

    Parameters
    ----------
    window : Window
        The days and the cars.
    shares_pct : iterable of float
        The energies to shed, in per cent of the business days' energy.
    as_printed : bool, default False
        As for `optimal_schedule`.

    Returns
    -------
    DataFrame
        kW, with a row for each share in rising order and a column for each quarter-hour.
    """
    shares = sorted(set(shares_pct))
    found = [schedule for _, schedule in minima(Request(window, as_printed), shares, window.flexibility)]
    return pd.DataFrame(found, pd.Index(shares, name="share_pct"), window.hours)


def minima(
    request: Request, rising_shares: Iterable[float], flexibility: Flexibility
) -> Iterator[tuple[float, np.ndarray]]:
    """The least cost of each share (Eq. 4, as planned) and its schedule, over every choice of the last quarter-hour.

    Each solution starts from the previous share's. For a fixed end, the cost grows at least with the square of the
    share, so an end that was far behind for a smaller share need not be solved again.
    """
    count = len(request.weights)
    costs = {end: _Cost(request, end, flexibility) for end in range(count, 0, -1) if request.weights[end - 1] > 0}
    known: dict[int, tuple[float, np.ndarray]] = {}  # cost over share squared, and schedule over share
    for share in rising_shares:
        request.check(share)
        best = np.inf, np.zeros(count)
        for end in sorted(costs, key=lambda end: known[end][0] if end in known else 0):
            dominated = (known[end][0] * share**2 if end in known else 0) >= best[0] * (1 - 1e-9)
            if dominated or request.most_pct(end) * (1 + 1e-9) < share:
                continue
            cost, schedule = costs[end].minimum(share, known[end][1] * share if end in known else None)
            known[end] = cost / share**2, schedule / share
            if cost < best[0] * (1 - 1e-9):
                best = cost, np.pad(schedule, (0, count - end))
        yield best
