from dataclasses import replace

import numpy as np
import pytest
import torch

import faire
from baselines import adv_debias, fairbayes, fairdecision, fairee, laftr, threshold_optimizer
from experiments.measures import measure


def measured(decide, rows):
    return measure(decide(rows), 2 * rows.labels + rows.groups)


@pytest.mark.parametrize("swap_groups", [False, True])
def test_fairbayes_stops_where_the_sample_gap_reaches_alpha(make_problem, swap_groups):
    problem, test = make_problem(3000, alpha=0.03)
    rows = replace(problem.calibration, groups=problem.calibration.groups ^ swap_groups)
    decide = fairbayes.fit(replace(problem, calibration=rows))
    assert 0.027 < abs(measured(decide, rows)["deoo"]) <= 0.03
    # The lemma's thresholds satisfy m0 (1 / t0 - 2) = -m1 (1 / t1 - 2).
    cuts = [rows.scores[(rows.groups == a) & (decide(rows) == 1)].min() for a in (0, 1)]
    shifts = [np.mean(rows.labels * (rows.groups == a)) * (1 / cuts[a] - 2) for a in (0, 1)]
    assert shifts[0] == pytest.approx(-shifts[1], rel=0.15)
    assert np.array_equal(fairbayes.fit(replace(problem, alpha=0.9))(test), test.scores > 0.5)


@pytest.mark.parametrize("constraint", ["equalized_odds", "true_positive_rate_parity"])
def test_fairlearn_probabilities_are_fairlearns(make_problem, constraint):
    problem, test = make_problem()
    rows = problem.calibration
    model = threshold_optimizer.optimise(rows.scores, rows.labels, rows.groups, constraint, 0.1)
    theirs = model._pmf_predict(test.scores[:, None], sensitive_features=test.groups)[:, 1]
    assert threshold_optimizer.fit(problem, constraint)(test) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("method", "weight"), [(adv_debias, 0.1), (laftr, 4.0), (fairdecision, 10.0)]
)
def test_weight_zero_is_unconstrained_and_more_weight_narrows_the_gap(make_problem, method, weight):
    problem, test = make_problem(4000)
    free, fair = (measured(method.fit(problem, fairness_weight=w), test) for w in (0, weight))
    allowance = 0.03 if method is fairdecision else 0.01  # its decisions are drawn, which costs
    assert free["accuracy"] > np.mean((test.scores > 0.5) == test.labels) - allowance
    assert abs(free["deoo"]) > 0.12
    assert abs(fair["deoo"]) < 0.6 * abs(free["deoo"])
    assert fair["accuracy"] > 0.65


@pytest.mark.parametrize(
    ("method", "short"),
    [(adv_debias, {"steps": 9}), (laftr, {"steps": 9}), (fairdecision, {"rounds": 9})],
)
def test_torch_methods_repeat_and_leave_global_state_alone(make_problem, method, short):
    problem, test = make_problem()
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    first, again, other = (method.fit(replace(problem, seed=s), **short)(test) for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert torch.equal(state, torch.get_rng_state())
    assert torch.get_num_threads() == threads


@pytest.mark.parametrize("guarantee", ["holdout", "pointwise", "bonferroni"])
def test_fairee_is_calibrate_at_the_problems_alpha_delta_and_seed(make_problem, guarantee):
    problem, test = make_problem(seed=3, alpha=0.25)
    rows, found = problem.calibration, []
    for delta in (1e-6, 0.4):
        decide = fairee.fit(
            replace(problem, delta=delta), "equalized_odds", guarantee, selection="split"
        )
        rule = faire.calibrate(
            rows.scores, rows.labels, rows.groups, "eo", 0.25, delta, guarantee, random_state=3
        )
        found.append(decide(test))
        assert np.array_equal(found[-1], rule.positive_probability(test.scores, test.groups))
    assert not np.array_equal(*found)
