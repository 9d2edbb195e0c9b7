"""Each sentence that depends on the data, on data that makes it true and on data that makes it false."""

import html
import re

import pandas as pd
import pytest
from invented import habits, table

from evflex_lib.chapter import Run
from evflex_lib.report import cautions, observed, summary
from evflex_lib.report.chapters import Chapters
from evflex_lib.report.page import TEMPLATES
from evflex_lib.report.words import FILTERS
from evflex_lib.sessions import with_charging

ASSUMED = {"power_kw": 7.4, "margin_pct": 40, "prices": None, "tariff": None, "peak_price": 0, "contract_price": 0}


def place(sessions):
    return observed.locations(with_charging(sessions.reset_index(drop=True), 7.4), shared=True)[0]


def cars(counts, power=10.0):
    """So many cars on each day, which all charge from 18:00 for an hour."""
    days = pd.date_range("2023-01-02 18:00", periods=len(counts))
    return table(*[(day, 12, power, power) for day, count in zip(days, counts, strict=True) for _ in range(count)])


def doubts(sessions, last_day="2023-01-01"):
    own = place(sessions)
    whole = {"input": {"last_day": last_day}, "assumed": ASSUMED}
    found = cautions.of_location({"peak": observed.peak(own), "advice": None}, own, whole)
    return {one["kind"]: " ".join(one["text"].split()) for one in found}


def said(macro, part, **context):
    module = TEMPLATES.get_template("answers.html").make_module({"assumed": ASSUMED, "left_out": {}} | context)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", getattr(module, macro)(part))).split())


def test_the_highest_the_high_and_the_typical_day():
    peak = observed.peak(place(cars([1] * 80 + [2] * 19 + [7])))
    assert (peak["highest_kw"], peak["high_day_kw"], peak["typical_day_kw"]) == (70, 20, 10)
    assert peak["highest_at"] == "2023-04-11T18:00"
    assert [month["highest_kw"] for month in peak["months"]] == [10, 10, 20, 70]


def test_a_steady_year_has_no_caution():
    assert not doubts(cars([2] * 400))


def test_a_fast_session_is_odd_and_a_crowd_is_not():
    odd = table(("2023-02-01 09:00", 1, 90, 90))
    assert "Without it the peak is 20 kW" in doubts(pd.concat([cars([2] * 60), odd]))["odd session"]
    assert "odd session" not in doubts(cars([2] * 60 + [9]))
    assert "odd session" not in doubts(pd.concat([cars([2] * 60 + [8]), odd]))


def test_a_step_is_a_break_and_growth_or_a_holiday_is_not():
    fallen = cars([10] * 140 + [1] * 70)
    assert "fell around 22 May 2023, from 700 to 70 kWh a week" in doubts(fallen)["break"]
    assert observed.peak(place(fallen))["typical_day_kw"] == 10
    assert "rose" in doubts(cars([1] * 70 + [5] * 70))["break"]
    assert "break" not in doubts(cars([2 + day // 30 for day in range(360)]))
    assert "break" not in doubts(cars([5] * 100 + [1] * 21 + [5] * 100))


def test_an_earlier_year_that_was_higher_and_a_location_that_stopped():
    assert "reached 50 kW" in doubts(cars([5] * 3 + [2] * 400))["higher before"]
    assert "higher before" not in doubts(cars([5] + [2] * 400))
    assert doubts(cars([2] * 30), "2023-06-01").keys() == {"stopped", "little data", "few sessions"}
    assert "stopped" not in doubts(cars([2] * 30), "2023-02-10")


def test_the_assumed_power_comes_with_its_range():
    bare = cars([2] * 30).drop(columns="power_kw")
    assert "At 3.7 to 11 kW, the peak is 7.4 to 22 kW." in doubts(bare)["assumed power"]
    rapid = table(("2023-02-01 09:00", 1, 50, 50))
    assert "may be higher" in doubts(rapid.drop(columns="power_kw"))["rapid"]
    assert "may be higher" not in doubts(rapid)["rapid"]


def test_a_charger_with_two_outlets_is_occupied_once():
    both = table(("2024-01-08 06:00", 6, 10, 10), ("2024-01-08 09:00", 9, 20, 10), station="A")
    assert observed.chargers(with_charging(both)).loc["A"].tolist() == [2, 30, 50, 80]


def test_workers_and_residents_are_told_apart():
    stays = observed.stays(with_charging(habits(days=10)))
    assert stays["Most arrive at"].to_dict() == {"6 hours or more, by day": "08:00", "Overnight": "18:00"}


def trial(limit=60, peak=100, short=0):
    test = {"advice_limit_kw": limit, "peak_uncontrolled_kw": peak, "advice_saving_pct": 100 - 100 * limit / peak}
    test |= {"advice_short_pct": short, "advice_mean_lack_kwh": 3, "bill": {"limited": {"sessions_short": short}}}
    return test | {"from": "2024-10-01", "days": 90, "sessions": 100}


@pytest.mark.parametrize(
    ("limit", "test", "verdict", "words"),
    [
        (60, trial(), "limit", "Limit to 60 kW That is 40% below .* none of 100 drivers left short.$"),
        (60, trial(short=2), "limit", r"2 of 100 drivers \(2%\) left short, by 3.0 kWh"),
        (60, trial(short=3), "limit failed", "but the test failed"),
        (60, None, "limit untested", "unproven .* Not tested"),
        (60, trial(peak=50), "limit untested", "never put to the test.$"),
        (60, trial(limit=80), "limit untested", "is lower, and has not been tried"),
        (95, trial(), "room to grow", "close to today’s peak.* 30% more sessions"),
        (95, trial(short=9), "nothing to gain", "Nothing to gain"),
        (130, trial(), "nothing to gain", "no less than today’s peak"),
    ],
)
def test_the_connection(limit, test, verdict, words):
    found = {"verdict": "control" if limit <= 90 else "little to gain", "limit_kw": limit, "growth_pct": 30}
    assert summary._verdict(found | {"test": test}, 100, 1) == verdict
    entry = {"verdict": verdict, "peak": {"highest_kw": 100, "odd_session": None}, "test": test and summary._test(test)}
    entry |= {"advice": found | {"needed_kw": 40, "rule": "sharing"}, "rapid_energy_pct": 0}
    assert re.search(words, said("connection", entry))
    assert "rapid" not in said("connection", entry)
    assert "rapid" in said("connection", entry | {"rapid_energy_pct": 80})


def test_energy_that_was_not_delivered_is_no_saving():
    free = {"energy_cost": 200, "mean_price": 100, "capacity_cost": 50, "total_cost": 250}
    starved = free | {"energy_cost": 100, "total_cost": 150}
    thrifty = {"mean_price": 90, "capacity_cost": 50, "sessions_short": 5}
    saving = summary._saving({"uncontrolled": free, "limited": starved, "thrifty": thrifty})
    entry = {"verdict": "limit", "saving": saving, "test": {"days": 9, "sessions": 100}}
    words = said("saving", [entry], assumed=ASSUMED | {"prices": "mine.csv"})
    assert re.search("^Nothing in the test.* no charge for a kW.* saves 20 over a limit alone, and leaves 5%", words)
    gaining = entry | {"name": "North", "saving": saving | {"by_limit": 30}}
    assert "It saved 30 at North, and not" in said("saving", [gaining, entry], assumed=ASSUMED | {"peak_price": 1})
    assert "and not" not in said("saving", [gaining, gaining], assumed=ASSUMED | {"peak_price": 1})
    assert said("saving", [entry]).startswith("No prices given")


BIDS = {"bids": 50, "offered_kwh": 6000, "bid_met_pct": 92, "days_tested": 30}


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        ({}, "^No The smallest bid is 100 kW.* never drew more than 20 kW"),
        ({"bids": 0, "sessions_a_week_needed": 700}, "^No On no tested day.* about 700"),
        (BIDS, "^Yes, about 120 kW.* The power was there for 92%.* not yet delivery.* 130 kW from 18:00 to 19:00"),
        (BIDS | {"activations": 25, "settled_met_pct": 88}, "^Yes.* on the 25 in 17:00-20:00.* accepted 88%"),
        (BIDS | {"activations": 25, "settled_met_pct": 60}, "^No: not reliably"),
        (BIDS | {"activations": 3, "settled_met_pct": 100}, "^No: too seldom"),
        (BIDS | {"activations": 0, "settled_met_pct": None}, "^No: too seldom.* None lies in 17:00-20:00"),
    ],
)
def test_the_bid(metrics, words):
    run = Run("bidding", {"duration_minutes": 60})
    run.record(**metrics)
    run.attach("tables/bids.csv", "start,end,kw\n2024-05-01 18:00+02:00,2024-05-01 19:00+02:00,130\n")
    bid = summary._bid(run.parameters, run if metrics else None, place(cars([2] * 9)))
    assert re.search(words, said("bidding", bid, together={"highest_ever_kw": 20}))


@pytest.mark.parametrize(
    ("given", "whole"),
    [
        ({"prices": "nl-prices", "seed": 1, "power_kw": 11}, set()),
        ({"share_pct": 8}, {"load-reduction"}),
        ({"districts": "districts-standin"}, {"forecasting"}),
    ],
)
def test_what_asks_for_a_chapter(given, whole):
    chapters = Chapters({"sessions": "acn"} | given)
    assert set(filter(chapters.is_asked, chapters.outline)) == whole
    assert all(map(Chapters({"sessions": "acn"}, all_asked=True).is_asked, chapters.outline))


def test_a_share_is_never_rounded_to_none_or_all():
    shown = [FILTERS["pct"](share) for share in (0, 0.01, 1.26, 45.4, 99.6, 99.99, 100)]
    assert shown == ["0%", "under 0.1%", "1.3%", "45%", "99.6%", "over 99.9%", "100%"]
