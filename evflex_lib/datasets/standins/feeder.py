"""A small feeder with one charger, and appliances that can be mistaken for it."""

import numpy as np
import pandas as pd

TIMEZONE = "Europe/Lisbon"

ASSUMED = (
    "The charger is used as the paper's Tables 2 and 3 say, at 3.7 kW and a power factor of 0.98. All else is assumed.",
    "The background is eight weeks in steps of 5 minutes: 1.2 kW at night and 3 kW at the height of the day, with "
    "slow noise of 20%, at a power factor of about 0.88.",
    "Six appliances a day add 1.5 to 4.5 kW for about 35 minutes. Half are heaters, and half motors with a power "
    "factor of 0.8.",
)


def feeder(seed: int) -> pd.DataFrame:
    """The feeder, with its labels."""
    from scipy.signal import lfilter

    from evflex_lib.detection import inject
    from evflex_lib.detection.feeder import on_steps

    rng = np.random.default_rng([seed, 2])
    times = pd.date_range("2018-04-02", periods=56 * 288, freq="5min", tz=TIMEZONE, name="time")
    hour = (times.hour + times.minute / 60).to_numpy()
    noise = np.exp(lfilter([0.2 * np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=(2, len(times)))))
    base = (1.2 + 1.8 * np.exp(-(((hour - 14) / 5) ** 2))) * noise[0]
    count = 6 * 56
    start = pd.Series(times[rng.choice(len(times), count, p=base / base.sum())])
    end = start + pd.to_timedelta(np.ceil(35 * rng.lognormal(0, 0.7, count)), unit="min")
    power = rng.uniform(1.5, 4.5, count)
    background = {
        "p_kw": base + on_steps(times, start, end, power),
        "q_kvar": 0.54 * base * noise[1] + on_steps(times, start, end, power * rng.choice([0, 0.75], count)),
    }
    return inject(pd.DataFrame(background, times), seed=seed)
