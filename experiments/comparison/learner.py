"""The learner whose scores all methods of a repetition share."""

import inspect
from contextlib import AbstractContextManager
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn import config_context

from experiments.datasets.table import Sample
from experiments.targets import Entry, nodes_in
from faire.arrays import Floats

GROUPS_ARGUMENT = "sensitive_features"  # as fairlearn names it


class Learner:
    """A new estimator, in which each `random_state` that the config leaves open is `seed`."""

    def __init__(self, entry: Entry, seed: int) -> None:
        self.estimator = entry.bind()()
        chosen = [node.get("random_state") for node in nodes_in(entry.arguments)]
        left_open = [
            name
            for name, value in self.estimator.get_params().items()
            if name.rpartition("__")[2] == "random_state"
            and (value is None or (isinstance(value, Integral) and value not in chosen))
        ]
        self.estimator.set_params(**dict.fromkeys(left_open, seed))

    def fit(self, rows: Sample) -> Self:
        with _trusting_the_features():
            self.estimator.fit(rows.features, rows.labels, **_groups_for(self.estimator.fit, rows))
        return self

    def scores(self, rows: Sample) -> Floats:
        predict = self.estimator.predict_proba
        with _trusting_the_features():
            scores = predict(rows.features, **_groups_for(predict, rows))[:, 1].astype(float)
        if np.isnan(scores).any():
            raise ValueError("The learner gave NaN scores. Look for a step that makes them.")
        return scores


def _trusting_the_features() -> AbstractContextManager[None]:
    """They are finite, and checking that again takes as long as scoring them."""
    return config_context(assume_finite=True)


def _groups_for(method: Any, rows: Sample) -> dict[str, Any]:
    wanted = GROUPS_ARGUMENT in inspect.signature(method).parameters
    return {GROUPS_ARGUMENT: rows.groups} if wanted else {}
