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
    """AIF360's constructor turns every row's number into text, which takes longer than a fit."""
    data = _template().copy()
    data.labels = data.scores = labels.reshape(-1, 1).astype(float)
    data.protected_attributes = groups.reshape(-1, 1).astype(float)
    data.features = data.protected_attributes if features is None else features
    data.feature_names = [f"x{index}" for index in range(data.features.shape[1])]
    data.instance_names, data.instance_weights = np.arange(len(labels)), np.ones(len(labels))
    data.metadata = {}
    data.validate_dataset()
    return data


@cache
def _template() -> Any:
    return load("datasets").BinaryLabelDataset(
        df=pd.DataFrame({"group": [0, 1], "label": [0, 1]}),
        label_names=["label"],
        protected_attribute_names=["group"],
    )


def truth_and_prediction(rows: LabelledRows) -> tuple[Any, Any]:
    """AIF360 takes the true labels for both scores and predictions unless it is told otherwise."""
    rows.require_all_cells()  # else its rates are NaN, and it goes on as if nothing were wrong
    truth = dataset(rows.labels, rows.groups)
    prediction = truth.copy()
    prediction.scores = rows.scores.reshape(-1, 1).astype(float)
    prediction.labels = base_decisions(prediction.scores).astype(float)
    return truth, prediction


def base_decisions(scores: Floats) -> Ints:
    return (scores >= 0.5).astype(int)
