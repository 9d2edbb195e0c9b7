"""From a forecast to bids, their delivery by pausing cars, and their settlement."""

from evflex_lib.bidding.bids import make_bids, sessions_needed
from evflex_lib.bidding.choice import predicted_laxity
from evflex_lib.bidding.delivery import Delivery, deliver, reserve

__all__ = ["Delivery", "deliver", "make_bids", "predicted_laxity", "reserve", "sessions_needed"]
