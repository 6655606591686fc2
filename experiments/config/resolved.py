"""The resolved config: all cases in one document, which can be run as it is."""

from typing import Any

from omegaconf import OmegaConf

from experiments.config.cases import KEYS
from experiments.targets import Config, escaped

PER_CASE = ("table", "variant")


def resolved_config(cases: list[Config]) -> Config:
    """What all cases share stands at the top, and the rest under `cases`."""
    merged: dict[str, Config] = {}
    for case in cases:
        alike = merged.setdefault(repr(case | {"alpha": None}), case | {"alpha": []})
        alike["alpha"] += [case["alpha"]] * (case["alpha"] not in alike["alpha"])
    listed = [case | {"alpha": _single(case["alpha"])} for case in merged.values()]
    keys = dict.fromkeys(key for each in (KEYS, *listed) for key in each if key not in PER_CASE)
    values = {key: [case[key] for case in listed if key in case] for key in keys}
    shared = {key: own[0] for key, own in values.items() if len(set(map(repr, own))) == 1}
    rest = [{key: value for key, value in case.items() if key not in shared} for case in listed]
    return shared | ({"cases": rest} if any(rest) else {})


def shared_config(cases: list[Config]) -> Config:
    """For the manifest, whose columns and settings give the rest."""
    return {key: value for key, value in resolved_config(cases).items() if key != "cases"}


def as_yaml(config: Config) -> str:
    return OmegaConf.to_yaml(escaped(config))


def _single(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values
