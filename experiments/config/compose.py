"""Composing configs outside a run: to show them, and for scripts that want single entries."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hydra import initialize_config_dir
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode

from experiments.config import hooks
from experiments.config.hooks import CONF
from experiments.config.jobs import Job, place, sweep_jobs
from experiments.config.messages import in_one_line
from experiments.errors import SetupError
from experiments.targets import Config, named


@contextmanager
def searching(config_path: str | None, config_dir: str | None) -> Iterator[Path]:
    """The primary config's folder. Ours is searched after it, and then `config_dir`."""
    given = {"--config-path": config_path, "--config-dir": config_dir}
    for flag, folder in given.items():
        if folder is not None and not Path(folder).is_dir():
            raise SetupError(f"{flag} {folder} is not a folder.")
    primary, *further = dict.fromkeys(
        Path(folder).resolve() for folder in (config_path, CONF, config_dir) if folder is not None
    )
    hooks.install()
    hooks.FurtherFolders.folders = further
    try:
        with in_one_line():
            yield primary
    finally:
        hooks.FurtherFolders.folders = []


@contextmanager
def _loader(config_path: str | None, config_dir: str | None) -> Iterator[ConfigLoader]:
    with (
        searching(config_path, config_dir) as primary,
        initialize_config_dir(str(primary), "faire-run", version_base="1.3"),
    ):
        yield GlobalHydra.instance().config_loader()


def compose_jobs(
    arguments: list[str],
    multirun: bool,
    config_dir: str | None = None,
    config_path: str | None = None,
    config_name: str = "config",
) -> list[Job]:
    """The jobs that these overrides would run."""
    overrides = [hooks.ENVIRONMENT, *arguments]
    with _loader(config_path, config_dir) as loader:
        master = loader.load_configuration(config_name, overrides, RunMode.MULTIRUN)
        if multirun or master.hydra.mode == RunMode.MULTIRUN or hooks.implies_sweep(master.hydra):
            jobs = sweep_jobs(loader, master, Job(master, loader).override_texts)
            place(jobs, "sweep")
        else:
            jobs = [Job(loader.load_configuration(config_name, overrides, RunMode.RUN), loader)]
            place(jobs, "run")
    return jobs


def load_entry(
    group: str, name: str, changes: tuple[str, ...] = (), config_dir: str | None = None
) -> Config:
    """A data set, learner or method, ready for `experiments.targets.call`."""
    with _loader(None, config_dir) as loader:
        config = loader.load_configuration("config", [f"{group}={name}", *changes], RunMode.RUN)
        return named(Job(config, loader).value(group), name)


def choices(group: str, config_dir: str | None = None) -> list[str]:
    with _loader(None, config_dir) as loader:
        return loader.get_group_options(group)
