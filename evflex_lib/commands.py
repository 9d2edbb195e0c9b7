"""The commands and their flags, which the command line parses and the manual lists."""

import argparse
from functools import partial
from importlib.metadata import version
from pathlib import Path

from evflex_lib.options import KINDS, described
from evflex_lib.studies import notebooks

_PARSER = partial(argparse.ArgumentParser, formatter_class=partial(argparse.HelpFormatter, width=88))

#: The inputs that ``evflex report`` takes beside the sessions.
EXTRAS = ("prices", "weather", "feeder", "districts")


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line. The command's name arrives as ``command``."""
    return _parsers()[0]


def command_parsers() -> list[argparse.ArgumentParser]:
    """The parser of each command."""
    return _parsers()[1:]


def _parsers() -> list[argparse.ArgumentParser]:
    root = _PARSER(prog="evflex", description="Studies of charging flexibility, on any data.")
    root.add_argument("--version", action="version", version=f"evflex {version('evflex')}")
    commands = root.add_subparsers(required=True, metavar="COMMAND", dest="command", parser_class=_PARSER)  # type: ignore[call-overload]

    check = commands.add_parser("check", help="show how a file is read, and what it can be used for")
    check.add_argument("files", nargs="+", metavar="FILE", help="files or folders, read as one table")
    check.add_argument("--json", action="store_true", help="print only a JSON object")
    check.add_argument("--kind", choices=KINDS, help="what the file holds, if not what it seems to")
    _add_reading(check)

    report = commands.add_parser("report", help="advise on the connection, the bill and bids, from a session file")
    report.add_argument("file", metavar="FILE", help="the sessions: a file, a folder or a data set")
    report.add_argument("--out", type=Path, required=True, metavar="DIR", help="open DIR/html/index.html")
    report.add_argument("--shared-connection", action="store_true", help="all the file's sites are behind one")
    tariff = "prices per MWh, as 07:00=300,23:00=200, or with a unit, as 0.30/kWh"
    report.add_argument("--tariff", action="append", metavar="TIME=PRICE,...", help=tariff)
    report.add_argument("--peak-price", metavar="PRICE", help="the charge for each kW of a month's peak")
    report.add_argument("--contract-price", metavar="PRICE", help="the charge for each kW contracted, a month")
    report.add_argument("--chapters", action="store_true", help="add each study's research chapter, which is slow")
    for name in EXTRAS:
        report.add_argument(f"--{name}", metavar="FILE", help=f"the site's {name}, if you have that")
    _add_work(report, "set a parameter in every study that has it")
    _add_reading(report)

    usage = "evflex run STUDY|NOTEBOOK.ipynb [-p NAME VALUE]... --out DIR"
    run = commands.add_parser("run", help="run one study, or a notebook of your own", add_help=False, usage=usage)
    run.add_argument("study", nargs="?", metavar="STUDY", help=f"{', '.join(notebooks())}, or a notebook's path")
    run.add_argument("--out", type=Path, metavar="DIR", help="the folder for the report and the results")
    run.add_argument("-h", "--help", action="store_true", help="show this, and after a study its parameters")
    run.set_defaults(print_help=run.print_help)
    _add_work(run, "set a parameter")

    copy = commands.add_parser("copy", help="write a copy of a study's notebook, to change and run as your own")
    copy.add_argument("study", metavar="STUDY", help=", ".join(notebooks()))
    copy.add_argument("file", nargs="?", type=Path, metavar="FILE", help="default: my-STUDY.ipynb")

    book = commands.add_parser("book", help="build the book")
    book.add_argument("--edition", choices=["full", "offline"], help="default: real data wherever it can be had")
    book.add_argument("--out", type=Path, default=Path("book/_build"), metavar="DIR", help="pages go to DIR/html")
    _add_work(book)

    data = commands.add_parser("data", help="list or fetch data sets")
    actions = data.add_subparsers(required=True, metavar="ACTION", dest="action")
    actions.add_parser("list", help="show the catalogue")
    fetch = actions.add_parser("fetch", help="download and verify data sets by NAME, and print their paths")
    fetch.add_argument("names", nargs="+", metavar="NAME")
    return [root, check, report, run, copy, book, data]


def _add_work(command: argparse.ArgumentParser, parameters: str | None = None) -> None:
    if parameters:
        command.add_argument("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=parameters)
    command.add_argument("--jobs", metavar="N", help="how many cores to use (default: all, up to 8)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="send independent work to this Dask scheduler")


def _add_reading(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("overruling what the reader works out")
    group.add_argument("--timezone", metavar="ZONE", help="the site's zone, such as Europe/Amsterdam")
    group.add_argument(
        "--column", action="append", default=[], metavar="FIELD=HEADER", help="a field's column, or none"
    )
    group.add_argument("--power-kw", type=float, metavar="KW", help="the power to assume where none is recorded")
    for name, option in described().items():
        shown = "|".join(option["choices"]) or name.rpartition("_")[2].upper()
        group.add_argument(f"--{name.replace('_', '-')}", metavar=shown, help=option["help"])
