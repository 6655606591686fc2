"""Imports run one way, and the mathematics knows nothing of files or data frames."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MATHEMATICS = ["bounds", "holdout", "pointwise", "cells.py", "policy.py", "goal.py", "estimates.py"]
EDGE = ("inputs", "tables", "rule", "rule_file", "atomic", "cli", "commands", "estimator", "plots")


def imports(path):
    files = list(path.rglob("*.py")) if path.is_dir() else [path]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_bytes()))]
    found = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            assert not node.level
            found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert found
    return found


@pytest.mark.parametrize(
    ("package", "banned"),
    [
        ("faire", {"baselines", "experiments", "benchmarks", "hydra", "aif360", "torch"}),
        ("baselines", {"experiments", "benchmarks", "hydra"}),
        ("experiments", {"benchmarks"}),
    ],
)
def test_imports_run_one_way(package, banned):
    assert not {name.partition(".")[0] for name in imports(ROOT / package)} & banned


@pytest.mark.parametrize("part", MATHEMATICS)
def test_the_mathematics_takes_plain_arrays(part):
    for name in imports(ROOT / "faire" / part):
        top, second, *_ = [*name.split("."), ""]
        assert top in {"faire", "numpy", "scipy", *sys.stdlib_module_names} - {
            "pathlib",
            "os",
            "io",
        }
        assert top != "faire" or second not in EDGE
