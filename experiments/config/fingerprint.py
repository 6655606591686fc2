"""A fingerprint of the code that a result depends on, so that a change never reuses it."""

import ast
import sys
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from experiments.seeds import digest

OWN_PACKAGES = ("faire", "baselines", "experiments")


@cache
def fingerprint(*modules: str) -> str:
    """Of the source of these modules and all they import; of installed packages, the version."""
    found: dict[str, str] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        top = module.partition(".")[0]
        if module in found or top in sys.stdlib_module_names:
            continue
        if (version := _installed_version(top)) is not None:
            found[top] = version
        elif (path := _source_of(module)) is not None:
            found[module], imported = _read(module, path)
            pending += imported
    return digest(found)


@cache
def _installed_version(package: str) -> str | None:
    """None for our own and for users' code, which can change while its version does not."""
    if package in OWN_PACKAGES or (spec := find_spec(package)) is None:
        return None
    if not {"site-packages", "dist-packages"} & set(Path(spec.origin or "").parts):
        return None
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        names = _distributions().get(package, [])
        return " ".join(metadata.version(name) for name in sorted(names)) or None


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


@cache
def _source_of(module: str) -> Path | None:
    """Found without importing anything."""
    top, *rest = module.split(".")
    spec = find_spec(top)
    for name in rest:
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(name, list(folders)) if folders else None
    return Path(spec.origin) if spec and spec.origin and spec.origin.endswith(".py") else None


@cache
def _read(module: str, path: Path) -> tuple[str, list[str]]:
    """The code's digest, blind to layout, comments and docstrings, and the modules it names."""
    tree = ast.parse(path.read_bytes())
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    imported = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = resolve_name("." * node.level + (node.module or ""), package)
            imported += [parent, *(f"{parent}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(
            node
        ):
            node.body = node.body[1:]
    return digest(ast.unparse(tree)), imported
