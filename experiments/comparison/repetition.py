"""One repetition: split the data, train the learner once, then fit and measure every method."""

import math
import time
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold

from baselines.interface import Decide, LabelledRows, Problem, Rows
from experiments.comparison.learner import Learner
from experiments.comparison.splits import draw_split
from experiments.config.schema import Setting
from experiments.datasets.models import Model
from experiments.datasets.table import Sample, Table
from experiments.measures import measure
from experiments.seeds import generator_for, seed_for
from experiments.targets import Entry
from experiments.work import Column, Row, Task, error_text
from faire.arrays import Floats
from faire.errors import NoFairRuleError

FOLDS = 5


@dataclass(frozen=True)
class Fitting:
    """What a column does in each repetition."""

    method: Entry
    applicable: bool
    resampled_reps: int  # so many fit a second time, on rows for which the true gap is known


class Repetition:
    """The rows and scores that all methods of one repetition share."""

    def __init__(self, dataset: Table | Model, setting: Setting, rep: int) -> None:
        self.setting, self.identity = setting, (setting.seed, setting.dataset.name, rep)
        self.split = split = draw_split(dataset, setting, generator_for(*self.identity, "split"))
        self.learner = self._new_learner().fit(split.train)
        self.train, self.calibration = (
            _labelled(sample, self.learner.scores(sample))
            for sample in (split.train, split.calibration)
        )
        self.test = self._scored(split.test)
        self.population = None if split.population is None else self._scored(split.population)

    @cached_property
    def out_of_fold_scores(self) -> Floats:
        train = self.split.train
        seed = seed_for(*self.identity, "folds") % 2**32
        scores = np.empty(len(train.labels))
        with warnings.catch_warnings(action="ignore"):  # of cells with fewer rows than folds
            folds = StratifiedKFold(FOLDS, shuffle=True, random_state=seed)
            parts = list(folds.split(train.features, train.cells))
        for fitted, held in parts:
            scores[held] = self._new_learner().fit(train.take(fitted)).scores(train.take(held))
        return _frozen(scores)

    def fit(
        self,
        method: Entry,
        alpha: float | None,
        delta: float,
        calibration: LabelledRows | None = None,
    ) -> Decide:
        problem = Problem(
            self.train,
            calibration or self.calibration,
            lambda: self.out_of_fold_scores,
            self.split.group_feature,
            math.nan if alpha is None else alpha,
            delta,
            seed_for(*self.identity, method.name, alpha),
            self.split.train.group_count,
        )
        return method.bind()(problem)

    def test_decisions(self, decide: Decide) -> Floats:
        """Every method meets the same lots, which makes their differences less noisy."""
        return (self._lots < _checked(decide, self.test)).astype(float)

    def measure(self, decide: Decide) -> dict[str, float]:
        found = _measured(self.test_decisions(decide), self.split.test)
        if self.population is not None and self.split.population is not None:
            accepted = _checked(decide, self.population)
            found |= _truth(accepted, self.split.population, self.split.population_shares)
        return found

    def resampled_truth(self, method: Entry, alpha: float | None, delta: float) -> dict[str, float]:
        """The true figures that this repetition has under `protocol=resample`."""
        sample, population, calibration = self._resampled
        return _truth(_checked(self.fit(method, alpha, delta, calibration), population), sample)

    @cached_property
    def _resampled(self) -> tuple[Sample, Rows, LabelledRows]:
        assert self.split.unseen is not None
        sample, drawn = self.split.unseen.rows, self.split.unseen.draw()
        scores = np.concatenate([self.calibration.scores, self.test.scores])
        if len(scores) < len(sample.labels):
            spare = sample.take(slice(len(scores), None))
            scores = np.concatenate([scores, self.learner.scores(spare)])
        return sample, _rows(sample, scores), _labelled(sample.take(drawn), scores[drawn])

    @cached_property
    def _lots(self) -> Floats:
        return generator_for(*self.identity, "lots").random(len(self.test.groups))

    def _new_learner(self) -> Learner:
        return Learner(self.setting.learner, seed_for(*self.identity, "learner") % 2**32)

    def _scored(self, sample: Sample) -> Rows:
        return _rows(sample, self.learner.scores(sample))


def run_repetition(task: Task[Setting, Fitting], dataset: Table | Model) -> list[Row]:
    rows = [task.row(c, "not_applicable") for c in task.columns if not c.method.applicable]
    if columns := [column for column in task.columns if column.method.applicable]:
        repetition = Repetition(dataset, task.setting, task.rep)
        rows += [_row(task, column, repetition) for column in columns]
    return rows


def _row(task: Task[Setting, Fitting], column: Column[Fitting], repetition: Repetition) -> Row:
    start = time.perf_counter()
    try:
        decide = repetition.fit(column.method.method, column.alpha, column.delta)
        seconds = time.perf_counter() - start
        row = task.row(column, "ok", **repetition.measure(decide), seconds=seconds)
    except NoFairRuleError:
        row = task.row(column, "no_rule", seconds=time.perf_counter() - start)
    except Exception as error:
        return task.failure(column, error)
    if task.rep < column.method.resampled_reps:
        row["resampled"] = _resampled_row(column, repetition)
    return row


def _resampled_row(column: Column[Fitting], repetition: Repetition) -> Row:
    """A failure here leaves the first fit standing. The tables count it."""
    try:
        truth = repetition.resampled_truth(column.method.method, column.alpha, column.delta)
        return {"status": "ok", **truth}
    except NoFairRuleError:
        return {"status": "no_rule"}
    except Exception as error:
        return {"status": "failed", "error": error_text(error)}


def _measured(accepted: Floats, sample: Sample, shares: Floats | None = None) -> dict[str, float]:
    return measure(accepted, sample.cells, shares, sample.group_count)


def _truth(accepted: Floats, population: Sample, shares: Floats | None = None) -> dict[str, float]:
    found = _measured(accepted, population, shares)
    return {f"true_{name}": value for name, value in found.items()}


def _checked(decide: Decide, rows: Rows) -> Floats:
    accepted = np.asarray(decide(rows), dtype=float)
    if accepted.shape != rows.groups.shape or not 0 <= accepted.min() <= accepted.max() <= 1:
        raise ValueError("A method must return one probability, from 0 to 1, for each row.")
    return accepted


def _rows(sample: Sample, scores: Floats) -> Rows:
    return Rows(_frozen(sample.features), _frozen(sample.groups.astype(int)), _frozen(scores))


def _labelled(sample: Sample, scores: Floats) -> LabelledRows:
    return LabelledRows(**vars(_rows(sample, scores)), labels=_frozen(sample.labels))


def _frozen(array: np.ndarray) -> Any:
    """A read-only view, so that no method can change what the next one sees."""
    view = array.view()
    view.flags.writeable = False
    return view
