"""The catalogue's congestion events."""

import pandas as pd

from data_fetch import catalogue
from evflex_lib.datasets.inputs import Input, checksum, locate


def load_events(name: str = "gopacs") -> tuple[Input, pd.DataFrame]:
    """Real congestion events: their source, and each one's ``operator``, ``start`` and ``end``.

    The times are on the Dutch clock, without a zone.
    """
    rows, entry = pd.read_csv(locate("events", name)[0]).drop_duplicates("clearingEventId"), catalogue()[name]
    times = {
        edge: pd.to_datetime(rows[header], utc=True).dt.tz_convert(entry.timezone).dt.tz_localize(None)
        for edge, header in {"start": "eventStartTime", "end": "eventEndTime"}.items()
    }
    source = Input(
        name, checksum([file.sha256 for file in entry.files]), "real", f"{entry.summary} ({name})", None, entry
    )
    return source, pd.DataFrame({"operator": rows["organisationName"], **times}).sort_values("start", ignore_index=True)
