"""Every model of a whole zone, scored on a random split and a day ahead."""

from functools import partial
from typing import Any

import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import models
from evflex_lib.forecasting.backtest import last_quarter, random_split, rolling, score_each
from evflex_lib.forecasting.candidates import candidates
from evflex_lib.forecasting.day_ahead import Forecast
from evflex_lib.forecasting.history import without_weather
from evflex_lib.parallel import parallel_map


def capacity(
    table: pd.DataFrame, ours: Forecast, seed: int = 0, *, model: Any = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each model's R² and mean absolute error (kW) under both tests, and the day-ahead forecasts (Section 5.2.1).

    ``ours`` is the forecast that ``model`` made from ``table`` without its weather. Weather in ``table`` adds the
    models that use it.
    """
    named = candidates(model, seed, gated=False)
    if ours.model not in named:
        raise EvflexError(f"The forecast was made by the model {ours.model!r}. Give the same `model` here.")
    dry = without_weather(table)
    forest, boosting = (partial(one, seed=seed) for one in (models.forest, models.boosting))
    cases: dict[str, tuple[pd.DataFrame, models.Model]] = {
        "flat": (dry, models.flat),
        "last_week": (dry, models.last_week),
        "four_week_mean": (dry, models.four_week_mean),
        "seasonal": (dry, models.seasonal),
        "forest": (dry, forest),
        "forest_weather": (table, forest),
        "ours": (dry, named[ours.model]),
        "boosting_weather": (table, boosting),
    }
    cases = {name: case for name, case in cases.items() if "weather" not in name or table.shape != dry.shape}
    days = last_quarter(table)
    ahead = pd.DataFrame(
        {name: ours.table["point"] if name == "ours" else rolling(*case, days) for name, case in cases.items()}
    )
    split = parallel_map(lambda case: random_split(*case, seed), cases.values())
    tests = {"random_split": pd.DataFrame(dict(zip(cases, split, strict=True))), "day_ahead": ahead}
    found = [score_each(predicted, table["actual"]).add_suffix(f"_{test}") for test, predicted in tests.items()]
    return pd.concat(found, axis=1).rename_axis("model"), ahead
