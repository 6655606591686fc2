"""One repetition: split the data, train the learner once, then fit and measure every method."""

import math
import time
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold

from baselines.interface import Decide, LabelledRows, Problem, Rows
from experiments.datasets.models import Model
from experiments.datasets.table import Sample, Table
from experiments.measures import measure
from experiments.seeds import generator_for, seed_for
from experiments.splits import draw_split
from experiments.targets import call
from experiments.work import Column, Row, Task
from faire.arrays import Floats
from faire.errors import NoFairRuleError

FOLDS = 5


class Repetition:
    """The rows and scores that all methods of one repetition share."""

    def __init__(self, dataset: Table | Model, setting: dict[str, Any], rep: int) -> None:
        self.identity = (setting["seed"], setting["dataset"]["name"], rep)
        self.split = draw_split(dataset, setting, generator_for(*self.identity, "split"))
        self.learner = call(setting["learner"])
        unseeded = [
            name
            for name, value in self.learner.get_params().items()
            if name.rpartition("__")[2] == "random_state" and name not in setting["learner"]
        ]
        seed = seed_for(*self.identity, "learner") % 2**32
        self.learner.set_params(**dict.fromkeys(unseeded, seed))
        self.learner.fit(self.split.train.features, self.split.train.labels)
        self.train, self.calibration = (
            LabelledRows(**vars(self._scored(sample)), labels=_frozen(sample.labels))
            for sample in (self.split.train, self.split.calibration)
        )
        self.test = self._scored(self.split.test)
        population = self.split.population
        self.population = None if population is None else self._scored(population)

    @cached_property
    def out_of_fold_scores(self) -> Floats:
        train = self.split.train
        seed = seed_for(*self.identity, "folds") % 2**32
        scores = np.empty(len(train.labels))
        folds = StratifiedKFold(FOLDS, shuffle=True, random_state=seed)
        for fitted, held in folds.split(train.features, train.cells):
            model = clone(self.learner).fit(train.features[fitted], train.labels[fitted])
            scores[held] = model.predict_proba(train.features[held])[:, 1]
        return _frozen(scores)

    def fit(self, method: dict[str, Any], alpha: float | None, delta: float) -> Decide:
        problem = Problem(
            self.train,
            self.calibration,
            lambda: self.out_of_fold_scores,
            self.split.group_feature,
            math.nan if alpha is None else alpha,
            delta,
            seed_for(*self.identity, method["name"], alpha),
        )
        return call(method, problem)

    def test_decisions(self, decide: Decide) -> Floats:
        """Every method meets the same lots, which makes their differences less noisy."""
        lots = generator_for(*self.identity, "lots").random(len(self.test.groups))
        return (lots < _checked(decide, self.test)).astype(float)

    def measure(self, decide: Decide) -> dict[str, float]:
        found = measure(self.test_decisions(decide), self.split.test.cells)
        if self.population is not None and self.split.population is not None:
            accepted = _checked(decide, self.population)
            truth = measure(accepted, self.split.population.cells, self.split.population_shares)
            found |= {f"true_{name}": value for name, value in truth.items()}
        return found

    def _scored(self, sample: Sample) -> Rows:
        scores = self.learner.predict_proba(sample.features)[:, 1].astype(float)
        return Rows(_frozen(sample.features), _frozen(sample.groups.astype(int)), _frozen(scores))


def run_repetition(task: Task, dataset: Table | Model) -> list[Row]:
    repetition = Repetition(dataset, task.setting, task.rep)
    return [_row(task, column, repetition) for column in task.columns]


def _row(task: Task, column: Column, repetition: Repetition) -> Row:
    row: Row = {"key": column.key, "rep": task.rep}
    start = time.perf_counter()
    try:
        decide = repetition.fit(column.method, column.alpha, column.delta)
        seconds = time.perf_counter() - start
        return {**row, "status": "ok", **repetition.measure(decide), "seconds": seconds}
    except NoFairRuleError:
        return {**row, "status": "no_rule", "seconds": time.perf_counter() - start}
    except Exception as error:
        return task.failure(column, error)


def _checked(decide: Decide, rows: Rows) -> Floats:
    accepted = np.asarray(decide(rows), dtype=float)
    if accepted.shape != rows.groups.shape or not 0 <= accepted.min() <= accepted.max() <= 1:
        raise ValueError("A method must return one probability, from 0 to 1, for each row.")
    return accepted


def _frozen(array: np.ndarray) -> Any:
    """A read-only view, so that no method can change what the next one sees."""
    view = array.view()
    view.flags.writeable = False
    return view
