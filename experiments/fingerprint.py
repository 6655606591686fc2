"""A fingerprint of the code that a result depends on, so that a change never reuses it."""

import ast
import re
import sys
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from experiments.seeds import digest

OWN_PACKAGES = ("faire", "baselines", "experiments")
IMPORTING_CALLS = ("import_module", "__import__")
# Searching all distributions for these takes half a second, in every worker.
DISTRIBUTIONS = {"sklearn": "scikit-learn", "hydra": "hydra-core", "yaml": "PyYAML"}
# By package and content. Parsing is slow, so a process hands this to the workers that it starts.
parsed: dict[tuple[str, str], tuple[str, list[str]]] = {}


@cache
def fingerprint(*names: str) -> str:
    """Of the source of these modules or targets, and of all that they import.

    An installed package counts by its version, and by those of all packages that it requires.
    """
    found = {"python": "{}.{}".format(*sys.version_info)}
    pending, seen = list(names), set()
    while pending:
        name = pending.pop()
        top, parent = name.partition(".")[0], name.rpartition(".")[0]
        if name in seen or not top or top in sys.stdlib_module_names:
            continue
        seen.add(name)
        if versions := _installed_versions(top):
            found |= versions
            continue
        pending.append(parent)  # its package, or the module that a function or class is in
        if (path := _file_of(name)) is not None:
            found[name], imported = _read(name, path)
            pending += imported
    return digest(found)


@cache
def _installed_versions(package: str) -> dict[str, str]:
    """Nothing for our own and for users' code, which can change while its version does not."""
    if package in OWN_PACKAGES or (spec := find_spec(package)) is None:
        return {}
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or []
    if not any({"site-packages", "dist-packages"} & set(Path(place).parts) for place in places):
        return {}
    name = DISTRIBUTIONS.get(package, package)
    pending = [name] if _described(name) else list(_distributions().get(package, []))
    versions: dict[str, str] = {}
    while pending:
        name = re.sub(r"[-_.]+", "-", pending.pop()).lower()
        if f"{name}==" not in versions and (described := _described(name)):
            versions[f"{name}=="], required = described
            pending += required
    return versions


@cache
def _described(distribution: str) -> tuple[str, list[str]] | None:
    """Its version and what it always requires."""
    try:
        version, lines = metadata.version(distribution), metadata.requires(distribution) or []
    except metadata.PackageNotFoundError:
        return None
    return version, [re.split(r"[^\w.-]", line)[0] for line in lines if "extra ==" not in line]


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


@cache
def _file_of(module: str) -> Path | None:
    """Found without importing anything."""
    top, *rest = module.split(".")
    spec = find_spec(top)
    folders = getattr(sys.modules.get(top), "__path__", spec and spec.submodule_search_locations)
    for name in rest:
        spec = PathFinder.find_spec(name, list(folders)) if folders else None
        folders = spec and spec.submodule_search_locations
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


@cache
def _read(module: str, path: Path) -> tuple[str, list[str]]:
    """The code's digest, blind to layout, comments and docstrings, and the modules it names."""
    source = path.read_bytes()
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    if (identity := (package, sha256(source).hexdigest())) not in parsed:
        parsed[identity] = _parse(source, package) if path.suffix == ".py" else (identity[1], [])
    return parsed[identity]


def _parse(source: bytes, package: str) -> tuple[str, list[str]]:
    tree = ast.parse(source)
    # Only a call can import from within an expression, and expressions are most of a tree.
    has_calls = any(name.encode() in source for name in IMPORTING_CALLS)
    imported: list[str] = []
    for node in ast.walk(tree) if has_calls else _statements(tree):
        if isinstance(node, ast.Import | ast.ImportFrom | ast.Call):
            imported += _imports(node, package)
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node, clean=False) is not None :]
    return digest(ast.dump(tree)), imported


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _statements(child)


def _imports(node: ast.Import | ast.ImportFrom | ast.Call, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        if package or not node.level:
            parent = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{parent}.{alias.name}" for alias in node.names)
    elif getattr(node.func, "id", getattr(node.func, "attr", "")) in IMPORTING_CALLS:
        # Of a name that is put together at run time, the fixed start is known.
        for argument in node.args[:1]:
            start = argument.values[0] if isinstance(argument, ast.JoinedStr) else argument
            if isinstance(start, ast.Constant):
                yield str(start.value).rstrip(".")
