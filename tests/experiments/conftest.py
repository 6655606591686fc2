import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from experiments.cli import main

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, capsys):
    """Run the harness in this process, and return the result rows."""

    def run(command, status=0, out="out"):
        code = main(
            [*command.split(), f"out={tmp_path / out}"] + ["n_jobs=1"] * ("n_jobs" not in command)
        )
        run.output = capsys.readouterr()
        assert code == status, run.output.err
        return pd.read_csv(tmp_path / out / "results.csv") if status < 2 else None

    return run


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """A folder of a user's own configs and modules."""
    folder = tmp_path / "plugins"
    for group in ("method", "learner", "dataset"):
        (folder / group).mkdir(parents=True)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(folder), str(ROOT)]))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    return folder


@pytest.fixture
def start(tmp_path):
    """Start Python in a session of its own. What a test leaves running is ended afterwards."""
    started = []

    def start(*arguments, cwd=tmp_path, **environment):
        log = tmp_path / f"process{len(started)}.log"
        with log.open("wb") as stream:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=cwd,
                env=os.environ | environment,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
        process.output = lambda: log.read_text(encoding="utf-8")
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
            process.kill()
            process.wait()
