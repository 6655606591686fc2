"""From what the kernel has certified to a `Rule`, with its certificate and its warnings."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from faire.advice import hardly_beats_constant, shortage
from faire.arrays import Floats, Ints
from faire.cells import Cells
from faire.certificate import Certificate, GroupRows
from faire.errors import FaiREEWarning
from faire.estimates import estimate
from faire.goal import Goal
from faire.holdout import Outcome
from faire.holdout.split import standing_for
from faire.inputs.rows import LabelledRows
from faire.lottery import Lottery
from faire.rule import Rule
from faire.rule_file import VERSION


@dataclass(frozen=True)
class Request:
    """A call's rows and settings, once checked, and its stream of draws."""

    rows: LabelledRows
    goal: Goal
    randomize: bool
    rng: np.random.Generator
    sets_rows_aside: bool
    decide_with: str = "groups"
    guarantee: str = "holdout"

    def shortage(self, counts: Ints) -> str:
        return shortage(self.goal, self.rows.groups, counts, sets_rows_aside=self.sets_rows_aside)


def issue_rule(
    request: Request,
    outcome: Outcome,
    cells: Cells,
    notes: list[str],
    unconstrained_errors: Floats | None = None,
    **further: Any,
) -> Rule:
    """`cells` holds all rows, sorted. `further` are fields of the certificate."""
    certificate = _certificate(request, outcome, cells.counts, unconstrained_errors)
    if hardly_beats_constant(
        certificate.cost, certificate.unconstrained_cost, certificate.constant_cost
    ):
        cause = request.shortage(cells.counts)
        notes = [*notes, f"The rule is hardly better than a constant answer. {cause}"]
    # Rounded, so that a machine's last digits do not change the lots.
    levels = outcome.policy.take(cells.by_size()).levels().round(6).tolist()
    settings = repr((certificate.alphas, request.guarantee, levels))
    return Rule(
        tuple(request.rows.groups),
        outcome.policy,
        replace(certificate, warnings=tuple(notes), **further),
        lottery=Lottery.for_rule(settings, cells, request.rng),
        group_columns=request.rows.group_columns,
    )


def announced(rule: Rule) -> Rule:
    """Raise the certificate's warnings at the line that called our caller."""
    for note in rule.certificate.warnings:
        warnings.warn(note, FaiREEWarning, stacklevel=3)
    return rule


def _certificate(
    request: Request, outcome: Outcome, cell_counts: Ints, unconstrained_errors: Floats | None
) -> Certificate:
    goal, rows = request.goal, request.rows
    counts = standing_for(goal.notion, outcome.calibration.counts, cell_counts)
    found = estimate(outcome.policy, outcome.calibration, counts, goal)
    if unconstrained_errors is None:
        unconstrained_errors = found.unconstrained_errors
    by_group = zip(
        rows.groups,
        *outcome.calibration.counts.T.tolist(),
        found.chance_shares.tolist(),
        found.tied_rows.tolist(),
        strict=True,
    )
    return Certificate(
        notion=goal.notion.name,
        guarantee=request.guarantee,
        alphas={rate.name: alpha for rate, alpha in goal.alphas.items()},
        delta=goal.delta,
        bounds={rate.name: float(bound) for rate, bound in outcome.bounds.items()},
        randomize=request.randomize,
        cells=tuple(GroupRows(*entry) for entry in by_group),
        selection_rows=outcome.selection_rows,
        dropped_rows=rows.dropped,
        chance_share=float(np.average(found.chance_shares, weights=counts.sum(axis=1))),
        accuracy=float(1 - found.errors.sum()),
        unconstrained_accuracy=float(1 - unconstrained_errors.sum()),
        constant_accuracy=float(1 - found.constant_errors.sum()),
        false_positive_cost=goal.false_positive_cost,
        false_negative_cost=goal.false_negative_cost,
        cost=float(found.errors @ goal.prices),
        unconstrained_cost=float(unconstrained_errors @ goal.prices),
        constant_cost=float(found.constant_errors @ goal.prices),
        warnings=(),
        version=VERSION,
        decide_with=request.decide_with,
    )
