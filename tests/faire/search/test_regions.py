"""Whatever the sizes, a region's plan is one that the kernel accepts."""

import numpy as np
import pytest
from scipy.special import ndtr

import faire
from faire.kernel.bounds.region import Boxes
from faire.kernel.cells import Cells
from faire.kernel.goal import Goal
from faire.kernel.plan import SearchView
from faire.kernel.rates import FALSE_POSITIVE_RATE, SELECTION_RATE, TRUE_POSITIVE_RATE
from faire.kernel.region import certified_region
from faire.problem.objective import Objective
from faire.search.regions import plan_region, suits_a_region
from faire.search.roc_tables import RocTables
from tests.faire.kernel.goals import cap, floor, gap, ratio, read_goal

pytestmark = pytest.mark.filterwarnings("error")
CLAIMS = {
    "a gap": lambda alpha: [gap(TRUE_POSITIVE_RATE, alpha)],
    "two rates": lambda alpha: [gap(TRUE_POSITIVE_RATE, alpha), gap(FALSE_POSITIVE_RATE, 0.2)],
    "a ratio": lambda alpha: [ratio(SELECTION_RATE, 1 - alpha), gap(SELECTION_RATE, 0.2)],
    "a floor": lambda alpha: [gap(TRUE_POSITIVE_RATE, alpha), floor(TRUE_POSITIVE_RATE, 0.7)],
    "a cap": lambda alpha: [gap(SELECTION_RATE, alpha), cap(0.2)],
}


def drawn(sizes, rng, decimals=9):
    cells = [[rng.normal(1.5 * y, 1, own[y]).round(decimals) for y in (0, 1)] for own in sizes]
    return Cells([*map(tuple, cells)]).sort()


def tables_of(goal, selection, sizes, randomize=False):
    view = SearchView.of(goal, randomize, selection, sizes, sizes + selection.counts)
    return RocTables.estimated(view, selection, Objective())


@pytest.mark.parametrize("claims", CLAIMS)
@pytest.mark.parametrize("n_groups", [2, 3, 7, 100])
def test_a_plan_has_nested_windows_of_whole_ranks_within_the_rows(claims, n_groups):
    rng = np.random.default_rng(n_groups)
    for _ in range(max(40 // n_groups, 2)):
        sizes = rng.choice(rng.choice([1, 1, 2, 5, 40, 900, 10**6], 3), (n_groups, 2))
        selection = drawn(rng.choice([0, 1, 30], (n_groups, 2)), rng, rng.choice([-2, 0, 9]))
        alpha, delta = rng.choice([1e-4, 0.1, 0.95]), rng.choice([1e-9, 1e-3, 0.05, 0.9])
        goal = Goal.of(CLAIMS[claims](alpha), delta).for_ranks(int(sizes.sum()), n_groups)
        plan = plan_region(tables_of(goal, selection, sizes), selection)
        assert set(plan.windows) == set(goal.rates)
        assert len({first.shape[:2] for first, _ in plan.windows.values()}) == 1
        for rate, (first, last) in plan.windows.items():
            assert (first.shape, first.dtype.kind, last.dtype.kind) == (last.shape, "i", "i")
            assert len(first) == n_groups
            rows = sizes.sum(axis=1) if rate.label is None else sizes[:, rate.label]
            Boxes(first, last, rows, goal.spread(rate), alpha)  # it refuses any other windows


@pytest.mark.parametrize("notion", ["eoo", "dp", "eo"])
@pytest.mark.parametrize(("n_groups", "delta"), [(2, 0.9), (2, 1e-9), (5, 0.05)])
def test_with_ample_rows_the_region_holds_the_rule_that_is_best_and_fair(notion, n_groups, delta):
    rng, goal = np.random.default_rng(0), read_goal(notion, 0.15, delta)
    selection, cells = (drawn([(rows, rows)] * n_groups, rng) for rows in (2000, 20_000))
    plan = plan_region(tables_of(goal, selection, cells.counts), selection)
    region = certified_region(plan, cells, goal, rng)
    assert ((region.lows <= 0.75) & (region.highs >= 0.75)).all(axis=0).any()


@pytest.mark.parametrize(
    ("rows", "decimals", "randomize", "suits"),
    [
        (5000, 9, True, True),
        (20, 9, True, False),
        (20, 9, False, True),
        (5000, 0, True, False),
        (5000, 0, False, False),
    ],
)
def test_a_region_suits_only_if_ties_and_noise_leave_it_room(rows, decimals, randomize, suits):
    selection = drawn([(300, 300)] * 2, np.random.default_rng(0), decimals)
    roc = tables_of(read_goal("eoo"), selection, np.full((2, 2), rows), randomize)
    assert suits_a_region(roc, selection) == suits


def test_a_ratio_of_low_rates_keeps_a_rule_when_the_box_at_the_guess_closes():
    """The best rule accepts so few negatives that its ratio can only just be certified."""
    sizes, means = [1800, 220, 2800, 1200], np.array([[-0.5, 1.4], [0, 1.7]])
    groups, labels = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], sizes, axis=1)
    for seed in range(12):
        scores = ndtr(np.random.default_rng(seed).normal(means[groups, labels] - 0.5))
        rule = faire.calibrate(
            scores, labels, groups, "predictive_equality", alpha=0.2, ratio=0.8, randomize=False
        )
        assert rule.certificate.accuracy > 0.82  # a constant classifier has 0.764
