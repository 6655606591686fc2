"""The search for an accurate plan. It sees only a brief, so it cannot break the promise."""

import math

from faire.cells import Cells
from faire.holdout.plan import Brief, FixedPlan, Plan
from faire.search.blocks import cuts_at
from faire.search.curves import estimate_curves
from faire.search.fixed import choose_error_rate_rule
from faire.search.landscape import Landscape
from faire.search.plain import plan_plain_rule
from faire.search.ranked import choose_ranks

LEAST_ROUNDS = 3  # the opening design, and two rounds to close in on its best point


def propose(brief: Brief[Cells]) -> Plan:
    """A plan for a threshold in each group."""
    selection = brief.selection
    land = Landscape.survey(brief, curves=estimate_curves(selection))
    # A finer search pays only when there are rows enough to tell near neighbours apart.
    rounds = max(LEAST_ROUNDS, round(math.log10(brief.total_rows))) + len(brief.sizes) - 1
    if not brief.randomize:
        return plan_plain_rule(land, selection, rounds)
    if brief.goal.notion.counts_errors:
        thresholds, follow = choose_error_rate_rule(land, rounds)
        cuts = cuts_at(selection, thresholds[:, None])
        return FixedPlan(cuts.policy(0, land.n_groups, follow, land.fallback))
    return choose_ranks(land, selection, rounds)
