"""The search for an accurate plan. It sees only a brief, so it cannot break the promise."""

import math

import numpy as np

from faire.holdout.plan import Brief, FixedPlan, Plan, SequencePlan
from faire.search.blocks import policies_for
from faire.search.fixed import choose_error_rate_rule, order_plain_rules
from faire.search.landscape import Landscape
from faire.search.ranked import choose_ranks

LEAST_ROUNDS = 3  # the opening design, and two rounds to close in on its best point


def propose(brief: Brief) -> Plan:
    land, selection = Landscape.survey(brief), brief.selection
    # A finer search pays only when there are rows enough to tell near neighbours apart.
    rounds = max(LEAST_ROUNDS, round(math.log10(brief.total_rows))) + len(brief.sizes) - 1
    if not brief.randomize:
        thresholds = order_plain_rules(land, rounds)
        always = np.ones(land.n_groups)
        return SequencePlan(policies_for(selection, thresholds, always, land.fallback))
    if brief.goal.notion.counts_errors:
        thresholds, follow = choose_error_rate_rule(land, rounds)
        return FixedPlan(*policies_for(selection, thresholds[None], follow, land.fallback))
    return choose_ranks(land, selection, rounds)
