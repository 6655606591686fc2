"""The settings that follow the authors' release, each against a slow and literal account of it."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from baselines import aif360_adapter, ceq, fairbayes, fairee, meta_cl
from faire import NoFairRuleError


def beyond(first, second, alpha):
    """P(first - second > alpha), for two pairs of a rank and a size."""
    x = np.linspace(0, 1, 801)
    (k, n), (j, m) = first, second
    tail = stats.beta.sf(x + alpha, k, n + 1 - k)
    return integrate.simpson(stats.beta.pdf(x, j, m + 1 - j) * tail, x=x)


def searched(rows, alpha, delta, odds, reduced, alone, inner):
    """The cheapest pair that passes, among those with negatives on both sides."""
    cells = [
        [np.sort(rows.scores[(rows.groups == a) & (rows.labels == y)]) for y in (0, 1)]
        for a in (0, 1)
    ]
    (m0, n0), (m1, n1) = [list(map(len, group)) for group in cells]
    pairs = []
    for i, j in product(range(n0), range(n1)):
        cuts = cells[0][1][i], cells[1][1][j]
        partner = 1 / (2 - n0 / n1 * (1 / cuts[0] - 2))
        c0, c1 = (int((cells[a][0] <= cuts[a]).sum()) for a in (0, 1))
        is_listed = not reduced or j == np.abs(cells[1][1] - partner).argmin()
        if is_listed and 0 < c0 < m0 and 0 < c1 < m1:
            misses = (i + 1) * n0 / (n0 + 1) + (j + 1) * n1 / (n1 + 1)
            pairs.append((misses - c0 * m0 / (m0 + 1) - c1 * m1 / (m1 + 1), i, j, c0, c1, cuts))
    for _, i, j, c0, c1, cuts in sorted(pairs):
        true = beyond((i + 1, n0), (j + 1, n1), alpha) + beyond((j + 1, n1), (i + 1, n0), alpha)
        if true > delta:
            continue
        up, down = (0, 1) if inner else (1, 0)
        false = beyond((c0 + up, m0), (c1 + down, m1), alpha)
        false += beyond((c1 + up, m1), (c0 + down, m0), alpha)
        if not odds or (false if alone or reduced else true + false) <= delta:
            return np.array(cuts)
    return None


def test_the_releases_search(make_problem):
    options = [(False, False, False, False), (False, True, False, False), (True, True, False, True)]
    options += [(True, False, alone, inner) for alone, inner in product((False, True), repeat=2)]
    outcomes = []
    for seed, (odds, reduced, alone, inner) in product(range(3), options):
        problem, _ = make_problem(110, seed, alpha=0.3)
        tied = problem.calibration.scores.round(2).clip(0.01, 0.99) + 1e-3 * np.pi
        rows = replace(problem.calibration, scores=tied)
        problem = replace(problem, calibration=rows, delta=0.1)
        expected = searched(rows, 0.3, 0.1, odds, reduced, alone, inner)
        try:
            decisions = fairee.fit(
                problem,
                "equalized_odds" if odds else "equal_opportunity",
                "pointwise",
                "reduced" if reduced else "full",
                randomize=False,
                ties="kept",
                each_rate_alone=alone,
                negatives_on_both_sides=True,
                inner_ranks=inner,
            )(rows)
        except NoFairRuleError:
            assert expected is None
        else:
            assert np.array_equal(decisions, rows.scores > expected[rows.groups])
        outcomes.append(repr(expected))
    assert len(set(outcomes)) > 9


@pytest.mark.parametrize("swap_groups", [False, True])
def test_fairbayes_in_steps(make_problem, swap_groups):
    problem, _ = make_problem(3000, alpha=0.03)
    rows = replace(problem.calibration, groups=problem.calibration.groups ^ swap_groups)
    masses = np.bincount(rows.groups, rows.labels) / 3000

    def decided(t):
        return rows.scores > (masses / (2 * masses + [t, -t]))[rows.groups]

    def gap(t):
        return np.diff(np.bincount(rows.groups, decided(t) * rows.labels) / (3000 * masses))[0]

    side = np.sign(gap(0))
    first = next(n for n in range(500) if side * gap(side * n * 0.004) <= 0.03)
    t = 0.004 * (first - 1 if side > 0 else -first)
    found = fairbayes.fit(replace(problem, calibration=rows), step=0.004)(rows)
    assert first > 1
    assert np.array_equal(found, decided(t))


def test_the_cost_on_false_positives_is_aif360s_with_label_0_favourable(make_problem):
    problem, test = make_problem()
    truth, prediction = aif360_adapter.truth_and_prediction(problem.calibration)
    for data in (truth, prediction):
        data.favorable_label, data.unfavorable_label = 0.0, 1.0
    prediction.scores = 1 - prediction.scores
    model = aif360_adapter.load("algorithms.postprocessing").CalibratedEqOddsPostprocessing(
        **aif360_adapter.GROUPS, cost_constraint="fnr"
    )
    model.fit(truth, prediction)
    found = ceq.fit(problem, "fpr")(test)
    kept = [np.ptp(found[test.groups == group]) for group in (0, 1)]
    withheld = np.clip([model.unpriv_mix_rate, model.priv_mix_rate], 0, 1)
    assert withheld.max() > 0.1
    assert kept == pytest.approx(1 - withheld)


def test_the_singular_density_has_the_pseudo_inverses_ratios(make_problem):
    rows = make_problem()[0].train  # its last feature is the group
    joint = np.column_stack([rows.features, 2 * rows.labels - 1, rows.groups])
    precision = np.linalg.pinv(np.cov(joint, rowvar=False), 1e-10)
    points = np.array([[*rows.features[0], y, a] for y, a in product((-1, 1), (0, 1))])
    centred = points - joint.mean(axis=0)
    expected = np.exp(-0.5 * np.einsum("ij,jk,ik->i", centred, precision, centred))
    found = meta_cl.singular_density(rows)(None, points)
    assert found / found.sum() == pytest.approx(expected / expected.sum())
