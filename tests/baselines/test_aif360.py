"""Each trap that AIF360 sets, and our adapters against AIF360's own answers."""

import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from baselines import ceq, eq, meta_cl, roc
from baselines.aif360_adapter import GROUPS, dataset, load, truth_and_prediction
from baselines.interface import LabelledRows
from experiments.measures import measure


def aif360_rows(rows):
    """Built the documented way, with none of the adapter's short cuts."""
    frame = pd.DataFrame({"group": rows.groups, "label": rows.labels})
    truth = load("datasets").BinaryLabelDataset(
        df=frame, label_names=["label"], protected_attribute_names=["group"]
    )
    prediction = truth.copy(deepcopy=True)
    prediction.scores, prediction.labels = rows.scores[:, None], 1.0 * (rows.scores[:, None] >= 0.5)
    return truth, prediction


def test_predictions_never_default_to_the_true_labels(make_problem):
    rows = make_problem()[0].calibration
    truth, prediction = truth_and_prediction(rows)
    assert np.array_equal(truth.labels.ravel(), rows.labels)
    assert np.array_equal(prediction.scores, rows.scores.reshape(-1, 1))
    assert np.array_equal(prediction.labels.ravel(), rows.scores >= 0.5)


@pytest.mark.parametrize(
    ("method", "name", "settings"),
    [
        (eq, "EqOddsPostprocessing", {}),
        (ceq, "CalibratedEqOddsPostprocessing", {"cost_constraint": "fnr"}),
    ],
)
def test_our_probabilities_are_the_rates_of_aif360s_predict(make_problem, method, name, settings):
    problem, test = make_problem(4000)
    model = getattr(load("algorithms.postprocessing"), name)(**GROUPS, **settings, seed=0)
    state = np.random.get_state()  # noqa: NPY002
    theirs = (
        model.fit(*aif360_rows(problem.calibration)).predict(aif360_rows(test)[1]).labels.ravel()
    )
    np.random.set_state(state)  # noqa: NPY002
    ours, kinds = method.fit(problem)(test), 2 * test.groups + (test.scores >= 0.5)
    assert np.abs(ours - (test.scores >= 0.5)).mean() > 0.03
    for kind in range(4):
        assert ours[kinds == kind].mean() == pytest.approx(theirs[kinds == kind].mean(), abs=0.05)


def test_eq_equalises_the_odds_and_gains_nothing_from_labels(make_problem):
    problem, test = make_problem()
    decide, rows = eq.fit(problem), problem.calibration
    found = measure(decide(rows), 2 * rows.labels + rows.groups)
    assert (found["deoo"], found["dpe"]) == pytest.approx((0, 0), abs=1e-7)
    assert measure(decide(test), 2 * test.labels + test.groups)["accuracy"] < np.mean(
        (test.scores > 0.5) == test.labels
    )


@pytest.mark.parametrize("method", [eq, ceq, roc, meta_cl])
def test_global_numpy_is_left_alone(make_problem, method):
    problem, test = make_problem()
    before = np.random.get_state()  # noqa: NPY002
    assert np.array_equal(method.fit(problem)(test), method.fit(problem)(test))
    after = np.random.get_state()  # noqa: NPY002
    assert np.array_equal(before[1], after[1])
    assert before[2] == after[2]


def test_importing_aif360_is_late_and_leaves_no_trace():
    code = (
        "import logging, sys, baselines.eq, baselines.meta_cl; assert 'aif360' not in sys.modules;"
        "from baselines.aif360_adapter import load;"
        "load('algorithms.postprocessing'), load('algorithms.inprocessing');"
        "print(logging.root.handlers, logging.root.filters)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[] []\n", "")


@pytest.mark.parametrize("method", [eq, ceq, roc])
def test_an_empty_cell_is_an_error_and_not_the_base_predictions(make_problem, method):
    problem, _ = make_problem()
    rows = replace(
        problem.calibration, labels=problem.calibration.labels * problem.calibration.groups
    )
    with pytest.raises(ValueError, match="Group 0 has no rows with label 1"):
        method.fit(replace(problem, calibration=rows))


@pytest.mark.parametrize(
    ("seed", "digits", "bound", "grid"),
    [
        (0, 9, 0.11, (100, 50)),
        (1, 1, 0.11, (21, 11)),
        (2, 2, 0.02, (30, 12)),
        (3, 0, 0.11, (9, 5)),
        (4, 9, 0.0, (4, 3)),
    ],
    ids=["full grid", "ties", "tight", "two scores", "nothing feasible"],
)
def test_vectorised_roc_picks_aif360s_threshold_and_margin(make_problem, seed, digits, bound, grid):
    rows = make_problem(101, seed)[0].calibration
    rows = replace(rows, scores=(rows.scores if bound else np.linspace(0, 1, 101)).round(digits))
    threshold, margin = roc.vectorised_search(rows, bound, *grid)
    assert (threshold, margin) == roc.aif360_search(rows, bound, *grid)


def test_roc_with_no_feasible_point_takes_the_most_negative_parity():
    groups, labels = np.repeat([0, 1], 4), np.tile([0, 1], 4)
    rows = LabelledRows(np.empty((8, 0)), groups, np.array([0, 0, 0, 0.3, 1, 1, 1, 1]), labels)
    threshold, margin = roc.aif360_search(rows, 0.11, 5, 1)
    assert threshold > 0.3
    assert roc.vectorised_search(rows, 0.11, 5, 1) == (threshold, margin)


def test_roc_decides_as_aif360_does(make_problem):
    problem, test = make_problem()
    model = load("algorithms.postprocessing").RejectOptionClassification(**GROUPS)
    model.classification_threshold, model.ROC_margin = roc.aif360_search(
        problem.calibration, 0.05, 12, 6
    )
    ours = roc.fit(problem, "aif360", 0.05, 12, 6)(test)
    assert model.ROC_margin > 0
    assert np.array_equal(ours, model.predict(aif360_rows(test)[1]).labels.ravel())


def test_meta_cl_is_aif360s_on_the_sufficient_features(make_problem):
    problem, test = make_problem(with_group=False)
    rows = problem.all_rows()
    project = meta_cl.sufficient_features(rows, None)
    kind = load("algorithms.inprocessing").MetaFairClassifier

    def stock(features, tau):
        return kind(tau, "group", seed=0).fit(dataset(rows.labels, rows.groups, features)).model

    assert np.array_equal(
        meta_cl.fit(problem, 0.3)(test),
        stock(project(rows.features), 0.3)(project(test.features)) > 0,
    )
    # With no constraint the score is the posterior itself, which the projection leaves unchanged.
    projected = stock(project(rows.features), 0)(project(test.features))
    assert projected == pytest.approx(stock(rows.features, 0)(test.features), abs=1e-9)


def test_meta_cl_survives_the_group_among_the_features_and_far_outliers(make_problem):
    problem, test = make_problem()
    far = replace(test, features=test.features * np.where(np.arange(600) < 5, 1e6, 1)[:, None])
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert np.mean(meta_cl.fit(problem)(far) == test.labels) > 0.55


def test_meta_cl_does_not_turn_nan_into_a_decision(make_problem):
    problem, test = make_problem()
    with pytest.raises(RuntimeError, match="NaN"):
        meta_cl.fit(problem)(replace(test, features=test.features * np.nan))
