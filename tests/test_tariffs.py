"""Tariffs and flags as people type them."""

import pytest

from evflex_lib import EvflexError, tariffs
from evflex_lib.chapter.parameters import declared
from evflex_lib.cli import main
from evflex_lib.studies import notebook_path

TARIFF = declared(notebook_path("control"))["tariff"]


@pytest.mark.parametrize(
    ("typed", "weekdays"),
    [
        ("07:00=300,23:00=200", {7: 300, 23: 200}),
        ("07:00=0.30/kWh,23:00=0.20/kWh", {7: 300, 23: 200}),
        ("7:00=0,30,23:00=0,2 per kwh", {7: 300, 23: 200}),
        ("07:00=30ct/kWh;23:00=200/MWh", {7: 300, 23: 200}),
        (["07:00=300", "23:00=200"], {7: 300, 23: 200}),
        ("300", {0: 300}),
        (300, {0: 300}),
        ("0.285/kWh", {0: 285}),
        ("3/MWh", {0: 3}),
        ("0", {0: 0}),
    ],
)
def test_a_tariff_is_read(typed, weekdays):
    once = TARIFF.accept(typed)
    assert TARIFF.accept(once) == once  # the command checks it, and then the notebook
    assert tariffs.schedule(once) == (weekdays, weekdays)
    assert not tariffs.doubt(once)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("07:00=0.30,23:00=0.20", "write 0.3/kWh"),
        ("1.5", "write 1.5/kWh"),
        ("07:00=300,07:00=200", "twice"),
        ("07:00=300,7:00=200", "two prices from 7:00"),
        ("07:00=0.3/kWh,12:00=100/MWh,23:00=200", "mixes units"),
        ("07:00=1e308", "07:00=300"),
        ("07:00=1,200", "07:00=300"),
        ("cheap", "07:00=300"),
    ],
)
def test_a_doubtful_tariff_is_refused(typed, message):
    with pytest.raises(EvflexError, match=message):
        TARIFF.accept(typed)


def test_a_tariff_that_may_be_in_cents_gets_a_caution():
    assert "write 30ct/kWh" in tariffs.doubt({"07:00": "30", "23:00": "20"})


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--power-kw", "11", "-p", "power-kw", "3.7"], "power_kw is given twice"),
        (["--shared-connection", "-p", "connections", "separate"], "connections is given twice"),
        (["--tariff", "300", "-p", "tariff", "200"], "twice"),
        (["--column", "site=A", "-p", "columns", "site=B"], "site is given twice"),
        (["--column", "site=A", "--column", "site=B"], "site is given twice"),
        (["-p", "sessions", "dundee"], "sessions is given twice"),
        (["--contract-price", "1e308"], "contract_price must be"),
    ],
)
def test_a_contradiction_is_refused(flags, message, tmp_path, capsys):
    assert main(["report", "acn", "--out", str(tmp_path), *flags]) == 2
    assert message in capsys.readouterr().err
