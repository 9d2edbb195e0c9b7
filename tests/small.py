"""The smallest inputs on which every part of every study runs. Their numbers are as round as an export's."""

import numpy as np
import pandas as pd
from invented import habits

#: Given to every study that has them: a fleet this small must still bid, and the tests must stay quick.
SETTINGS = {"minimum_kw": 5, "fleets": 3, "solar_kwp": 40, "timezone": "Europe/Amsterdam"}


def tables():
    rng = np.random.default_rng(1)
    sessions = habits(days=91, per_day=24)
    count = len(sessions)
    stay = np.where(rng.random(count) < 0.4, rng.integers(2, 20, count), rng.integers(30, 58, count)) / 4
    hours = np.minimum(rng.integers(2, 17, count) / 4, stay)
    sessions = sessions.drop(columns="power_kw").assign(
        arrival=sessions["arrival"].dt.round("5min"),
        departure=lambda table: table["arrival"] + pd.to_timedelta(stay, unit="h"),
        energy_kwh=(hours * rng.choice([3.7, 4.5, 7.4, 11], count)).round(3),
        charging_hours=hours,
        site=rng.choice(["North", "South", "West"], count),
    )
    times = pd.date_range("2024-01-01", periods=21 * 96, freq="15min")
    feeder = pd.DataFrame({"time": times, "p_kw": rng.integers(80, 400, len(times)) / 10})
    feeder["q_kvar"] = (0.4 * feeder["p_kw"] + rng.normal(0, 1, len(times))).round(1)
    prices = pd.DataFrame({"time": times, "price": rng.integers(1, 9, len(times)) * 10.1})
    return {"sessions": sessions, "feeder": feeder, "prices": prices}


def parameters(known, folder, change=pd.DataFrame):
    """Write the tables to a folder after a change, and give those of the files and settings that a notebook knows."""
    files = {name: str(folder / f"{name}.csv") for name in ("sessions", "feeder", "prices")}
    for name, table in tables().items():
        change(table).to_csv(files[name], index=False)
    assert files.keys() & known, "give this study's kind of input a table above"
    return {name: value for name, value in (files | SETTINGS).items() if name in known}
