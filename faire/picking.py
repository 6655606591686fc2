"""Picking among certified candidates. They all hold at once, so any pick keeps the promise."""

import numpy as np

from faire.arrays import Floats, Ints
from faire.goal import Goal
from faire.tally import Tally

# What a rule that draws no lot may cost more, as a share of the constant answer's cost. It is less
# with a counted rate, where no choice can rule out a lot, only make it less likely.
LOT_PRICE, LOT_PRICE_IF_COUNTED = 0.012, 0.004


def mixed_errors(tally: Tally, follow: Floats, fallback: float, cell_counts: Ints) -> Floats:
    """False positives and negatives if each is followed so often, and else the fallback."""
    by_label = cell_counts.sum(axis=0) / cell_counts.sum()
    resting = by_label * [fallback, 1 - fallback]
    return follow * tally.errors(cell_counts) + (1 - follow) * resting[:, None]


def priced_costs(
    tally: Tally, follow: Floats, fallback: float, cell_counts: Ints, goal: Goal
) -> Floats:
    """Each candidate's cost, with a small price for drawing lots."""
    price = LOT_PRICE_IF_COUNTED * constant_cost(cell_counts, goal)
    by_lot = (follow < 1) & ((follow > 0) | (0 < fallback < 1))
    return goal.prices @ mixed_errors(tally, follow, fallback, cell_counts) + price * by_lot


def best_without_lots(tally: Tally, passed: Floats, cell_counts: Ints, goal: Goal) -> int | None:
    """None unless one beats the constant answer, which is fair in every rate but that of errors."""
    costs = np.where(passed == 1, goal.prices @ tally.errors(cell_counts), np.inf)
    to_beat = np.inf if goal.notion.counts_errors else constant_cost(cell_counts, goal)
    if not len(costs) or costs.min() >= to_beat * (1 - 1e-9):
        return None
    return int(costs.argmin())


def constant_cost(cell_counts: Ints, goal: Goal) -> float:
    return float((goal.prices * cell_counts.sum(axis=0)).min() / cell_counts.sum())
