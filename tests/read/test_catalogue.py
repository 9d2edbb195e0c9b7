"""What the catalogue knows of a data set's faults is applied when it is loaded by name."""

from evflex_lib.datasets import load


def test_perth_has_every_day_of_its_three_years(real):
    real("perth-kinross")
    reading = load("sessions", "perth-kinross").reading
    days = reading.table["arrival"].dt.strftime("%Y-%m-%d")
    assert (days.min(), days.max(), days.nunique(), len(days)) == ("2016-09-01", "2019-08-31", 3 * 365, 64_572)
    assert not reading.warnings
