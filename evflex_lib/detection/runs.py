"""Unbroken runs of samples: the paper's temporal filters (Eqs. 5-6), and charges as events."""

import numpy as np
import pandas as pd

from evflex_lib.detection.feeder import MINUTE, step_of

#: A charge must last longer than this, and a pause longer than that.
MIN_CHARGE_MINUTES = 20.0
MIN_PAUSE_MINUTES = 5.0


def temporal_filter(
    flags: pd.Series, charge_minutes: float = MIN_CHARGE_MINUTES, pause_minutes: float = MIN_PAUSE_MINUTES
) -> pd.Series:
    """Drop the charges that are too short, and then close the pauses that are. A gap in the data ends both.

    Parameters
    ----------
    flags : Series of bool
        Whether each sample is charging, indexed by its start.
    charge_minutes : float
        A charge must last longer than this. The default is the paper's (Eq. 5).
    pause_minutes : float
        A pause must last longer than this. The default is the paper's (Eq. 6).

    Returns
    -------
    Series of bool
        With the index of ``flags``.

    References
    ----------
    Nunes, Fernandes and Branco, Eqs. 5 and 6.

    Examples
    --------
    A charge of 10 minutes goes, and one of 30 stays:

    >>> flags = pd.Series([1, 0, 1, 1, 1], pd.date_range("2024-01-01", periods=5, freq="10min"), bool)
    >>> temporal_filter(flags).tolist()
    [False, False, True, True, True]
    """
    found = runs(flags)
    kept = pd.Series(
        (found["flag"] & (found["minutes"] > charge_minutes)).repeat(found["samples"]).to_numpy(), flags.index
    )
    found = runs(kept)
    between = found["joined"] & found["joined"].shift(-1, fill_value=False)
    closed = found["flag"] | (between & (found["minutes"] <= pause_minutes))
    return pd.Series(closed.repeat(found["samples"]).to_numpy(), flags.index)


def events(flags: pd.Series) -> pd.DataFrame:
    """The ``arrival`` and ``departure`` of each run of true samples.

    Parameters
    ----------
    flags : Series of bool
        Whether each sample is charging, indexed by its start.

    Returns
    -------
    DataFrame
        A row for each run. It departs at the end of its last sample.

    Examples
    --------
    >>> events(pd.Series([0, 1, 1, 0], pd.date_range("2024-01-01", periods=4, freq="h"), bool))
                  arrival           departure
    0 2024-01-01 01:00:00 2024-01-01 03:00:00
    """
    found = runs(flags).query("flag")
    arrival = flags.index[found["first"]]
    return pd.DataFrame({"arrival": arrival, "departure": arrival + found["samples"].to_numpy() * step_of(flags.index)})


def runs(flags: pd.Series) -> pd.DataFrame:
    """A row for each unbroken run of equal flags.

    It has the ``flag``, the ``first`` position, the length in ``samples`` and ``minutes``, and whether it is ``joined``
    to the previous run without a gap.
    """
    values, step = flags.to_numpy(bool), step_of(flags.index)
    joined = np.append(False, flags.index[1:] - flags.index[:-1] < 1.5 * step)
    first = np.flatnonzero(~joined | (values != np.roll(values, 1)))
    samples = np.diff(first, append=len(values))
    columns = {"first": first, "samples": samples, "minutes": samples * (step / MINUTE), "joined": joined[first]}
    return pd.DataFrame({"flag": values[first], **columns})
