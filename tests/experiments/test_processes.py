"""Failure and scale, with real processes on this machine."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from hydra import compose, initialize_config_dir

from experiments.cli import main
from experiments.config.compose import CONF

REPS = 16
NO_FIGURES = ["+tables.t.figures=false", "alpha=0.1"]  # they take longer than the fits
# While the file `hold` exists, every fit after a worker's third waits: a run can be caught midway.
SLOW_METHOD = """
import os, time
from pathlib import Path
from threadpoolctl import threadpool_info
from baselines import fairbayes

HERE, fits = Path(__file__).parent, []

def fit(problem):
    assert {pool["num_threads"] for pool in threadpool_info()} == {1}
    fits.append(1)
    while len(fits) > 3 and (HERE / "hold").exists():
        (HERE / f"held-{os.getpid()}").touch()
        time.sleep(0.05)
    return fairbayes.fit(problem)
"""


@pytest.fixture
def command(plugins):
    (plugins / "slow.py").write_text(SLOW_METHOD)
    (plugins / "method" / "slow.yaml").write_text("_target_: slow.fit\ntakes_alpha: true\n")
    return [
        "-m",
        "experiments",
        "-m",
        "-cd",
        plugins,
        "dataset=german",
        "method=slow,faire_eo_holdout",
        f"reps={REPS}",
        "n_jobs=2",
        "out=out",
        *NO_FIGURES,
    ]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The same two methods, in one process."""
    out = tmp_path_factory.mktemp("unbroken")
    assert (
        main(
            [
                "-m",
                "dataset=german",
                "method=fairbayes,faire_eo_holdout",
                f"reps={REPS}",
                "n_jobs=1",
                f"out={out}",
                *NO_FIGURES,
            ]
        )
        == 0
    )
    return results(out)


def results(out):
    return pd.read_csv(out / "results.csv").drop(columns=["seconds", "key", "method"])


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def held_workers(plugins, process):
    def both():
        assert process.poll() is None, process.output()
        pids = [int(path.name.removeprefix("held-")) for path in plugins.glob("held-*")]
        return len(pids) >= 2 and pids

    return wait_for(both)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
def test_a_stopped_run_leaves_no_orphans_and_resumes(
    command, plugins, start, tmp_path, unbroken, how
):
    (plugins / "hold").touch()
    first = start(*command)
    held_workers(plugins, first)
    wait_for(lambda: sum(p.read_bytes().count(b"\n") for p in tmp_path.glob("out/store/*")) == 6)
    children = psutil.Process(first.pid).children(recursive=True)
    if how == "ctrl-c":
        os.killpg(first.pid, signal.SIGINT)
        assert first.wait(30) == 130  # although both workers would wait for ever
        assert "Traceback" not in first.output()
    else:
        first.kill()
        first.wait()
    wait_for(lambda: all(map(is_gone, children)), 30)

    (plugins / "hold").unlink()
    second = start(*command, "n_jobs=1")
    assert second.wait(180) == 0, second.output()
    assert "Reusing 12 of 32" in second.output()
    assert results(tmp_path / "out").equals(unbroken)


def test_a_killed_worker_and_a_second_run_on_the_folder(
    command, plugins, start, tmp_path, unbroken
):
    (plugins / "hold").touch()
    first = start(*command)
    workers = held_workers(plugins, first)
    second = start(*command, "n_jobs=1")
    wait_for(lambda: "Waiting" in second.output())
    os.kill(workers[0], signal.SIGKILL)
    (plugins / "hold").unlink()
    assert (first.wait(180), second.wait(180)) == (0, 0), first.output()
    assert "A worker died" in first.output()
    assert "Reusing 32 of 32" in second.output()
    assert results(tmp_path / "out").equals(unbroken)


def test_a_method_that_kills_its_worker_fails_alone(command, plugins, start, tmp_path):
    (plugins / "slow.py").write_text("import os\ndef fit(problem):\n    os._exit(1)\n")
    assert start(*command, "reps=1").wait(180) == 1
    assert results(tmp_path / "out").status.tolist() == ["failed", "ok"]


def test_changed_code_is_not_reused_but_a_comment_is_no_change(command, plugins, start):
    outputs = []
    for code in ("LEVEL = 0.5", "LEVEL = 0.5  # a half", "LEVEL = 0.6"):
        (plugins / "level.py").write_text(code)
        (plugins / "slow.py").write_text(
            "from level import LEVEL\ndef fit(p):\n    return lambda r: r.scores > LEVEL\n"
        )
        process = start(*command, "reps=1", "n_jobs=1")
        assert process.wait(180) == 0
        outputs.append(process.output())
    assert "Reusing 2 of 2" in outputs[1]
    assert "Reusing 1 of 2" in outputs[2]


def test_dask_workers_share_no_disk_and_one_may_die(command, plugins, start, tmp_path, unbroken):
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact = tmp_path / "scheduler.json"
    start(
        "-m", "distributed.cli.dask_scheduler", *loopback, "--port", 0, "--scheduler-file", contact
    )
    wait_for(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    for _ in range(2):
        # A worker that tried to load the data itself would find no cache and no index.
        start(
            "-m",
            "distributed.cli.dask_worker",
            address,
            *loopback,
            "--nthreads",
            1,
            "--no-nanny",
            cwd=elsewhere,
            FAIRE_CACHE_DIR=str(contact / "none"),
        )
    (plugins / "hold").touch()
    client = start(*command, "parallel=dask", f"parallel.address='{address}'")
    os.kill(held_workers(plugins, client)[0], signal.SIGKILL)
    (plugins / "hold").unlink()
    assert client.wait(180) == 0, client.output()
    assert results(tmp_path / "out").equals(unbroken)
    assert not list(elsewhere.iterdir())


def test_dask_starts_a_local_cluster(command, start, tmp_path, unbroken):
    process = start(*command, "parallel=dask")
    assert process.wait(180) == 0, process.output()
    assert results(tmp_path / "out").equals(unbroken)


def test_submitit_through_its_local_executor(command, start, tmp_path, unbroken):
    process = start(*command, "n_jobs=1", "hydra/launcher=local")
    assert process.wait(240) == 0, process.output()
    assert "Reusing 32 of 32" in process.output()
    assert len(list(tmp_path.glob("out/store/*"))) == 2
    assert "Submitit" not in process.output()
    assert "Submitit" in (tmp_path / "out" / "run.log").read_text("utf-8")
    assert results(tmp_path / "out").equals(unbroken)


def test_a_users_own_experiments_and_baselines_stand_beside_ours(start, tmp_path):
    """In workers, and in a launcher that an experiment chooses."""
    for path, text in {
        "experiments/__init__.py": "raise SystemExit('hid the harness')",
        "baselines/__init__.py": "",
        "baselines/mine.py": "def fit(problem):\n    return lambda rows: rows.scores > 0.5\n",
        "conf/method/mine.yaml": "_target_: baselines.mine.fit",
        "conf/experiment/far.yaml": (
            "# @package _global_\ndefaults: [{override /hydra/launcher: local}]\n"
            "tables: {both: {method: [mine, unconstrained], figures: false}}"
        ),
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    script = Path(sys.executable).with_name("faire-run")
    arguments = ["-cd", "conf", "experiment=far", "dataset=german", "reps=2", "n_jobs=2"]
    process = start(script, *arguments, PYTHONPATH=".")
    assert process.wait(240) == 0, process.output()
    assert "Reusing 4 of 4" in process.output()  # so the launcher's job did the work
    mine, ours = (
        rows for _, rows in pd.read_csv(tmp_path / "outputs/far/results.csv").groupby("method")
    )
    assert mine.accuracy.tolist() == ours.accuracy.tolist()


def test_the_slurm_config_has_the_local_ones_resources():
    with initialize_config_dir(str(CONF), version_base="1.3"):
        slurm, local = (
            compose("config", [f"hydra/launcher={name}"], return_hydra_config=True).hydra.launcher
            for name in ("slurm", "local")
        )
    assert slurm._target_.endswith("SlurmLauncher")
    assert all(
        slurm[key] == local[key] for key in ("name", "timeout_min", "cpus_per_task", "mem_gb")
    )
