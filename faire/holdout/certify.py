"""Placing and certifying a chosen rule: the only steps that read the calibration scores."""

import numpy as np

from faire.arrays import Floats, Ints
from faire.bounds.count import count_bound
from faire.cells import Cells
from faire.errors import NoFairRuleError
from faire.goal import Goal
from faire.holdout.ranked import RankPlan
from faire.notions import Rate
from faire.policy import Policy

Certified = tuple[Policy, dict[Rate, float]]


def certify_ranks(
    plan: RankPlan, cells: Cells, goal: Goal, fallback: float, rng: np.random.Generator
) -> Certified:
    placed = [
        _place(cells.cell(group, plan.rate.label), rank, rng)
        for group, rank in enumerate(plan.ranks)
    ]
    thresholds, accept_at_threshold = np.array(placed).T
    policy = Policy(thresholds, accept_at_threshold, plan.follow, fallback)
    # Given the ranked cells, the rule is fixed for the other label's rows: the two bounds hold
    # together with probability (1 - plan.delta) * (1 - rest).
    rest = (goal.delta - plan.delta) / (1 - plan.delta)
    bounds = {
        rate: plan.bound if rate == plan.rate else _bound(policy, cells, rate, rest, rng)
        for rate in goal.alphas
    }
    return _mix(policy, bounds, goal)


def certify_fixed(policy: Policy, cells: Cells, goal: Goal, rng: np.random.Generator) -> Certified:
    bounds = {rate: _bound(policy, cells, rate, goal.delta, rng) for rate in goal.alphas}
    return _mix(policy, bounds, goal)


def last_to_pass(rules: Floats, cells: Cells, goal: Goal, rng: np.random.Generator) -> Certified:
    """Test plain rules in order and stop at the first failure.

    An unfair rule is returned only if the first unfair one passes, which needs its one offending
    rate and pair to pass. So neither the rules, the rates nor the pairs have to share delta.
    """
    passed = None
    for thresholds in rules:
        policy = Policy.plain(thresholds)
        if any(
            _bound(policy, cells, rate, goal.delta, rng, at_least=alpha) > alpha
            for rate, alpha in goal.alphas.items()
        ):
            break
        passed = policy
    if passed is None:
        raise NoFairRuleError("No plain threshold rule passes the test.")
    # A tighter bound on the last rule would not hold: it was picked for its good showing.
    return passed, dict(goal.alphas)


def _place(scores: Floats, rank: int, rng: np.random.Generator) -> tuple[float, float]:
    """The rank-th score, and the chance that a new row tied with it is ordered after it."""
    if not 1 <= rank <= len(scores):
        return (-np.inf if rank < 1 else np.inf), 0.0
    threshold = scores[rank - 1]
    below, through = scores.searchsorted(threshold, "left"), scores.searchsorted(threshold, "right")
    return threshold, 1 - rng.beta(rank - below, through - rank + 1)


def _bound(
    policy: Policy,
    cells: Cells,
    rate: Rate,
    delta: float,
    rng: np.random.Generator,
    at_least: float = 0.0,
) -> float:
    below, tied = cells.below_and_tied(policy.thresholds)
    rejected = below + rng.binomial(tied, 1 - policy.accept_at_threshold[:, None])
    # A threshold beyond all scores accepts or rejects everyone, in the population too.
    known = None if rate.counts_errors else np.isinf(policy.thresholds)
    return count_bound(
        _counted(rate, rejected, cells.counts),
        cells.sizes(rate.label),
        delta,
        follow=policy.follow,
        resting_rate=1 - policy.fallback,
        known=known,
        at_least=at_least,
    )


def _counted(rate: Rate, rejected: Ints, rows: Ints) -> Ints:
    if rate.counts_errors:
        return rejected[:, 1] + rows[:, 0] - rejected[:, 0]
    return rejected.sum(axis=1) if rate.label is None else rejected[:, rate.label]


def _mix(policy: Policy, bounds: dict[Rate, float], goal: Goal) -> Certified:
    """Follow the rule less often until every bound is within its alpha; all gaps scale alike."""
    share = min(alpha / max(bounds[rate], alpha) for rate, alpha in goal.alphas.items())
    mixed = Policy(
        policy.thresholds, policy.accept_at_threshold, share * policy.follow, policy.fallback
    )
    return mixed, {rate: min(share * bounds[rate], alpha) for rate, alpha in goal.alphas.items()}
