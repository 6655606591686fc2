"""Refusing a wrong config before any work starts."""

import inspect
import math
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

from baselines.interface import Within
from experiments.errors import SetupError
from experiments.targets import arguments_of, call
from faire.inputs.settings import read_delta, read_fraction, require_choice

KEYS = (
    *("dataset", "learner", "method", "parallel", "alpha", "delta", "reps", "seed", "n_jobs"),
    *("protocol", "split", "out", "data_dir", "tables", "report", "validity"),
)
EXTRAS = {"torch": "torch", "dask": "cluster", "distributed": "cluster"}


def check_config(config: dict[str, Any]) -> None:
    if unknown := [key for key in config if key not in KEYS]:
        raise SetupError(f"Unknown key {unknown[0]!r}. Choose one of: {', '.join(KEYS)}.")
    for alpha in alphas_of(config["alpha"]):
        read_fraction("alpha", alpha)
    read_delta(config["delta"])
    require_choice("protocol", config["protocol"], ("split", "resample"))
    require_whole("reps", config["reps"], 1)
    require_whole("seed", config["seed"], 0)
    if config["n_jobs"] != -1:
        require_whole("n_jobs", config["n_jobs"], 1, ", or -1 for all cores")
    if not isinstance(config["split"], dict) or len(config["split"]) != 3:
        raise SetupError("split has three keys: train, calibration, test.")
    shares = [read_fraction(f"split.{part}", share) for part, share in config["split"].items()]
    if sum(shares) > 1 + 1e-9:
        raise SetupError(f"The shares of split add up to {sum(shares):g}. Keep them within 1.")


def alphas_of(value: Any) -> list[Any]:
    return value if isinstance(value, list) and value else [value]


def require_whole(key: str, value: Any, least: int, otherwise: str = "") -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise SetupError(f"{key} must be a whole number from {least} up{otherwise}; got {value!r}.")


def check_entry(group: str, entry: dict[str, Any]) -> None:
    """The entry's target can be imported, and takes the entry's keys and values."""
    target = find_target(group, entry)
    parameters = inspect.signature(target).parameters
    hints = get_type_hints(
        target.__init__ if inspect.isclass(target) else target, include_extras=True
    )
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    for key, value in arguments_of(entry).items():
        if key not in parameters and not takes_any:
            known = ", ".join(name for name in parameters if name != "problem")
            raise SetupError(f"Unknown key '{group}.{key}'. Choose one of: {known}.")
        _check_value(f"{group}.{key}", value, hints.get(key))
    if group == "learner":
        _check_learner(entry)
    if entry.get("candidates") == "reduced" and (
        entry.get("guarantee") == "holdout"
        or entry.get("notion") not in ("equal_opportunity", "equalized_odds")
    ):
        raise SetupError("method.candidates=reduced is for faire_eoo and faire_eo. Use full.")


def find_target(group: str, entry: dict[str, Any]) -> Callable[..., Any]:
    module, _, name = str(entry.get("_target_")).rpartition(".")
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        extra = EXTRAS.get(str(getattr(error, "name", "")).partition(".")[0])
        if extra is None:
            raise SetupError(f"The _target_ of {group} {entry['name']} fails: {error}.") from None
        raise SetupError(
            f"{group}={entry['name']} needs the {extra} extra. In the checkout, with this "
            f'environment\'s pip: pip install ".[{extra}]"'
        ) from None


def _check_value(key: str, value: Any, hint: Any) -> None:
    if get_origin(hint) is Literal:
        require_choice(key, value, get_args(hint))
    elif hint is bool:
        require_choice(key, value, (True, False))
    elif hint in (int, float) or get_origin(hint) is Annotated:
        kind, *notes = get_args(hint) or (hint,)
        within = next((note for note in notes if isinstance(note, Within)), Within(-math.inf))
        if type(value) not in (int, kind) or not within.low <= value <= within.high:
            noun = "whole number" if kind is int else "number"
            limits = f" from {within.low:g} to {within.high:g}" if notes else ""
            raise SetupError(f"{key} must be a {noun}{limits}; got {value!r}.")


def _check_learner(entry: dict[str, Any]) -> None:
    learner = call(entry)
    if not all(hasattr(learner, name) for name in ("fit", "predict_proba", "get_params")):
        raise SetupError(f"learner {entry['name']} must be a classifier with predict_proba.")
    try:
        if hasattr(learner, "_parameter_constraints"):
            learner._validate_params()
    except ValueError as error:
        raise SetupError(str(error)) from None
