"""Files cut at many moments: the delivery day, and a forecast that a half-finished day does not pull down."""

import json

import pandas as pd
import pytest
from invented import habits

from evflex_lib import EvflexError, datasets, forecasting
from evflex_lib.bidding.export import export_of
from evflex_lib.cli import main
from evflex_lib.forecasting import models
from evflex_lib.sessions import with_charging

FLEET = habits(days=110, per_day=40, start="2024-02-05")
DAY = pd.Timedelta(days=1)


def exported(sessions, moment):
    """The file as it stood at a moment: later arrivals are missing, and cars that are plugged in have no end."""
    so_far = sessions[sessions["arrival"] <= moment]
    return so_far.assign(**so_far[["departure", "energy_kwh"]].where(so_far["departure"] <= moment))


def export_at(sessions, moment, **asked):
    cut = exported(sessions, moment)
    ended = cut.dropna(subset="departure")
    return ended, export_of(ended, None, cut["arrival"][cut["departure"].isna()].tolist(), **asked)


def expected_kw(sessions, **options):
    rows = forecasting.history(sessions, definition="load", **options).tail(96)
    return models.shape(rows, rows).mean()


@pytest.mark.slow
def test_an_export_in_the_morning_with_all_of_the_days_cars_plugged_in_bids_for_the_next_day(saved, tmp_path):
    workers = FLEET[FLEET["arrival"].dt.hour < 12]
    file = saved(exported(workers, pd.Timestamp("2024-05-18 09:30")).to_csv(index=False))
    assert datasets.load("sessions", file).table["departure"].max() < pd.Timestamp("2024-05-18")
    flags = ["-p", "sessions", str(file), "-p", "minimum_kw", "20", "-p", "duration_minutes", "60"]
    assert main(["run", "bidding", *flags, "--out", str(tmp_path / "out")]) == 0
    bids, baseline = (pd.read_csv(tmp_path / f"out/tables/{name}.csv") for name in ("bids", "baseline"))
    assert list(bids) == ["start", "end", "zone", "kw", "expected_reliability", "baseline_kw"]
    assert set(bids["start"].str[:10]) == {"2024-05-19"}
    first = baseline["start"].searchsorted(bids["start"][0])
    assert bids["baseline_kw"][0] == pytest.approx(baseline["baseline_kw"][first : first + 4].mean(), rel=1e-3)
    assert "The export is old" in " ".join(json.loads((tmp_path / "out/results.json").read_bytes())["cautions"])


def test_the_reader_keeps_open_arrivals_and_ignores_a_stray_stamp(saved):
    rows = ["2024-05-16 08:00,2024-05-16 17:00,5", "2024-05-17 08:00,2024-05-17 17:00,5", "2024-05-18 09:10,,"]
    rows += ["2024-05-17 09:00,2024-05-17 10:00,5", "2099-01-01 00:00,,"]
    reading = datasets.load("sessions", saved("\n".join(["arrival,departure,energy_kwh", *rows]))).reading
    assert reading.open_arrivals == (reading.last_stamp,) == (pd.Timestamp("2024-05-18 09:10"),)


def test_a_half_finished_day_does_not_pull_the_forecast_down():
    """At 08:00 half of the cars of the evening before are still plugged in."""
    ended, export = export_at(FLEET, pd.Timestamp("2024-05-18 08:00"))
    true = FLEET["energy_kwh"].sum() / 110 / 24
    assert export.day == pd.Timestamp("2024-05-19")
    assert expected_kw(ended, last_day=export.day, known_until=export.known_until) == pytest.approx(true, rel=0.06)


@pytest.mark.parametrize(
    ("name", "day"),
    [("norway-residential", "2020-01-21"), ("jpl-workplace", "2019-10-15"), ("arnhem-2019", "2019-06-18")],
)
def test_real_files_cut_at_many_moments(real, name, day):
    """Each cut bids for the day after its last stamp, and expects no less than the uncut file does at that gate."""
    real(name)
    sessions = with_charging(datasets.load("sessions", name).table, 7.4)
    midnight = pd.Timestamp(day, tz=sessions["arrival"].dt.tz)
    sessions = sessions[sessions["arrival"].between(midnight - 90 * DAY, midnight + 5 * DAY)]
    whole = expected_kw(sessions, days=pd.date_range(end=day, periods=90))
    for hour in (1, 5, 7, 9.5, 11, 13, 17, 23):
        ended, export = export_at(sessions, midnight + pd.Timedelta(hours=hour))
        assert hour < 7 or export.day == pd.Timestamp(day) + DAY
        if export.day == pd.Timestamp(day) + DAY:
            found = expected_kw(ended, last_day=export.day, known_until=export.known_until)
            assert 0.95 < found / whole < 1.1


def test_a_later_delivery_day_moves_no_tested_day_and_keeps_its_weekday():
    weekdays = FLEET[FLEET["arrival"].dt.day_of_week < 5]
    ended, export = export_at(weekdays, pd.Timestamp("2024-05-17 11:00"), delivery_day="2024-05-27")
    near, far = (forecasting.history(ended, last_day=day, known_until=export.known_until) for day in (None, export.day))
    assert far["last_week"].tail(96).tolist() == pytest.approx(far.loc["2024-05-13", "actual"].tolist())
    near, far = forecasting.forecast(near), forecasting.forecast(far)
    pd.testing.assert_frame_equal(near.past, far.past, check_freq=False)
    assert far.tomorrow.index[0] == export.day
    assert far.tomorrow[0.1].max() > 20


def test_doubts_and_refusals():
    def doubts(moment, now, **asked):
        return " ".join(export_at(FLEET, pd.Timestamp(moment), **asked)[1].doubts(pd.Timestamp(now, tz="UTC")))

    assert doubts("2024-05-18 09:30", "2024-05-18 10:00") == ""
    assert "past the gate" in doubts("2024-05-18 19:00", "2024-05-18 19:00")
    assert "which has passed" in doubts("2024-05-18 09:30", "2024-05-20 10:00")
    assert "4 days before" in doubts("2024-05-18 09:30", "2024-05-20 10:00", delivery_day="2024-05-22")
    with pytest.raises(EvflexError, match="from 2024-05-17 to 2024-06-14"):
        doubts("2024-05-18 09:30", "2024-05-18 10:00", delivery_day="2024-08-01")
