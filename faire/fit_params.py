"""The further arguments of `fit`, which must not show a model the rows that certify its rule."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing

from faire.arrays import Ints
from faire.inputs.features import count_rows, is_same_table, row_keys

PAIRS = "eval_set"  # XGBoost's, LightGBM's and CatBoost's (X, y), or a list of them
FEATURES = ("X_val", "eval_X")  # scikit-learn's and LightGBM's other form
CLEAR_DEVIATIONS = 4.0  # by which more rows must match than chance would have it


def for_rows(params: dict[str, Any], X: Any, rows: Ints) -> dict[str, Any]:
    """What has a value for each row of `X` is cut to `rows`, as is a validation set that is `X`."""
    total = count_rows(X)
    is_own = [is_same_table(features, X) for _, features in _validation_sets(params)]

    def cut(value: Any) -> Any:
        is_sized = bool(getattr(value, "shape", ())) or isinstance(value, list | tuple | range)
        return _safe_indexing(value, rows) if is_sized and count_rows(value) == total else value

    def cut_set(value: Any) -> Any:
        is_pair = _holds_tables(value) and len(value) != total
        return type(value)(map(cut, value)) if is_pair else cut(value)

    taken = {}
    for name, value in params.items():
        if not is_own or not _is_for_validation(name):
            taken[name] = cut(value)
        elif _holds_tables(value) and len(value) == len(is_own):
            pairs = zip(value, is_own, strict=True)
            taken[name] = type(value)(cut_set(each) if own else each for each, own in pairs)
        else:
            taken[name] = cut_set(value) if all(is_own) else value
    return taken


def leak_notes(params: dict[str, Any], X: Any, calibrating: Ints) -> list[str]:
    """A warning for each argument whose validation rows plainly include calibration rows."""
    sets = [each for each in _validation_sets(params) if not is_same_table(each[1], X)]
    if not sets:
        return []
    keys = row_keys(X)
    _, kind, counts = np.unique(keys, return_inverse=True, return_counts=True)
    # Other people can have the same features, and do so about as often as those in X itself.
    by_chance = float(np.mean(counts[kind] > 1))
    leaking = []
    for name, features in sets:
        own = row_keys(features)
        expected = by_chance * len(own)
        margin = CLEAR_DEVIATIONS * math.sqrt(expected * (1 - by_chance) + 1)
        if np.isin(own, keys).sum() > expected + margin and np.isin(own, keys[calibrating]).any():
            leaking.append(name)
    return [
        f"{name} seems to hold rows of X that calibrate. If it steers the training, as in early "
        "stopping, the promise does not hold. Give it other rows."
        for name in dict.fromkeys(leaking)
    ]


def _validation_sets(params: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The features of each, with the name of its argument."""
    for name, value in params.items():
        if _own_name(name) == PAIRS and _holds_tables(value):
            pairs = value if _holds_tables(value[0]) and len(value[0]) == 2 else [value]
            yield from ((name, pair[0]) for pair in pairs if _is_table(pair[0]))
        elif _own_name(name) in FEATURES and value is not None:
            several = isinstance(value, tuple)
            yield from ((name, each) for each in (value if several else [value]))


def _is_for_validation(name: str) -> bool:
    return not {"eval", "val"}.isdisjoint(_own_name(name).split("_"))


def _own_name(name: str) -> str:
    """Without the steps of a pipeline."""
    return name.rpartition("__")[2]


def _is_table(value: Any) -> bool:
    return bool(getattr(value, "shape", ())) or isinstance(value, list | tuple)


def _holds_tables(value: Any) -> bool:
    return isinstance(value, list | tuple) and any(map(_is_table, value))
