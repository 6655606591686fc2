"""A rule with one threshold for all, on the best of the scores that a search makes of a panel."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from faire.advice import precision_notes
from faire.arrays import Floats, Ints
from faire.certificate import Candidate
from faire.errors import NoFairRuleError
from faire.goal import Goal
from faire.holdout import Outcome
from faire.holdout.common import Verdicts, certify_common
from faire.holdout.plan import Brief, CommonPlan, Cuts
from faire.holdout.split import standing_for
from faire.issuing import Request, issue_rule
from faire.panel import Panel
from faire.picking import best_without_lots, constant_cost, mixed_errors, priced_costs
from faire.rule import Rule
from faire.shortfall import what_would_help


def common_rule(
    request: Request,
    given: Panel,
    selection: Panel,
    calibration: Panel,
    propose: Callable[[Brief[Panel]], CommonPlan],
    notes: Sequence[str] = (),
    models: Sequence[Hashable] | None = None,
) -> tuple[Rule, Floats]:
    """The rule, and the weights that make its score. `models` names columns that compete."""
    goal = request.goal
    verdicts = certify_common(
        calibration, selection, given.counts, goal, propose, randomize=request.randomize
    )
    plan, tally, follow = verdicts.plan, verdicts.tally, verdicts.follow
    counts = standing_for(goal.notion, calibration.counts, given.counts)
    costs = priced_costs(tally, follow, plan.fallback, counts, goal)
    errors = tally.errors(counts)
    if request.randomize:
        # Where nothing beats the fallback, the rule is at least the best score's.
        best: int | None = int(np.lexsort((goal.prices @ errors, costs))[0])
    else:
        best = best_without_lots(tally, follow, counts, goal)
    if best is None:
        mend = what_would_help(request, tally, given.counts, by_rank=False)
        raise NoFairRuleError(f"No common threshold without lots could be certified. {mend}")

    score = int(plan.score_of[best])
    policy = Cuts.joined(plan.cuts).policy(best, len(counts), follow[best], plan.fallback)
    cells, certifying = (panel.cells(plan.weights[score]).sort() for panel in (given, calibration))
    if request.decide_with == "score":  # a corrected score is ours to serve
        notes = [*notes, *precision_notes(policy, cells)]
    outcome = Outcome(policy, dict(goal.alphas), certifying, int(selection.counts.sum()))
    or_constant = np.hstack([errors, np.diag(counts.sum(axis=0) / counts.sum())])
    unconstrained = or_constant[:, (goal.prices @ or_constant).argmin()]
    further = {}
    if models is not None:
        further = {
            "model": models[score],
            "candidates": _candidates(models, verdicts, costs, counts, goal),
        }
    rule = issue_rule(request, outcome, cells, [*notes], unconstrained, **further)
    return rule, plan.weights[score]


def _candidates(
    models: Sequence[Hashable], verdicts: Verdicts, costs: Floats, counts: Ints, goal: Goal
) -> tuple[Candidate, ...]:
    plan, tally, follow = verdicts.plan, verdicts.tally, verdicts.follow
    errors, mixed = tally.errors(counts), mixed_errors(tally, follow, plan.fallback, counts)
    gaps = np.max([np.ptp(tally.shares(rate), axis=0) for rate in goal.alphas], axis=0)
    # For the error rate a constant answer needs a test, but to pass it says nothing of a model.
    beats_constant = goal.notion.counts_errors | (costs < constant_cost(counts, goal))
    worthwhile = (follow > 0) & beats_constant & ~tally.constant[0]
    found = []
    starts = plan.score_of.searchsorted(np.arange(1, len(models)))
    for model, own in zip(models, np.split(np.arange(tally.size), starts), strict=True):
        free = own[(goal.prices @ errors[:, own]).argmin()]
        as_it_is = float(1 - errors[:, free].sum()), float(gaps[free])
        if len(certified := own[worthwhile[own]]):
            best = certified[costs[certified].argmin()]
            measured = float(1 - mixed[:, best].sum()), float(follow[best] * gaps[best])
            found.append(Candidate(model, True, bool(follow[best] < 1), *measured, *as_it_is))
        else:
            found.append(Candidate(model, False, False, *as_it_is, *as_it_is))
    return tuple(found)
