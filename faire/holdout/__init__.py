"""The guarantee for the returned rule: choose on some rows, certify on others."""

import numpy as np

from faire.arrays import Ints
from faire.cells import Cells
from faire.goal import Goal
from faire.holdout.certify import Certified, certify_fixed, certify_ranks, last_to_pass
from faire.holdout.fixed import choose_error_rate_rule, order_plain_rules
from faire.holdout.landscape import Landscape
from faire.holdout.ranked import choose_ranks
from faire.policy import Policy


def calibrate_holdout(
    selection: Cells,
    calibration: Cells,
    cell_counts: Ints,
    goal: Goal,
    rng: np.random.Generator,
    *,
    randomize: bool,
) -> Certified:
    """A policy and its certified bounds. Cells must be sorted; `cell_counts` weighs their costs."""
    sizes = {rate: calibration.sizes(rate.label) for rate in goal.alphas}
    visible_counts = cell_counts if goal.notion.conditions_on_label else None
    land = Landscape.survey(selection, goal, sizes, visible_counts)
    # A finer search pays only when there are rows enough to tell near neighbours apart.
    rounds = max(3, round(np.log10(cell_counts.sum()))) + len(goal.alphas) - 1

    if not randomize:
        return last_to_pass(order_plain_rules(land, rounds), calibration, goal, rng)
    if goal.notion.counts_errors:
        thresholds, follow = choose_error_rate_rule(land, rounds)
        policy = Policy(thresholds, np.zeros(len(follow)), follow, land.fallback)
        return certify_fixed(policy, calibration, goal, rng)
    return certify_ranks(choose_ranks(land, rounds), calibration, goal, land.fallback, rng)
