"""Calling what a config's `_target_` names."""

from typing import Any

from hydra.utils import get_object, instantiate

# Keys that describe an entry to the harness, and are no arguments of its target.
LABEL_KEYS = ("name", "title", "controls", "alphas")
HARNESS_KEYS = ("_target_", "takes_alpha", *LABEL_KEYS)


def arguments_of(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key not in HARNESS_KEYS}


def call(entry: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
    """Unlike `instantiate` alone, this leaves arguments and exceptions as they are."""
    own = {
        key: instantiate(value, _convert_="all") if _has_target(value) else value
        for key, value in arguments_of(entry).items()
    }
    return get_object(entry["_target_"])(*args, **{**own, **kwargs})


def _has_target(value: Any) -> bool:
    return isinstance(value, dict) and "_target_" in value
