"""The one map through which independent pieces of work go: fleets, folds, districts and sweeps.

``EVFLEX_JOBS`` sets how many run at once on this machine, and ``EVFLEX_SCHEDULER`` sends them to a Dask cluster
instead. The results are the same either way.
"""

import os
import threading
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, TypeVar

from evflex_lib.errors import EvflexError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 4

_here = threading.local()


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply a function to each item, in parallel where that is allowed, and keep the order.

    The function must change no shared state, and be picklable for a cluster. A nested map runs serially.

    Examples
    --------
    >>> parallel_map(abs, [-2, 3])
    [2, 3]
    """
    items, address = list(items), os.environ.get("EVFLEX_SCHEDULER")
    if len(items) < 2 or getattr(_here, "busy", False) or not (address or jobs() > 1):
        return [function(item) for item in items]
    import joblib

    # NumPy, scikit-learn and HiGHS release the GIL, so threads serve, and they copy no data.
    settings = {"backend": "dask", "client": connect(address)} if address else {"backend": "threading"}
    # With no arguments, a piece travels whole in its task, and Dask can run it again if its worker is lost.
    tasks = (joblib.delayed(partial(_alone, function, item))() for item in items)
    with joblib.parallel_config(**settings):
        return joblib.Parallel(-1 if address else jobs(), batch_size=1)(tasks)


def jobs() -> int:
    """How many tasks may run at once on this machine: ``EVFLEX_JOBS``, or 1."""
    typed = os.environ.get("EVFLEX_JOBS") or "1"
    if not typed.isdecimal() or int(typed) < 1:
        raise EvflexError(f"The number of jobs must be 1 or more, not {typed!r}.")
    return int(typed)


def cores() -> int:
    """A command's default number of jobs: the usable cores, but at most 8, as each job may hold a notebook's memory."""
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@cache
def connect(address: str) -> Any:
    """A Dask client, made once for each address. The scheduler and a worker must answer in ``CONNECT_SECONDS``."""
    try:
        from distributed import Client
    except ImportError:
        raise EvflexError("A scheduler needs Dask. Install evflex with its extra: pip install '.[dask]'.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise EvflexError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from error
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise EvflexError(
            f"The scheduler at {address} has no workers. Start one with `dask worker {address}`."
        ) from None
    return client


def _alone(function: Callable[[Item], Result], item: Item) -> Result:
    """Run one piece, marking its thread as busy so that a map within it starts no more threads."""
    _here.busy = True
    try:
        return function(item)
    finally:
        _here.busy = False
