"""`calibrate`: from scores, labels and groups to a rule and its certificate."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from faire.advice import hardly_beats_constant, precision_notes, shortage
from faire.arrays import Floats, Ints
from faire.cells import Cells
from faire.certificate import PROMISES, Certificate, GroupRows
from faire.errors import FaiREEWarning, InputError, NoFairRuleError
from faire.estimates import estimate
from faire.goal import Goal
from faire.holdout import Outcome, calibrate_holdout
from faire.inputs.columns import as_column, as_columns, require_same_rows
from faire.inputs.groups import in_known_order, match_groups
from faire.inputs.rows import LabelledRows, read_rows, require_cells
from faire.inputs.settings import read_goal, read_seed, require_choice
from faire.inputs.values import read_labels, read_scores
from faire.lottery import Lottery
from faire.pointwise import calibrate_pointwise
from faire.rule import Rule
from faire.rule_file import VERSION
from faire.search import propose
from faire.seeding import generator_for_sample


def calibrate(
    scores: Any,
    y: Any,
    groups: Any,
    notion: str = "equal_opportunity",
    alpha: Any = 0.1,
    delta: float = 0.05,
    guarantee: str = "holdout",
    candidates: str = "full",
    randomize: bool = True,
    random_state: Any = 0,
    *,
    pos_label: Any = None,
    false_positive_cost: float = 1.0,
    false_negative_cost: float = 1.0,
    selection: tuple[Any, Any, Any] | None = None,
    missing: str = "error",
    ids: Any = None,
) -> Rule:
    """Find an accurate rule whose gap between groups is at most alpha with probability 1 - delta.

    Parameters
    ----------
    scores : column of numbers
        On any scale, higher for the positive label, from a model not trained on these rows.
    y : column with two values
        The labels.
    groups : column of hashable values, or several columns
        Two to 100 groups. Several columns give their intersections, keyed by tuples.
    notion : str
        "equal_opportunity", "predictive_equality", "equalized_odds", "demographic_parity" or
        "equalized_accuracy", or fairlearn's name for one of them.
    alpha : float
        The largest gap allowed. Equalized odds also takes (true positive, false positive).
    delta : float
        The probability that the promise may fail.
    guarantee : {"holdout", "pointwise", "bonferroni"}
        The last two are the paper's, for two groups. "pointwise" can fail more often than delta.
    candidates : {"full", "reduced"}
        The paper's candidate sets, for its two guarantees.
    randomize : bool
        False gives plain thresholds that never decide by lot, at a cost in accuracy.
    random_state : int, numpy generator or None
        Seeds the split of the rows and the order of tied scores.
    pos_label : optional
        The positive label. Needed unless the labels are 0 and 1, -1 and 1, or booleans.
    false_positive_cost, false_negative_cost : float
        The rule minimises the expected cost of its errors.
    selection : (scores, y, groups), optional
        Other rows to choose the rule on, such as out-of-fold training scores. They must not
        overlap the rows given. Without them, a fifth of the rows is set aside.
    missing : {"error", "drop"}
        What to do with a row that lacks a score, a label or a group. After "drop", the promise
        covers complete rows only.
    ids : column, optional
        Who each row is. A person with two rows is refused, as the rows must be independent.

    Raises
    ------
    NoFairRuleError
        If no rule passes. The default guarantee with `randomize=True` always finds one.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y, groups = rng.integers(2, size=(2, 2000))
    >>> rule = calibrate(rng.normal(2 * y + groups), y, groups, alpha=0.1)
    >>> rule.certificate.bound <= 0.1
    True
    """
    goal = read_goal(notion, alpha, delta, false_positive_cost, false_negative_cost)
    _check_procedure(goal, guarantee, candidates, randomize, selection)
    seed = read_seed(random_state)
    rows = read_rows(as_column(scores, "scores"), y, groups, pos_label, missing, ids)
    values = read_scores(rows.outputs)
    cells = Cells.from_rows(values, rows.labels, rows.codes, len(rows.groups)).sort()
    require_cells(goal.notion, rows.groups, cells.counts)
    rng = generator_for_sample(seed, values, rows.labels, rows.codes, cells)

    def short_cell() -> str:
        aside = guarantee == "holdout" and selection is None
        return shortage(goal, rows.groups, cells.counts, sets_rows_aside=aside)

    try:
        if guarantee == "holdout":
            chosen_on = None if selection is None else _read_selection(selection, rows)
            outcome = calibrate_holdout(cells, chosen_on, goal, propose, rng, randomize=randomize)
        else:
            outcome = _paper(cells, goal, rng, guarantee, candidates, randomize)
    except NoFairRuleError as error:
        always = 'guarantee="holdout" with randomize=True always finds a rule.'
        raise NoFairRuleError(f"{error} {short_cell()} {always}") from None

    certificate = _certificate(outcome, cells.counts, rows, goal, guarantee, bool(randomize))
    notes = []
    if _only_zero_and_one(values):
        notes.append("The scores are only 0 and 1. Probabilities would allow a more accurate rule.")
    if randomize or guarantee == "holdout":  # the others have no blocks
        notes += precision_notes(outcome.policy, cells)
    if hardly_beats_constant(
        certificate.cost, certificate.unconstrained_cost, certificate.constant_cost
    ):
        notes.append(f"The rule is hardly better than a constant answer. {short_cell()}")
    for note in notes:
        warnings.warn(note, FaiREEWarning, stacklevel=2)
    # Rounded, so that a machine's last digits do not change the lots.
    levels = outcome.policy.take(cells.by_size()).levels().round(6).tolist()
    return Rule(
        tuple(rows.groups),
        outcome.policy,
        replace(certificate, warnings=tuple(notes)),
        lottery=Lottery.for_rule(repr((certificate.alphas, guarantee, levels)), cells, rng),
        group_columns=rows.group_columns,
    )


def _check_procedure(
    goal: Goal, guarantee: str, candidates: str, randomize: bool, selection: object
) -> None:
    require_choice("guarantee", guarantee, PROMISES)
    require_choice("candidates", candidates, ("full", "reduced"))
    require_choice("randomize", randomize, (True, False))
    if candidates == "reduced" and (guarantee == "holdout" or goal.notion.rates[0].label != 1):
        raise InputError(
            'candidates="reduced" exists for equal_opportunity and equalized_odds under the '
            '"pointwise" and "bonferroni" guarantees. Use candidates="full".'
        )
    if selection is not None and guarantee != "holdout":
        raise InputError('Only guarantee="holdout" uses selection rows. Leave them out.')


def _read_selection(selection: Any, rows: LabelledRows) -> Cells:
    if not isinstance(selection, tuple | list) or len(selection) != 3:
        raise InputError("selection must be a triple: (scores, y, groups).")
    scores = as_column(selection[0], "selection scores")
    labels = as_column(selection[1], "selection y")
    groups = as_columns(selection[2], "selection groups")
    require_same_rows(scores, labels, *groups)
    if not len(scores):
        raise InputError("selection has no rows. Give some, or leave it out.")
    values = read_scores(scores, "Fill it in or leave the row out.")
    if np.array_equal(values, rows.outputs.dense()) and len(np.unique(values)) > 10:
        raise InputError("selection holds the calibration rows. Give other rows, or leave it out.")
    codes = match_groups(in_known_order(groups, rows.group_columns), tuple(rows.groups))
    positive = read_labels(labels, rows.pos_label)[0]
    return Cells.from_rows(values, positive, codes, len(rows.groups)).sort()


def _paper(
    cells: Cells,
    goal: Goal,
    rng: np.random.Generator,
    guarantee: str,
    candidates: str,
    randomize: bool,
) -> Outcome:
    if len(cells) != 2:
        raise InputError(
            f'guarantee="{guarantee}" compares two groups, not {len(cells)}. Use "holdout".'
        )
    if candidates == "reduced" and not all(
        cell[0] >= 0 and cell[-1] <= 1 for group in cells.scores for cell in group if len(cell)
    ):
        raise InputError('candidates="reduced" needs probabilities as scores. Use "full".')
    if not randomize and any((np.diff(cells.cell(group, None)) == 0).any() for group in (0, 1)):
        raise InputError(
            f'Some scores are tied, and guarantee="{guarantee}" must split ties by lot. '
            'Use randomize=True or guarantee="holdout".'
        )
    policy = calibrate_pointwise(
        cells,
        goal,
        rng,
        bonferroni=guarantee == "bonferroni",
        reduced=candidates == "reduced",
        randomize=randomize,
    )
    return Outcome(policy, dict(goal.alphas), cells, 0)


def _certificate(
    outcome: Outcome,
    cell_counts: Ints,
    rows: LabelledRows,
    goal: Goal,
    guarantee: str,
    randomize: bool,
) -> Certificate:
    # Without conditioning on the label, the calibration rows are a fair sample as they stand.
    counts = cell_counts if goal.notion.conditions_on_label else outcome.calibration.counts
    found = estimate(outcome.policy, outcome.calibration, counts, goal)
    prices = [goal.false_positive_cost, goal.false_negative_cost]
    by_group = zip(
        rows.groups,
        *outcome.calibration.counts.T.tolist(),
        found.chance_shares.tolist(),
        found.tied_rows.tolist(),
        strict=True,
    )
    return Certificate(
        notion=goal.notion.name,
        guarantee=guarantee,
        alphas={rate.name: alpha for rate, alpha in goal.alphas.items()},
        delta=goal.delta,
        bounds={rate.name: float(bound) for rate, bound in outcome.bounds.items()},
        randomize=randomize,
        cells=tuple(GroupRows(*entry) for entry in by_group),
        selection_rows=outcome.selection_rows,
        dropped_rows=rows.dropped,
        chance_share=float(np.average(found.chance_shares, weights=counts.sum(axis=1))),
        accuracy=float(1 - found.errors.sum()),
        unconstrained_accuracy=float(1 - found.unconstrained_errors.sum()),
        constant_accuracy=float(1 - found.constant_errors.sum()),
        false_positive_cost=goal.false_positive_cost,
        false_negative_cost=goal.false_negative_cost,
        cost=float(found.errors @ prices),
        unconstrained_cost=float(found.unconstrained_errors @ prices),
        constant_cost=float(found.constant_errors @ prices),
        warnings=(),
        version=VERSION,
    )


def _only_zero_and_one(scores: Floats) -> bool:
    return all(((part == 0) | (part == 1)).all() for part in (scores[:64], scores))
