"""Several models' outputs on the same rows."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from faire.errors import InputError
from faire.inputs.columns import Column, as_column, as_columns, plain
from faire.inputs.values import shorten

MAX_MODELS = 1000


def read_models(models: Any, argument: str = "models") -> dict[Hashable, Column]:
    """Each model's column under its name. The columns of an array are named by position."""
    if isinstance(models, Mapping):
        names = list(models)
        columns = [as_column(models[name], "scores") for name in names]
    elif hasattr(models, "columns") or getattr(models, "ndim", None) == 2:
        columns = as_columns(models, argument)
        names = list(getattr(models, "columns", range(len(columns))))
    else:
        raise InputError(
            f"`{argument}` is a {type(models).__name__}. Give a dict from each model's name to its "
            "scores, or a data frame with a column for each model."
        )
    if not 1 <= len(names) <= MAX_MODELS:
        raise InputError(f"`{argument}` holds {len(names):,} models. Give 1 to {MAX_MODELS:,}.")
    named = {
        plain(name): replace(column, title=f"Model {shorten(name)}")
        for name, column in zip(names, columns, strict=True)
    }
    if len(named) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"Two models are named {shorten(twice)}. Give each a name of its own.")
    return named
