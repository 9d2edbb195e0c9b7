"""What a controller knows, and the rules that need nothing learnt."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class Cars(NamedTuple):
    """All that a policy is told in one step: an array entry for each car that is plugged in and still wants energy.

    The cars stand in order of arrival. One that has stopped drawing is no longer among them. The arrays are copies.
    Hours and energies are rounded to nine decimals, so ``cars.energy_kwh < 8`` means the same on every processor.

    Attributes
    ----------
    hour : float
        The time of day on the site's clock at the start of the step, in hours.
    step_hours : float
        The length of the step.
    prices : ndarray
        The price of this step and of each later one that has been published. Empty if the replay was given none.
    session, user_id, station : ndarray
        The label of the car's row in the session table, and its ids. A missing id is None.
    arrival_hour, arrival_weekday : ndarray
        The time of day at which it was plugged in, and the day of the week, from 0 for Monday.
    plugged_hours : ndarray
        Hours from its arrival to the start of the step: just below 0 for a car that plugs in during the step.
    stated_hours : ndarray
        Hours left until the departure that its driver stated, or NaN.
    energy_kwh : ndarray
        The energy that it has had so far.
    charged_hours, waited_hours : ndarray
        Its time so far, split into charging and being held back. An hour at half power is half an hour of each.
    leaves_in_hours, needs_hours : ndarray or None
        Hours until it really leaves, and of charging until it is full. None, unless the policy is marked as hindsight.
    """

    hour: float
    step_hours: float
    prices: np.ndarray
    session: np.ndarray
    user_id: np.ndarray
    station: np.ndarray
    arrival_hour: np.ndarray
    arrival_weekday: np.ndarray
    plugged_hours: np.ndarray
    stated_hours: np.ndarray
    energy_kwh: np.ndarray
    charged_hours: np.ndarray
    waited_hours: np.ndarray
    leaves_in_hours: Any = None
    needs_hours: Any = None


Rule = Callable[[Cars], Any]


@dataclass(frozen=True)
class Policy:
    """A controller. Where a policy is asked for, a plain function serves too, and is taken as its ``rank``.

    Parameters
    ----------
    rank : callable or None
        Given `Cars`, a number for each. When there is not enough for all, the lowest is served first, and
        of equals the earliest to arrive. With None, all get the same power.
    most_kw : callable, optional
        Given `Cars`, the most that each may draw in this step, even where the limit leaves room.
    least_kw : callable, optional
        Given `Cars`, what each may draw whatever else is ordered, even if that breaks the limit.
    hindsight : bool
        Whether it is told when each car will leave and how long it still needs.
    elementwise : bool
        A promise that each car's number rests on that car's entries alone. Many limits are then replayed at once,
        and the fields from ``energy_kwh`` on may have a row for each.
    """

    rank: Rule | None
    most_kw: Rule | None = None
    least_kw: Rule | None = None
    hindsight: bool = False
    elementwise: bool = False


#: Those who came first are served first.
first_come_first_served = Policy(lambda cars: -cars.plugged_hours, elementwise=True)

#: All get the same power, and what one cannot take goes to the others.
equal_share = Policy(None, elementwise=True)

#: Those who came last are served first: a car that has stayed long will probably stay longer.
last_come_first_served = Policy(lambda cars: cars.plugged_hours, elementwise=True)

#: Those who said that they would leave soonest are served first. A driver who said nothing may leave at once.
earliest_deadline_first = Policy(lambda cars: np.fmax(cars.stated_hours, 0), elementwise=True)

#: Hindsight: the least laxity is served first. Laxity is the time until departure less the charging time left.
least_laxity_first = Policy(lambda cars: cars.leaves_in_hours - cars.needs_hours, hindsight=True, elementwise=True)
