"""The ``evflex`` command: arguments and messages. Each command imports its work, so that help is quick."""

import io
import json
import os
import shlex
import sys
import textwrap
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from data_fetch import DataError, catalogue, fetch
from data_fetch.files import look_up, status
from evflex_lib import parallel
from evflex_lib.commands import EXTRAS, parser
from evflex_lib.errors import EvflexError, StudyFailed
from evflex_lib.options import described
from evflex_lib.studies import notebook_path, studies
from evflex_lib.typed import without_contradiction


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 2 for a mistake in the input, and 1 for a fault of ours."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a header that the terminal's code page lacks
    arguments = parser().parse_args(argv)
    try:
        commands = {"check": _check, "report": _report, "run": _run, "copy": _copy, "book": _book, "data": _data}
        commands[arguments.command](arguments)
    except (EvflexError, DataError, StudyFailed) as error:
        _tell(f"evflex: {error}")
        return 1 if isinstance(error, StudyFailed) else 2
    except BrokenPipeError:
        return 0
    except OSError as error:  # such as a full disk
        _tell(f"evflex: {error.strerror or error}{f' ({error.filename})' if error.filename else ''}.")
        return 2
    except KeyboardInterrupt:
        _tell("evflex: interrupted.")
        return 130
    return 0


def _tell(message: str) -> None:
    sys.stderr.write(f"{message}\n")


def _check(arguments: Namespace) -> None:
    from evflex_lib.datasets.check import as_text, check

    found = check(arguments.files, arguments.kind, arguments.timezone, *_reading(arguments), arguments.power_kw)
    print(json.dumps(found, indent=2) if arguments.json else as_text(found))


def _report(arguments: Namespace) -> None:
    _share_work(arguments)
    from evflex_lib.report.build import build_report

    columns, options = _reading(arguments)
    flags = {
        name: getattr(arguments, name) for name in (*EXTRAS, "timezone", "power_kw", "peak_price", "contract_price")
    }
    flags |= {"sessions": arguments.file, "connections": "shared" if arguments.shared_connection else None}
    flagged = [(name, value) for name, value in flags.items() if value is not None]
    given = without_contradiction([*_parameters(arguments).items(), *flagged])
    for name, entries in {"columns": columns, "read_options": options, "tariff": arguments.tariff}.items():
        if entries:  # these add up with those of -p
            given[name] = [*_listed(given.get(name, [])), *_listed(entries)]
    print(f"The report is at {build_report(given, arguments.out, _tell, arguments.chapters)}")


def _run(arguments: Namespace) -> None:
    if arguments.help:
        arguments.print_help()
        if arguments.study:
            _print_parameters(arguments.study)
        return
    if not arguments.study:
        raise EvflexError(f"Name a study to run: {', '.join(studies())}.")
    notebook_path(arguments.study)
    if not arguments.out:
        raise EvflexError("Name a folder for the results with --out DIR.")
    _share_work(arguments)
    from evflex_lib.run.execution import run_study

    run_study(arguments.study, _parameters(arguments), arguments.out)
    print(f"The report is at {arguments.out / 'report.html'}")


def _copy(arguments: Namespace) -> None:
    from evflex_lib.run.including import copy_notebook

    target = arguments.file or Path()
    target = target / f"my-{notebook_path(arguments.study).name}" if target.is_dir() else target
    _, *included = copy_notebook(arguments.study, target)
    print(f"Open {target} in JupyterLab, or run it: evflex run {shlex.quote(str(target))} --out DIR")
    if included:
        print(f"It runs {', '.join(map(str, included))}, which hold the methods.")


def _book(arguments: Namespace) -> None:
    _share_work(arguments)
    from evflex_lib.publish.book import build_book

    print(f"The book is at {build_book(arguments.edition, arguments.out, _tell)}")


def _data(arguments: Namespace) -> None:
    if arguments.action == "list":
        for name, entry in catalogue().items():
            print(f"{name:<21}{entry.holds:<11}{status(entry):<13}{entry.summary}")
    else:
        for entry in [look_up(name) for name in arguments.names]:
            print(*fetch(entry), sep="\n")


def _share_work(arguments: Namespace) -> None:
    """Tell the notebooks how widely to spread their work, and find out now if that cannot be done."""
    os.environ["EVFLEX_JOBS"] = arguments.jobs or os.environ.get("EVFLEX_JOBS") or str(parallel.cores())
    parallel.jobs()
    if address := arguments.scheduler or os.environ.get("EVFLEX_SCHEDULER"):
        parallel.connect(address)
        os.environ["EVFLEX_SCHEDULER"] = address


def _parameters(arguments: Namespace) -> dict[str, Any]:
    """The values of ``-p``. A name that is given several times makes a list."""
    typed: dict[str, list[str]] = {}
    for name, value in arguments.p:
        typed.setdefault(name.replace("-", "_"), []).append(value)
    return {name: values[0] if len(values) == 1 else values for name, values in typed.items()}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _reading(arguments: Namespace) -> tuple[dict[str, str], dict[str, str]]:
    """The columns and the reading options among the arguments."""
    if odd := next((pair for pair in arguments.column if "=" not in pair), None):
        raise EvflexError(f"Give a column as --column FIELD=HEADER, such as arrival=Start; not {odd!r}.")
    options = {name: value for name in described() if (value := getattr(arguments, name)) is not None}
    return without_contradiction(pair.split("=", 1) for pair in arguments.column), options


def _print_parameters(study: str) -> None:
    from evflex_lib.chapter.parameters import declared

    print(f"\nparameters of {study}:")
    for name, parameter in declared(notebook_path(study)).items():
        if name != "out":
            print(f"  {name} (default: {parameter.typed(parameter.default)})")
            print(textwrap.indent(textwrap.fill(parameter.explained, 90), " " * 6))
