"""Training and scoring the model that `FaiREEClassifier` wraps."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold
from sklearn.utils import _safe_indexing

from faire.arrays import Floats, Ints
from faire.correction import Examples
from faire.errors import InputError
from faire.goal import Goal
from faire.inputs.columns import Column
from faire.inputs.features import count_rows
from faire.inputs.rows import LabelledRows

PREDICT_METHODS = ("predict_proba", "decision_function")


@dataclass(frozen=True)
class Scoring:
    """How a model's output becomes a score that is higher for the positive label."""

    predict_method: str
    pos_label: Any
    classes: np.ndarray

    def scores(self, model: Any, X: Any) -> Floats:
        wanted = PREDICT_METHODS if self.predict_method == "auto" else (self.predict_method,)
        method = next((name for name in wanted if hasattr(model, name)), None)
        if method is None:
            raise InputError(
                f"The estimator has no {' or '.join(wanted)}. Use one that gives scores."
            )
        output = np.asarray(getattr(model, method)(X), dtype=float)
        known = np.asarray(getattr(model, "classes_", self.classes)).tolist()
        if len(known) != 2 or self.pos_label not in known:
            raise InputError(
                f"The estimator knows the labels {known}, but y has {self.classes.tolist()}. Use "
                "the same two labels for both, with rows of each to train on."
            )
        if output.ndim == 2 and output.shape[1] == 2:
            return output[:, known.index(self.pos_label)]
        return output.ravel() if known[1] == self.pos_label else -output.ravel()

    def column(self, model: Any, X: Any) -> Column:
        index = X.index if hasattr(X, "iloc") else None
        return Column("The estimator's scores for `X`", self.scores(model, X), None, index)


@dataclass(frozen=True)
class Training:
    """A `part` holds positions among the complete rows, whose own in `X` are their `outputs`."""

    estimator: Any
    X: Any
    rows: LabelledRows
    targets: np.ndarray
    fit_params: dict[str, Any]
    scoring: Scoring

    def features(self, part: Ints) -> Any:
        return _safe_indexing(self.X, self.rows.outputs.values[part])

    def train(self, part: Ints) -> Any:
        if len(np.unique(self.rows.labels[part])) < 2:
            raise InputError("Only one class is left to train on. Lower calibration_size.")
        own, total = self.rows.outputs.values[part], count_rows(self.X)
        params = {name: _take(value, own, total) for name, value in self.fit_params.items()}
        return clone(self.estimator).fit(self.features(part), self.targets[part], **params)

    def scores(self, model: Any, part: Ints) -> Floats:
        return self.scoring.scores(model, self.features(part))

    def out_of_fold(self, part: Ints, most_folds: int, enough: float) -> Examples | None:
        """Fold after fold, until `enough` rows have a score. None if a label has too few rows."""
        labels = self.rows.labels
        if (folds := min(most_folds, np.bincount(labels[part]).min())) < 2:
            return None
        scores, scored = np.empty(len(labels)), np.zeros(len(part), dtype=bool)
        for fitted, left in StratifiedKFold(folds).split(part, labels[part]):
            scores[part[left]] = self.scores(self.train(part[fitted]), part[left])
            scored[left] = True
            if scored.sum() >= enough:
                break
        return Examples(self.features, scores, labels, self.rows.codes).take(part[scored])


def strata_of(rows: LabelledRows, goal: Goal) -> Ints:
    """What a split may look at. A cap and groups that overlap both need a plain sample."""
    if goal.cap is not None:
        return np.zeros(len(rows.labels), dtype=int)
    groups = rows.codes if rows.column_of is None else 0 * rows.codes[0]
    return 2 * groups + rows.labels if goal.notion.conditions_on_label else groups


def split_rows(
    strata: Ints, calibration_size: float, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Training rows in random order, and calibration rows, of which every stratum gets one."""
    held = np.zeros(len(strata), dtype=bool)
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        held[rng.choice(members, math.ceil(calibration_size * len(members)), replace=False)] = True
    return rng.permutation(np.flatnonzero(~held)), np.flatnonzero(held)


def _take(value: Any, rows: Ints, total: int) -> Any:
    """The rows of a fit parameter that has one value a row; any other is passed whole."""
    per_row = np.ndim(value) > 0 and count_rows(value) == total
    return _safe_indexing(value, rows) if per_row else value
