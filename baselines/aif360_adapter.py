"""The way in to AIF360, which keeps its side effects and silent defaults out of the harness."""

import logging
import warnings
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from baselines.interface import LabelledRows
from faire.arrays import Floats, Ints

GROUPS = {"unprivileged_groups": [{"group": 0}], "privileged_groups": [{"group": 1}]}


@cache
def load(module: str) -> Any:
    """Import `aif360.<module>` without its warnings about extras, or its root log handler."""
    root = logging.getLogger()
    # With a handler in place, logging.warning() does not install one of its own.
    placeholder = logging.NullHandler()

    def silence(record: logging.LogRecord) -> bool:
        return False

    root.addHandler(placeholder)
    root.addFilter(silence)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return import_module(f"aif360.{module}")
    finally:
        root.removeFilter(silence)
        root.removeHandler(placeholder)


def dataset(labels: Ints, groups: Ints, features: Floats | None = None) -> Any:
    frame = pd.DataFrame({"group": groups, "label": labels}, dtype=float)
    data = load("datasets").BinaryLabelDataset(
        df=frame, label_names=["label"], protected_attribute_names=["group"]
    )
    if features is not None:
        data.features = features
        data.feature_names = [f"x{index}" for index in range(features.shape[1])]
    return data


def truth_and_prediction(rows: LabelledRows) -> tuple[Any, Any]:
    """AIF360 takes the true labels for both scores and predictions unless it is told otherwise."""
    rows.require_all_cells()  # else its rates are NaN, and it goes on as if nothing were wrong
    truth = dataset(rows.labels, rows.groups)
    # AIF360 copies and compares these lists of text at every step, and never needs them.
    truth.instance_names, truth.metadata = np.arange(len(rows.labels)), {}
    prediction = truth.copy()
    prediction.scores = rows.scores.reshape(-1, 1).astype(float)
    prediction.labels = base_decisions(prediction.scores).astype(float)
    return truth, prediction


def base_decisions(scores: Floats) -> Ints:
    return (scores >= 0.5).astype(int)
