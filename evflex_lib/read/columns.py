"""Which column of a session file holds which field. Headers give the candidates, and values choose among them."""

import numpy as np

from evflex_lib.options import Options, remedy
from evflex_lib.read import formats, headers
from evflex_lib.read.numbers import numbers, written_hours
from evflex_lib.read.reading import named_columns
from evflex_lib.read.sheet import OtherTable, Sheet
from evflex_lib.read.stamps import stamps

TIMES = ("arrival", "departure", "charging_end", "charging_start", "stated_departure")
DURATIONS = ("charging_hours", "idle_hours", "stay_hours")
AMOUNTS = ("energy_kwh", "meter_start", "meter_stop", "power_kw")
TEXTS = ("timezone", "user_id", "session_id", "station", "connector", "site")


class Chooser:
    """Assigns a sheet's columns to fields, each column at most once."""

    def __init__(self, sheet: Sheet, fields: tuple[str, ...], options: Options) -> None:
        self.sheet = sheet
        self.chosen = named_columns(sheet, fields, options)
        self.named = set(options.columns)
        self._kinds: dict[str, tuple[str | None, str]] = {}

    def is_settled(self, field: str) -> bool:
        """Whether the user or the file's format names a field's column."""
        return field in self.named or bool(formats.columns(self.sheet, field))

    def unassigned(self, *but: str) -> list[str]:
        """The headers that no field has, and those that we chose ourselves for the fields in ``but``."""
        taken = {h for field, group in self.chosen.items() if field not in but or self.is_settled(field) for h in group}
        return [header for header in self.sheet.cells if header not in taken]

    def free(self, kind: str, field: str) -> list[str]:
        """The headers that fit a field and are not yet assigned, the likeliest first."""
        unassigned = set(self.unassigned())
        return [header for header in headers.fitting(self.sheet.cells, kind, field) if header in unassigned]

    def well_filled(self, kind: str, field: str, candidates: list[str]) -> list[str]:
        """The candidates, less those that have a number in far fewer rows than another.

        Tariffs, phases and directions of one quantity may take turns, so they count together.
        """
        if len(candidates) < 2:
            return candidates
        step = 97 if len(self.sheet.lines) > 200_000 else 1  # a prime, so as not to fall in with the hours
        marks = ("tariff", "phase", "imported", "exported")
        parts = [header for header in self.free(kind, field) if headers.notions(header) & set(marks)]
        quantity = {header: f"part of {headers.without(header, *marks)}" for header in parts}
        filled: dict[str, np.ndarray] = {}
        for header in {*quantity, *candidates}:
            name = quantity.setdefault(header, header)
            filled[name] = np.isfinite(numbers(self.sheet.cells[header][::step])) | filled.get(name, False)
        most = max(filled[quantity[header]].sum() for header in candidates)
        full = [header for header in candidates if filled[quantity[header]].sum() >= 0.55 * most]
        if (sparse := candidates[0]) not in full and field not in self.chosen:
            ranks = headers.ranked(self.sheet.cells, kind, field)
            note = f"{sparse!r} is empty in many rows, so {full[0]!r} is read in its place."
            if ranks.get(sparse) == ranks.get(full[0]):
                self.sheet.assumptions.append(note)
            else:
                self.sheet.warnings.append(f"{note} Choose with {remedy('column', f'{field}=HEADER')}.")
        return full

    def time_kind(self, header: str) -> str | None:
        """Whether a column holds a "moment", a "date" or a "clock"."""
        if header not in self._kinds:
            found = stamps(self.sheet.sample(header))
            self._kinds[header] = found.kind, found.form
        return self._kinds[header][0]

    def of_kind(self, kind: str, candidates: list[str]) -> list[str]:
        """The candidates that hold this kind of time. Written times go before numbers that could be times."""
        found = [header for header in candidates if self.time_kind(header) == kind]
        return sorted(found, key=lambda header: self._kinds[header][1] == "number")

    def written_times(self, kind: str) -> list[str]:
        """All columns that hold this kind of time as text, whatever their headers."""
        return [h for h in self.of_kind(kind, list(self.sheet.cells)) if self._kinds[h][1] != "number"]

    def is_number(self, header: str) -> bool:
        """Whether a column holds numbers."""
        return _mostly(numbers(self.sheet.sample(header)))

    def is_duration(self, header: str) -> bool:
        """Whether a column holds durations, with or without their units."""
        hours = written_hours(self.sheet.sample(header))
        if hours is not None and _mostly(hours):
            return True
        sizes = numbers(self.sheet.sample(header))
        return _mostly(sizes) and not (self.time_kind(header) == "moment" and np.nanmin(sizes) > 1e9 > np.ptp(sizes))

    def take(self, field: str, *found: str) -> None:
        """Assign columns to a field, unless it has some already."""
        if found:
            self.chosen.setdefault(field, list(found))

    def result(self) -> dict[str, list[str]]:
        """The columns of each assigned field, which are also recorded in the sheet."""
        chosen = {field: group for field, group in self.chosen.items() if group}
        self.sheet.columns.update({field: " + ".join(group) for field, group in chosen.items()})
        return chosen


def session_columns(sheet: Sheet, options: Options) -> Chooser:
    """Assign each field of a session its column, or the two of a date and a time."""
    chooser = Chooser(sheet, (*TIMES, *DURATIONS, *AMOUNTS, *TEXTS), options)
    for field in TIMES:
        chooser.take(field, *_time_columns(chooser, field, options))
        if field == "departure":
            _times_by_values(chooser)
    for field in DURATIONS:
        chooser.take(field, *[h for h in chooser.free("sessions", field) if chooser.is_duration(h)][:1])
    for field in AMOUNTS:
        fitting = [header for header in chooser.free("sessions", field) if chooser.is_number(header)]
        chooser.take(
            field, *(chooser.well_filled("sessions", field, fitting) if field == "energy_kwh" else fitting)[:1]
        )
    for field in TEXTS:
        fitting = [header for header in chooser.free("sessions", field) if len(sheet.sample(header))]
        chooser.take(field, *fitting[:1])
    if "connector" in headers.notions(" ".join(chooser.chosen.get("station", []))):  # an EVSE takes one car at a time
        sheet.format = {"one_plug": True, **sheet.format}
    return chooser


def ends_charging(header: str) -> bool:
    """Whether a header that names an end speaks of charging, and not of the session or the plug."""
    said = headers.notions(header)
    return "charge" in said and not said & {"session", "plug_out", "plug_in"}


def _mostly(values: np.ndarray) -> bool:
    return np.isfinite(values).sum() >= max(1, 0.3 * len(values))


def _time_columns(chooser: Chooser, field: str, options: Options) -> list[str]:
    fitting = chooser.free("sessions", field)
    if field == "departure" and "charge" not in headers.notions(" ".join(chooser.chosen.get("arrival", []))):
        # "Charge start" and "charge end" may name the session. Beside "plug in", "charge end" does not.
        fitting = [header for header in fitting if not ends_charging(header)]
    if options.timezone is None:  # of a local and a UTC column, only the first tells the hour of the day
        local = [header for header in fitting if "local" in headers.key(header)]
        fitting = local + [header for header in fitting if header not in local]
    moments, dates, clocks = (chooser.of_kind(kind, fitting) for kind in ("moment", "date", "clock"))
    clocks = [h for h in clocks if not headers.notions(h) & {"duration", "mean", "money", "energy_unit"}]
    clocks = [header for header in clocks if not _is_length(chooser, header)]
    if dates and clocks and not (moments and fitting.index(moments[0]) < fitting.index(dates[0])):
        return [dates[0], clocks[0]]
    if moments:
        return moments[:1]
    shared = chooser.chosen.get("arrival", [])[:1] or chooser.written_times("date")[:1]
    if clocks and shared and (field == "arrival" or headers.notions(clocks[0]) & {"end", "plug_out", "full"}):
        return [shared[0], clocks[0]]
    return dates[:1] if len(chooser.sheet.lines) < 3 else []


def _is_length(chooser: Chooser, header: str) -> bool:
    """Whether what could be a time of day, such as 8.25, is by its header a number of hours."""
    return bool(headers.unit_in(header, "duration")) and header not in chooser.written_times("clock")


def _times_by_values(chooser: Chooser) -> None:
    """If no header names the start, take the file's only timestamp columns as arrival and departure."""
    if "arrival" in chooser.chosen:
        return
    taken = chooser.chosen.get("departure", [])
    telling = {"charge", "full", "aside", "stated", "end", "plug_out"}
    plain = [h for h in chooser.written_times("moment") if h not in taken and not headers.notions(h) & telling]
    dates, clocks = chooser.written_times("date"), chooser.written_times("clock")
    clocks = [header for header in clocks if not headers.notions(header) & {"duration", "stay", "total", *telling}]
    if len(plain) == 1:
        chooser.take("arrival", plain[0])
    elif len(plain) == 2 and not taken:
        middle = {
            h: np.nanmedian(np.fmax.reduce(list(stamps(chooser.sheet.cells[h]).readings.values()))) for h in plain
        }
        for field, header in zip(("arrival", "departure"), sorted(plain, key=middle.__getitem__), strict=True):
            chooser.take(field, header)
    elif not plain and len(dates) == len(clocks) == 1:
        chooser.take("arrival", dates[0], clocks[0])
    else:
        return
    found = " and ".join(
        f"{field} is {' + '.join(chooser.chosen[field])!r}" for field in TIMES[:2] if field in chooser.chosen
    )
    chooser.sheet.warnings.append(
        f"No header names the start. Going by the values, {found}. Confirm or correct that with "
        f"{remedy('column', 'arrival=HEADER')}, and departure likewise."
    )


def require_session_fields(chooser: Chooser) -> None:
    """Refuse a file that gives no arrival, no dwell time or no energy."""
    chosen, sheet = chooser.chosen, chooser.sheet

    def lacking(field: str, what: str) -> OtherTable:
        fitting = chooser.free("sessions", field)
        if fitting and field in TIMES and chooser.time_kind(fitting[0]) == "date":
            what += f" {fitting[0]!r} has dates, but no time of day."
        elif field == "arrival" and (dates := chooser.written_times("date")):
            what += f" {dates[0]!r} has dates, but no time of day, as totals by the day or the month do."
        elif fitting:
            shown = [str(value)[:40] for value in sheet.sample(fitting[0])[:1].to_pylist()]
            what += f" {fitting[0]!r} " + (
                f"holds {shown[0]!r}, which cannot be read as one." if shown else "is empty."
            )
        meters = " Two meter readings can be named as meter_start and meter_stop." * (field == "energy_kwh")
        return OtherTable(
            f"{what} The columns are {sheet.listing()}. If one of them is right, name it with "
            f"{remedy('column', f'{field}=HEADER')}.{meters}"
        )

    counts = [h for h in sheet.cells if "count" in headers.notions(h) and (numbers(sheet.sample(h)) > 1).any()]
    arrival = chosen.get("arrival", [])
    if counts and len(arrival) == 2 and "start" not in headers.notions(arrival[1]) and "arrival" not in chooser.named:
        del chosen["arrival"]  # a day's total of hours, and no time of day
    if not chosen.get("arrival"):
        raise lacking("arrival", "No column holds the arrival (plug-in) time.")
    if not chosen.get("departure") and not chosen.get("stay_hours"):
        what = "It has no plug-out (departure) time and no length of stay, so flexibility cannot be known."
        if charging := chosen.get("charging_hours") or chosen.get("charging_end"):
            what += f" {charging[-1]!r} tells how long the car charged, not how long it stayed."
        if not (charging and chosen.get("idle_hours")):
            raise lacking("departure", what)
    if not chosen.get("energy_kwh") and not (chosen.get("meter_start") and chosen.get("meter_stop")):
        raise lacking("energy_kwh", "No column holds the energy.")
