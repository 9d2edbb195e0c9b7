"""The parts of the manual that are generated, so that they cannot drift from the code."""

import platform
import re
from importlib.metadata import requires, version

from data_fetch import catalogue
from evflex_lib import quantities
from evflex_lib.chapter.markdown import grid, text
from evflex_lib.chapter.parameters import declared
from evflex_lib.chapter.showing import parameter_table
from evflex_lib.commands import command_parsers
from evflex_lib.quantities import quantity
from evflex_lib.read import limits
from evflex_lib.renamed import RENAMED
from evflex_lib.sessions.table import FIELDS
from evflex_lib.studies import chapters, notebook_path


def public_packages() -> list[str]:
    """The packages whose ``__all__`` is promised to users."""
    names = [
        "datasets",
        "read",
        "sessions",
        *(page.package for page in chapters().values()),
        "report",
        "chapter",
        "run",
    ]
    return [*(f"evflex_lib.{name}" for name in names), "data_fetch"]


def fragments() -> dict[str, str]:
    """Each fragment's Markdown, by the name under which a page includes it."""
    makers = (_fields, _limits, _commands, _parameters, _sources, _library, _renamed, _quantities, _environment)
    return {make.__name__.lstrip("_"): make() for make in makers}


def _commands() -> str:
    return "\n\n".join(f"### `{command.prog}`\n\n```text\n{command.format_help()}```" for command in command_parsers())


def _environment() -> str:
    names = (re.split(r"[^\w-]", line)[0] for line in requires("evflex") or () if "extra ==" not in line)
    rows = [["Python", platform.python_version()], *([name, version(name)] for name in ("evflex", *names))]
    return grid(["Package", "Version"], rows)


def _fields() -> str:
    rows = [[f"`{field.name}`", "yes" if field.required else "", field.meaning] for field in FIELDS]
    return grid(["Field", "Required", "Meaning"], rows)


def _limits() -> str:
    rows = [
        ["Size, also unpacked", f"{limits.MAX_BYTES / 1e9:g} GB"],
        ["Unpacked size over packed size, beyond 50 MB", f"{limits.MAX_PACKING} times"],
        ["Rows", f"{limits.MAX_ROWS:,}"],
        ["Columns", f"{limits.MAX_COLUMNS:,}"],
        ["Length of a line", f"{limits.MAX_LINE_BYTES / 1e6:g} MB"],
        ["Levels of nesting in JSON", f"{limits.MAX_NESTING}"],
        ["Files in a folder or an archive", f"{limits.MAX_FILES:,}"],
    ]
    return grid(["What", "At most"], rows, [False, True])


def _parameters() -> str:
    return "\n\n".join(f"### `{study}`\n\n{parameter_table(declared(notebook_path(study)))}" for study in chapters())


def _sources() -> str:
    rows = [
        [
            f"`{name}`" + ("<br><small>bundled</small>" if entry.bundled else ""),
            f"{text(entry.summary)}.<br><small>{text(entry.caveats)}</small>",
            f"{text(entry.publisher)}<br><small>Licence: {text(entry.licence)}</small>",
        ]
        for name, entry in catalogue().items()
    ]
    return grid(["Name", "What it holds", "Published by"], rows)


def _library() -> str:
    directive = "```{{eval-rst}}\n.. automodule:: {0}\n   :members:\n   :imported-members:\n"
    directive += "   :exclude-members: {1}\n{2}```"
    sections = []
    for package in public_packages():
        old_names = [old.rpartition(".")[2] for old in RENAMED if f"evflex_lib.{old}".rpartition(".")[0] == package]
        inherited = "   :inherited-members:\n" if package == "evflex_lib.chapter" else ""
        sections.append(f"## `{package}`\n\n{directive.format(package, ', '.join(old_names), inherited)}")
    return "\n\n".join(sections)


def _renamed() -> str:
    return grid(["Old name", "Present name"], [[f"`{old}`", f"`{new}`"] for old, new in RENAMED.items()])


def _quantities() -> str:
    found = {name: quantity(name, package) for package, entries in quantities.declared().items() for name in entries}
    rows = [[one.title, f"`{name}`", one.meaning] for name, one in found.items() if one.meaning]
    return grid(["Quantity", "Name", "Meaning"], sorted(rows))
