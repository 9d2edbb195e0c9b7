"""Real sessions replayed under a limit, by a controller that does not know who leaves when."""

from evflex_lib.control.advice import Advice, advise, operational_policies, split
from evflex_lib.control.costs import bill, time_of_use
from evflex_lib.control.engine import Replay, replay
from evflex_lib.control.limits import flexibility_band, lowest_possible, short_curve, smallest_limit
from evflex_lib.control.locations import advise_locations
from evflex_lib.control.policies import (
    Cars,
    Policy,
    earliest_deadline_first,
    equal_share,
    first_come_first_served,
    last_come_first_served,
    least_laxity_first,
)
from evflex_lib.control.prediction import cheapest_known, follow_prices, predicted
from evflex_lib.control.shedding import firm_cap, shedding_trial
from evflex_lib.control.steps import Setup, on_steps
from evflex_lib.control.trials import backtest, by_day, room_to_grow
from evflex_lib.renamed import forward_old_names

__all__ = [
    "Advice",
    "Cars",
    "Policy",
    "Replay",
    "Setup",
    "advise",
    "advise_locations",
    "backtest",
    "bill",
    "by_day",
    "cheapest_known",
    "earliest_deadline_first",
    "equal_share",
    "firm_cap",
    "first_come_first_served",
    "flexibility_band",
    "follow_prices",
    "last_come_first_served",
    "least_laxity_first",
    "lowest_possible",
    "on_steps",
    "operational_policies",
    "predicted",
    "replay",
    "room_to_grow",
    "shedding_trial",
    "short_curve",
    "smallest_limit",
    "split",
    "time_of_use",
]

forward_old_names(__name__)
