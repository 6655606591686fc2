"""A stored row is reused only while all that it depends on stays the same."""

import sys
from importlib import invalidate_caches, metadata

import pytest

from experiments import fingerprint

CUT = "class Cut:\n    level = {}\n"
METHOD = "def fit(problem, parts):\n    return lambda rows: rows.scores > parts[0][1].level\n"


@pytest.fixture
def restart(plugins):
    """Forget what a new process would not know."""

    def restart():
        for value in vars(fingerprint).values():
            getattr(value, "cache_clear", lambda: None)()
        for path in plugins.iterdir():
            for name in [name for name in sys.modules if name.partition(".")[0] == path.stem]:
                del sys.modules[name]
        invalidate_caches()

    restart()
    yield restart
    restart()


def test_an_edit_to_a_target_nested_in_a_list(run, plugins, restart):
    (plugins / "holder.py").write_text(METHOD)
    (plugins / "method" / "holder.yaml").write_text(
        "_target_: holder.fit\nparts: [[first, {_target_: cut.Cut}]]"
    )
    accuracies = []
    for level in (0.5, 0.99):
        (plugins / "cut.py").write_text(CUT.format(level))
        restart()
        accuracies.append(run(f"-cd {plugins} dataset=german method=holder reps=1").accuracy[0])
    assert accuracies[0] > 0.6 > accuracies[1]


@pytest.mark.parametrize(
    ("package", "stale"),
    [("aif360", ["eq"]), ("scipy", ["eq", "unconstrained"]), ("pytest", [])],
)
def test_a_new_version_of_a_package(run, restart, monkeypatch, package, stale):
    command = "-m dataset=german method=eq,unconstrained reps=1"
    before, version = run(command), metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: version(name) + ".1" * (name == package))
    restart()
    after = run(command)
    assert after.method[after.key != before.key].tolist() == stale


@pytest.mark.parametrize(
    ("text", "edited"),
    [
        ("import importlib\nimportlib.import_module('kit.part')", "part.py"),
        (
            "from importlib import import_module\ndef f(x):\n    import_module(f'kit.{x}')",
            "__init__.py",
        ),
        ("def f():\n    if f:\n        from kit.part import X", "part.py"),
        ("import kit.part", "__init__.py"),
    ],
)
def test_the_fingerprint_follows_every_kind_of_import(plugins, restart, text, edited):
    (plugins / "kit").mkdir()
    (plugins / "top.py").write_text(text)
    prints = []
    for code in ("X = 1", '"""Told."""\nX = (1)  # one', "X = 2"):
        for name in ("__init__.py", "part.py"):
            (plugins / "kit" / name).write_text(code if name == edited else "X = 1")
        restart()
        prints.append(fingerprint.fingerprint("top.f"))
    assert prints[0] == prints[1] != prints[2]


def test_changed_data_behind_an_unchanged_checksum(run, plugins):
    (plugins / "fixed.py").write_text(
        "import os, numpy as np, pandas as pd\nfrom experiments.datasets.table import Table\n"
        "def load():\n"
        "    x = np.random.default_rng(len(os.listdir())).random((200, 3))\n"
        "    return Table.from_frame(pd.DataFrame(x), *(x[:, :2] > 0.5).T, {'file': 'same'})\n"
    )
    (plugins / "dataset" / "fixed.yaml").write_text("_target_: fixed.load")
    command = f"-cd {plugins} dataset=fixed method=unconstrained reps=1"
    assert run(command).key[0] != run(command, out="second").key[0]
