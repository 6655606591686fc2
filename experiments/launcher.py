"""Handing a command line to Hydra's own main: for its help, and for launchers such as submitit."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from experiments.config.compose import CONF


def uses_launcher(overrides: list[str]) -> bool:
    return any(o.startswith("hydra/launcher=") and o != "hydra/launcher=basic" for o in overrides)


def launch(overrides: list[str], out: Path, config_dir: str | None) -> None:
    """Run each job of the sweep where the launcher puts it, all storing into one folder."""
    out = out.resolve()
    flags = [] if config_dir is None else ["--config-dir", str(Path(config_dir).resolve())]
    logs = f"hydra.sweep.dir={_quoted(out / 'launcher')}"
    hydra_main(["--multirun", *flags, *overrides, logs], partial(_job, out, flags, Path.cwd()))


def hydra_main(arguments: list[str], job: object = None) -> None:
    def task(config: DictConfig) -> None:
        if callable(job):
            job()

    saved, sys.argv = sys.argv, [sys.argv[0], *arguments]
    try:
        hydra.main(str(CONF), "config", version_base="1.3")(task)()
    finally:
        sys.argv = saved


def _job(out: Path, flags: list[str], directory: Path) -> None:
    """In a process of its own, since ours composes configs and this one is inside Hydra's."""
    overrides = [*HydraConfig.get().overrides.task, f"out={_quoted(out)}"]
    command = [sys.executable, "-m", "experiments", "--store-only", *flags, *overrides]
    # What a job fails to finish is tried again, and reported, by the run that collects them.
    subprocess.run(command, cwd=directory, check=False)


def _quoted(path: Path) -> str:
    return json.dumps(path.as_posix(), ensure_ascii=False)
