"""``tables.xlsx``: a report's figures as real dates and numbers."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd
import xlsxwriter

from evflex_lib.datasets import Input
from evflex_lib.report.observed import Location

#: The load curves of further locations would make the workbook slow to write and to open.
_MOST_CURVES = 12

#: Each column of the sheet of locations, and its key in the summary.
_LOCATIONS = {
    "Location": "name",
    "Sessions": "sessions",
    "Energy (kWh)": "energy_kwh",
    "Highest (kW)": "peak.highest_kw",
    "Highest at": "peak.highest_at",
    "High day (kW)": "peak.high_day_kw",
    "Typical day (kW)": "peak.typical_day_kw",
    "Verdict": "verdict",
    "Limit with margin (kW)": "advice.limit_kw",
    "Needed in the busiest weeks (kW)": "advice.needed_kw",
    "Room for more sessions (%)": "advice.growth_pct",
    "Rule": "advice.rule",
    "Tested from": "test.from",
    "Days tested": "test.days",
    "Limit tested (kW)": "test.limit_kw",
    "Peak in the test without control (kW)": "test.peak_uncontrolled_kw",
    "Drivers short in the test (%)": "test.short_pct",
    "Bill of the tested days (currency)": "saving.bill",
    "Saved by the limit (currency)": "saving.by_limit",
    "Saved by following prices too (currency)": "saving.by_limit_and_prices",
}
_MONTHS = {"month": "Month", "highest_kw": "Highest (kW)", "typical_kw": "Typical day (kW)"}
_LIMITS = {"limit_kw": "Limit (kW)", "short_pct": "Drivers short (%)", "undelivered_pct": "Energy not delivered (%)"}
_BIDS = {"start": "From", "end": "To", "kw": "Bid (kW)"}
_DATES = {"Month": "yyyy-mm", "Tested from": "yyyy-mm-dd"}
_DATES |= dict.fromkeys(["Highest at", "From", "To", "Quarter-hour from"], "yyyy-mm-dd hh:mm")


def workbook(
    summary: Mapping[str, Any],
    data: Input,
    whole: Location,
    places: Sequence[Location],
    tables: Mapping[str, pd.DataFrame],
) -> bytes:
    """The workbook, with the assumptions on its first sheet."""
    entries, load = summary["locations"], whole.recent
    curves = [load.index.tz_localize(None).to_series(index=load.index, name="Quarter-hour from")]
    for place in [whole, *places[:_MOST_CURVES]] if len(places) > 1 else places:
        curves.append(place.load.reindex(load.index, fill_value=0.0).round(3).rename(f"{place.name} (kW)"))
    if load.index.tz is not None:  # when the clocks go back, this tells the repeated hour's rows apart
        offset = load.index.tz_localize(None) - load.index.tz_convert(None)
        curves.append(pd.Series(offset / pd.Timedelta(hours=1), load.index, name="Hours ahead of UTC"))
    sheets = {
        "Assumptions": _assumptions(summary, data),
        "Locations": pd.json_normalize(entries).reindex(columns=_LOCATIONS.values()).set_axis(_LOCATIONS, axis=1),
        "Months": _stacked({entry["name"]: entry["peak"]["months"] for entry in entries}, _MONTHS),
        "Limits": _stacked({entry["name"]: entry["advice"]["curve"] for entry in entries if entry["advice"]}, _LIMITS),
        "Bids": pd.DataFrame(summary["bid"].get("next")).rename(columns=_BIDS),
        **{name: table.reset_index() for name, table in tables.items()},
        "Load": pd.concat(curves, axis=1),
    }
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        for name, table in sheets.items():
            if len(table):
                _write(book, name, table)
    return content.getvalue()


def _assumptions(summary: Mapping[str, Any], data: Input) -> pd.DataFrame:
    about, assumed = summary["input"], summary["assumed"]
    rows = [
        ("File", about["name"]),
        ("First day", pd.Timestamp(about["first_day"])),
        ("Last day", pd.Timestamp(about["last_day"])),
        ("Clock", about["timezone"] or "As in the file"),
        ("Connections", "One for all chargers" if assumed["shared_connection"] else "One for each location"),
        ("Power where the file has none (kW)", assumed["power_kw"]),
        ("A driver is short who lacks more than (kWh)", assumed["short_kwh"]),
        ("Drivers who may be short (%)", assumed["tolerated_pct"]),
        ("Margin for growth and season (%)", assumed["margin_pct"]),
        ("Prices", assumed["prices"]),
        *((f"Tariff from {time} (a MWh)", price) for time, price in (assumed["tariff"] or {}).items()),
        ("Charge on the peak (a kW and month)", assumed["peak_price"] or None),
        ("Charge on the contract (a kW and month)", assumed["contract_price"] or None),
        ("Load", f"Without control, in the last year of data, at up to {_MOST_CURVES} of the largest locations."),
        *(("Take care", caution["text"]) for caution in summary["cautions"]),
        *(("Reading", note) for note in (data.reading.assumptions if data.reading else ())),
    ]
    if len(summary["locations"]) > 1:
        rows += [(entry["name"], one["text"]) for entry in summary["locations"] for one in entry["cautions"]]
    return pd.DataFrame([row for row in rows if row[1] is not None], columns=["What", "Assumed"])


def _stacked(by_location: Mapping[str, list[dict[str, Any]]], headings: Mapping[str, str]) -> pd.DataFrame:
    rows = [[name, *(row[key] for key in headings)] for name, own in by_location.items() for row in own]
    return pd.DataFrame(rows, columns=["Location", *headings.values()])


def _write(book: xlsxwriter.Workbook, name: str, table: pd.DataFrame) -> None:
    """Each cell is written as its own type, so that no text is ever taken for a formula or a link."""
    sheet, head = book.add_worksheet(name), book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
    sheet.freeze_panes(1, 1)
    for column, (heading, values) in enumerate(table.items()):
        dates = book.add_format({"num_format": _DATES.get(heading, "yyyy-mm-dd"), "align": "left"})
        style: dict[str, Any] = (
            {"num_format": "#,##0.0#" if "UTC" in str(heading) else "#,##0.0"} if values.dtype.kind == "f" else {}
        )
        style = {"text_wrap": True, "align": "left"} if heading == "Assumed" else style
        longest = max((len(value) for value in values[:500] if isinstance(value, str)), default=0)
        sheet.set_column(column, column, min(max(longest + 2, 17), 90), book.add_format(style))
        sheet.write_string(0, column, heading, head)
        for row, value in enumerate((pd.to_datetime(values) if heading in _DATES else values).tolist(), 1):
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif value is None or value != value:
                continue
            elif isinstance(value, datetime):
                sheet.write_datetime(row, column, value.to_pydatetime(), dates)  # type: ignore[attr-defined]
            else:
                sheet.write_number(row, column, value)
