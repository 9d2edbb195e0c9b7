"""What a release offers to programs, as data. Run in a release's checkout, this prints its ``interface.json``."""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

from evflex_lib import cli
from evflex_lib.results import flatten

OURS = ("evflex_lib", "data_fetch")


def resolve(name):
    """The object behind a dotted name, found as ``from package import name`` finds it."""
    package, _, last = name.partition(":")
    found = importlib.import_module(package)
    for step in filter(None, last.split(".")):
        if inspect.ismodule(found) and not hasattr(found, step):
            importlib.import_module(f"{found.__name__}.{step}")
        fields = getattr(found, "__dataclass_fields__", {})
        found = fields[step] if step in fields else getattr(found, step)
    return found


def arguments(found):
    """The name, the kind and the default of each of a callable's arguments."""
    if not (inspect.isfunction(found) or inspect.ismethod(found) or inspect.isclass(found)):
        return None
    if inspect.isclass(found) and issubclass(found, Exception):
        return None
    listed = inspect.signature(found).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed]


def cells(notebook, tag=None):
    found = json.loads(notebook.read_bytes())["cells"]
    return [c for c in found if c["cell_type"] == "code" and (not tag or tag in c["metadata"].get("tags", []))]


def parameters(notebook):
    """Each parameter's default."""
    body = ast.parse("".join(cells(notebook, "parameters")[0]["source"])).body
    return {node.target.id: ast.literal_eval(node.value) for node in body if isinstance(node, ast.AnnAssign)}


def flags(parser=None, command="evflex"):
    """Each command's flags and operands, with their choices."""
    found = {command: {}}
    for action in (parser or cli.parser())._actions:
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                found |= flags(inner, f"{command} {name}")
        else:
            found[command] |= {name: list(action.choices or []) for name in action.option_strings or [action.dest]}
    return found


def metrics(root):
    """The names of the metrics: of each page of the full edition, and of each notebook on its defaults."""
    pages = {path.name: flatten(json.loads(path.read_bytes())["metrics"]) for path in root.glob("book/results/*.json")}
    for path in root.glob("notebooks/*.ipynb"):
        printed = "".join(line for output in cells(path)[-1]["outputs"] for line in output.get("text", []))
        pages[path.name] = [line.partition(": ")[0] for line in printed.splitlines()]
    return {name: sorted(pages[name]) for name in sorted(pages)}


def used_by(notebook):
    """What a notebook imports from the library, and what it takes from the modules among that."""
    nodes = list(ast.walk(ast.parse("\n".join("".join(cell["source"]) for cell in cells(notebook)))))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("evflex_lib"))
    bound = {name.asname or name.name: f"{node.module}:{name.name}" for node in imports for name in node.names}
    yield from bound.values()
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        if (owner := bound.get(ast.unparse(node.value))) and inspect.ismodule(resolve(owner)):
            yield f"{owner}.{node.attr}"


def names(root):
    """Every public name with its arguments. A class brings its fields and methods."""
    packages = ["data_fetch", "evflex_lib"]
    modules = pkgutil.walk_packages([str(root / "evflex_lib")], "evflex_lib.")
    packages += [module.name for module in modules if module.ispkg]
    public = {f"{package}:{name}" for package in packages for name in getattr(resolve(package), "__all__", [])}
    public |= {name for path in root.glob("notebooks/*.ipynb") for name in used_by(path)}
    for name in [name for name in public if inspect.isclass(resolve(name))]:
        kind = resolve(name)
        members = [member for base in kind.__mro__ if base.__module__.startswith(OURS) for member in vars(base)]
        members += [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        public |= {f"{name}.{member}" for member in members if member[0] != "_" and not member.endswith("_request")}
    return {name: arguments(resolve(name)) for name in sorted(public)}


if __name__ == "__main__":
    here = Path.cwd()
    notebooks = {path.name: parameters(path) for path in sorted(here.glob("notebooks/*.ipynb"))}
    parts = {"names": names(here), "flags": flags(), "parameters": notebooks, "metrics": metrics(here)}
    lines = {part: ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in parts[part].items()) for part in parts}
    print("{\n" + ",\n".join(f' "{part}": {{\n{text}\n }}' for part, text in lines.items()) + "\n}")
