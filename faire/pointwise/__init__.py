"""The paper's procedure for two groups: the best pair of ranks among those that pass a test."""

import numpy as np

from faire.cells import Cells
from faire.errors import NoFairRuleError
from faire.goal import Goal
from faire.pointwise.candidates import candidates_of, reduced_pairs
from faire.pointwise.search import PairTest, best_listed_pair, best_pair
from faire.policy import Policy


def calibrate_pointwise(
    cells: Cells, goal: Goal, rng: np.random.Generator, *, bonferroni: bool, reduced: bool
) -> Policy:
    """The passing pair of least estimated cost. `cells` must be sorted."""
    first, second = (candidates_of(cells, group, goal, rng) for group in (0, 1))
    level = goal.delta
    if bonferroni:
        # The reduced pairs are picked from the scores, so the union is over all pairs there too.
        level /= int(np.prod(cells.sizes(goal.notion.rates[0].label)))
    test = PairTest(first, second, list(goal.alphas.values()), level, reduced and not bonferroni)
    if reduced:
        pair = best_listed_pair(test, *reduced_pairs(first, second, cells, goal))
    else:
        pair = best_pair(test)
    if pair is None:
        raise NoFairRuleError("No pair of thresholds passes the test.")
    chosen = list(zip((first, second), pair, strict=True))
    return Policy(
        thresholds=np.array([group.thresholds[index] for group, index in chosen]),
        accept_at_threshold=np.array([1 - group.tie_draws[index] for group, index in chosen]),
        follow=np.ones(2),
    )
