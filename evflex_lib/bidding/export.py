"""When a file was exported, and for which day it is to bid."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting.history import FURTHEST_DAYS, usable_days
from evflex_lib.sessions.calendar import from_wall_clock
from evflex_lib.sessions.table import HOUR

_DAY = pd.Timedelta(days=1)


class Export(NamedTuple):
    """The moments of an export, as `export_of` gives them."""

    moment: pd.Timestamp  #: Its last timestamp. It was made then or later.
    known_until: pd.Timestamp  #: It holds every arrival until then. A file selected by arrival has later departures.
    day: pd.Timestamp  #: The date to bid for.
    gate: pd.Timestamp  #: When the bids for that date are due.

    def doubts(self, now: pd.Timestamp) -> list[str]:
        """Reasons not to send these bids. ``now`` has a time zone; a site without one is taken to be on that clock."""
        due = f"Bids for {self.day:%Y-%m-%d} were due on {self.gate:%Y-%m-%d at %H:%M}"
        found, age = [], (self.day - _date(self.known_until)).days
        if self.moment > self.gate:
            found.append(f"The export is past the gate. {due}; `delivery_day` can name a later day.")
        elif (now if self.gate.tz else now.tz_localize(None)) > self.gate:
            found.append(f"The export is old. {due}, which has passed.")
        if age > 2:
            found.append(f"The export is old for its delivery day: its last arrival lies {age} days before.")
        return found


def export_of(
    sessions: pd.DataFrame,
    last_stamp: pd.Timestamp | None = None,
    open_arrivals: Sequence[pd.Timestamp] = (),
    *,
    delivery_day: str | None = None,
    gate_hour: float = 12,
) -> Export:
    """Date an export by its timestamps, and choose the delivery day: by default the day after.

    ``last_stamp`` and ``open_arrivals`` are those of the file's `Reading`, which has seen the dropped rows too. If the
    last twelve weeks without a gap end too long before the export, the delivery day is the day after those weeks.
    """
    arrived, last = max([sessions["arrival"].max(), *open_arrivals]), usable_days(sessions)[-1]
    moment, zone = max(arrived, last_stamp or sessions["departure"].max()), sessions["arrival"].dt.tz
    day, furthest = _date(moment) + _DAY, last + FURTHEST_DAYS * _DAY
    if delivery_day:
        day = _date(pd.Timestamp(delivery_day))
        if not last <= day <= furthest:
            raise EvflexError(f"These sessions allow a delivery day from {last:%Y-%m-%d} to {furthest:%Y-%m-%d}.")
    elif day > furthest:
        day = last + _DAY
    clock = pd.Series([_date(arrived) + _DAY - pd.Timedelta(seconds=1), day - (24 - gate_hour) * HOUR])
    midnight, gate = from_wall_clock(clock, zone)
    return Export(moment, min(moment, midnight), day, gate)


def _date(moment: pd.Timestamp) -> pd.Timestamp:
    return moment.tz_localize(None).normalize()
