"""A tariff as people type it: ``07:00=300,23:00=200``, ``07:00=0.30/kWh,23:00=0.20/kWh``, or one flat price."""

import re
from collections.abc import Mapping
from datetime import time
from typing import Any

from evflex_lib.errors import EvflexError

#: No price or charge is higher than this, in any currency. Sums of higher ones can overflow.
HIGHEST_PRICE = 1e9

_PER_MWH = {"mwh": 1, "kwh": 1000, "ct/kwh": 10}
_PRICE = re.compile(r"(?P<amount>.*?)\s*(?:(?P<cents>ct|c|p|cents?)?\s*(?:/|per)\s*(?P<unit>[km]wh))?")


def prices_per_mwh(tariff: Mapping[str, Any]) -> dict[str, float]:
    """Each price per MWh, under its time as typed. A unit that is named for some prices holds for the others."""
    typed = {str(start): _price(start, price) for start, price in tariff.items()}
    units = {unit for _, unit in typed.values() if unit}
    if len(units) > 1 and not all(unit for _, unit in typed.values()):
        raise EvflexError("The tariff mixes units. Give each price its own, as in 07:00=0.30/kWh,23:00=200/MWh.")
    common = min(units, default="mwh")
    return {start: round(amount * _PER_MWH[unit or common], 9) for start, (amount, unit) in typed.items()}


def schedule(tariff: Mapping[str, Any]) -> tuple[dict[float, float], dict[float, float]]:
    """The prices per MWh by the hour from which they hold: on weekdays, and at the weekend."""
    weekdays: dict[float, float] = {}
    weekend: dict[float, float] = {}
    for words, price in prices_per_mwh(tariff).items():
        clock = words.strip().lower()
        try:
            start = time.fromisoformat(clock.removeprefix("weekend").strip().zfill(5))
        except ValueError:
            raise _unreadable(words, tariff.get(words, price)) from None
        own = weekend if clock.startswith("weekend") else weekdays
        if own.setdefault(start.hour + start.minute / 60, price) != price:
            raise EvflexError(f"The tariff has two prices from {words}. Give each time once, as in 07:00=300.")
    if not weekdays:
        raise EvflexError("A tariff needs a price for weekdays, as in 07:00=300,23:00=200.")
    return weekdays, weekend or weekdays


def check_tariff(tariff: Mapping[str, Any]) -> None:
    """Refuse a tariff that cannot be read, or that names no unit and is too small to be per MWh."""
    schedule(tariff)
    if 0 < (highest := _highest_without_unit(tariff)) < 10:
        raise EvflexError(
            f"The tariff's highest price is {highest:g}, and prices are per MWh. Is it per kWh, as on a bill? "
            f"Then write {highest:g}/kWh. If not, write {highest:g}/MWh."
        )


def doubt(tariff: Mapping[str, Any]) -> str:
    """A caution for a tariff that names no unit and has the size of one in cents per kWh, or else nothing."""
    if not 0 < (highest := _highest_without_unit(tariff)) < 60:
        return ""
    return f"The tariff's highest price, {highest:g}, is taken per MWh. If it is in cents, write {highest:g}ct/kWh."


def _highest_without_unit(tariff: Mapping[str, Any]) -> float:
    typed = [_price(start, price) for start, price in tariff.items()]
    return 0 if any(unit for _, unit in typed) else max((abs(amount) for amount, _ in typed), default=0)


def _price(start: object, price: object) -> tuple[float, str]:
    """An amount, and its unit if it names one."""
    parts = _PRICE.fullmatch(" ".join(str(price).lower().split()))
    assert parts, "the pattern matches any line"
    unit = ("ct/" if parts["cents"] else "") + (parts["unit"] or "")
    try:
        amount = float(re.sub(r"^(-?0),|,(?=\d\d?$)", lambda comma: f"{comma[1] or ''}.", parts["amount"]))
    except ValueError:
        raise _unreadable(start, price) from None
    if not abs(amount) <= HIGHEST_PRICE or (unit and unit not in _PER_MWH):
        raise _unreadable(start, price)
    return amount, unit


def _unreadable(start: object, price: object) -> EvflexError:
    return EvflexError(f"A tariff has a price for each time, as in 07:00=300 or 07:00=0.30/kWh; not {start}={price}.")
