from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fairlearn import metrics
from sklearn.metrics import accuracy_score

from experiments.comparison import repetition
from experiments.comparison.repetition import Repetition
from experiments.comparison.splits import draw_split
from experiments.config.compose import choices, load_entry
from experiments.config.schema import Setting
from experiments.measures import measure
from experiments.targets import Entry

SHORT = {"adv_debias": {"steps": 20}, "laftr": {"steps": 20}, "fairdecision": {"rounds": 10}}


@cache
def entry(group, name, **changes):
    return Entry.read(load_entry(group, name) | changes)


def setting(learner="logistic", **changes):
    return Setting(entry("dataset", "compas"), entry("learner", learner, **changes))


@pytest.fixture(scope="module")
def compas():
    return setting().dataset.bind()()


@pytest.mark.parametrize("name", choices("method"))
def test_shuffling_the_test_labels_changes_no_prediction(compas, name, monkeypatch):
    def shuffled_split(*arguments):
        split = draw_split(*arguments)
        labels = np.random.default_rng(0).permutation(split.test.labels)
        return replace(split, test=replace(split.test, labels=labels))

    honest = Repetition(compas, setting(), 0)
    monkeypatch.setattr(repetition, "draw_split", shuffled_split)
    shuffled = Repetition(compas, setting(), 0)
    method = entry("method", name, **SHORT.get(name, {}))
    first, second = (r.test_decisions(r.fit(method, 0.1, 0.05)) for r in (honest, shuffled))
    assert not np.array_equal(honest.split.test.labels, shuffled.split.test.labels)
    assert np.array_equal(first, second)
    assert 0 < first.mean() < 1


@pytest.mark.parametrize("learner", choices("learner"))
def test_each_learner_learns_and_repeats(compas, learner):
    first, again = (Repetition(compas, setting(learner), 0) for _ in range(2))
    assert np.array_equal(first.test.scores, again.test.scores)
    assert np.mean((first.test.scores > 0.5) == first.split.test.labels) > 0.62


def test_selection_scores_are_out_of_fold(compas):
    forest = setting("random_forest", min_samples_leaf=1, n_estimators=20)
    shared = Repetition(compas, forest, 0)
    inside, outside = (
        np.mean((s > 0.5) == shared.train.labels)
        for s in (shared.train.scores, shared.out_of_fold_scores)
    )
    assert outside < 0.7 < 0.8 < inside


def test_measures_are_fairlearns_and_signed(rows):
    scores, labels, groups = rows
    decisions = (scores > 0.5).astype(int)
    peers = {
        "deoo": metrics.true_positive_rate,
        "dpe": metrics.false_positive_rate,
        "ddp": metrics.selection_rate,
        "dea": lambda y, d: 1 - accuracy_score(y, d),
    }
    rates = metrics.MetricFrame(
        metrics=peers, y_true=labels, y_pred=decisions, sensitive_features=groups
    ).by_group
    expected = (rates.loc[1] - rates.loc[0]).to_dict() | {
        "accuracy": accuracy_score(labels, decisions)
    }
    cells = 2 * labels + groups
    assert measure(decisions, cells) == pytest.approx(expected)
    # Cell 0 twice over, weighed back to the original shares.
    twice = np.r_[np.arange(2000), np.flatnonzero(cells == 0)]
    assert measure(decisions[twice], cells[twice], np.bincount(cells) / 2000) == pytest.approx(
        expected
    )
