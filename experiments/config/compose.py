"""Composing configs with Hydra: one for each job of a sweep, and single entries by name."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from experiments.errors import SetupError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package; a checkout has them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
ENTRY_GROUPS = ("dataset", "learner", "method")
GROUPS = (*ENTRY_GROUPS, "parallel", "experiment")


@dataclass(frozen=True)
class Job:
    """One combination of a sweep. `overrides` maps each key to the text that set it."""

    config: dict[str, Any]
    overrides: dict[str, str]
    swept: tuple[str, ...]
    experiment: str | None
    config_dir: str | None

    def entry(self, group: str, name: str) -> dict[str, Any]:
        """Another choice of a group, with the user's changes to that group's keys."""
        changes = tuple(text for key, text in self.overrides.items() if key.startswith(f"{group}."))
        return load_entry(group, name, changes, self.config_dir)


def compose_jobs(arguments: list[str], multirun: bool, config_dir: str | None = None) -> list[Job]:
    with _hydra(config_dir):
        overrides = _parse(arguments)
        swept = tuple(o.key_or_group for o in overrides if o.is_sweep_override())
        if swept and not multirun:
            raise SetupError(f"{swept[0]} has several values. Add -m to sweep over them.")
        jobs = []
        for texts in BasicSweeper.split_arguments(overrides, None)[0]:
            config, experiment = _compose(list(texts), config_dir)
            by_key = {o.key_or_group: text for o, text in zip(_parse(texts), texts, strict=True)}
            jobs.append(Job(config, by_key, swept, experiment, config_dir))
    return jobs


@cache
def load_entry(
    group: str, name: str, changes: tuple[str, ...] = (), config_dir: str | None = None
) -> dict[str, Any]:
    with _hydra(config_dir):
        return _compose([f"{group}={name}", *changes], config_dir)[0][group]


def choices(group: str, config_dir: str | None = None) -> list[str]:
    folders = [CONF] if config_dir is None else [CONF, Path(config_dir)]
    return sorted({path.stem for folder in folders for path in (folder / group).glob("*.yaml")})


@contextmanager
def _hydra(config_dir: str | None) -> Iterator[None]:
    if config_dir is not None and not Path(config_dir).is_dir():
        raise SetupError(f"--config-dir {config_dir} is not a folder.")
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            yield
    except MissingMandatoryValue as error:
        raise SetupError(f"{error.full_key} needs a value. Add {error.full_key}=...") from None
    except (HydraException, OmegaConfBaseException) as error:
        raise SetupError(f"{str(error).strip().splitlines()[0]} See --help.") from None


def _parse(arguments: Any) -> list[Override]:
    parser = OverridesParser.create(GlobalHydra.instance().config_loader())
    overrides = []
    for argument in arguments:
        try:
            overrides.append(parser.parse_override(argument))
        except HydraException:
            raise SetupError(
                f"Cannot read {argument!r}. Write key=value, and quote a value with spaces or "
                "accents twice: \"key='a value'\"."
            ) from None
    return overrides


def _compose(texts: list[str], config_dir: str | None) -> tuple[dict[str, Any], str | None]:
    overrides = _parse(texts)
    for override in overrides:
        group, value = override.key_or_group, override.value()
        if group in GROUPS and value not in (known := choices(group, config_dir)):
            raise SetupError(f"Unknown {group} {value!r}. Choose one of: {', '.join(known)}.")
    search = [] if config_dir is None else [f"hydra.searchpath=['{Path(config_dir).resolve()}']"]
    try:
        composed = compose("config", [*texts, *search], return_hydra_config=True)
    except HydraException:
        selections = [t for o, t in zip(overrides, texts, strict=True) if o.key_or_group in GROUPS]
        _explain_unknown_key(overrides, compose("config", [*selections, *search]))
        raise
    picked = composed.hydra.runtime.choices
    visible = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    config = cast(
        dict[str, Any], OmegaConf.to_container(visible, resolve=True, throw_on_missing=True)
    )
    for group in (*ENTRY_GROUPS, "parallel"):
        if group not in config:
            raise SetupError(f"{group} cannot be removed. Choose another with {group}=<name>.")
        config[group] = {"name": picked[group], **config[group]}
    return config, picked.get("experiment")


def _explain_unknown_key(overrides: list[Override], config: Any) -> None:
    for override in overrides:
        key = override.key_or_group
        if key in GROUPS or key.startswith("hydra") or override.is_add():
            continue
        node = OmegaConf.to_container(config)
        for part in key.split("."):
            if not isinstance(node, dict) or part not in node:
                known = [str(k) for k in node if k != "_target_"] if isinstance(node, dict) else []
                mend = f"Choose one of: {', '.join(known)}." if known else "It has no parts."
                raise SetupError(f"Unknown key {key!r}. {mend}") from None
            node = node[part]
