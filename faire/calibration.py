"""`calibrate`: from scores, labels and groups to a rule and its certificate."""

from typing import Any

import numpy as np

from faire.advice import precision_notes
from faire.arrays import Floats
from faire.cells import Cells
from faire.choosing import threshold_for_all
from faire.errors import InputError, NoFairRuleError
from faire.goal import Goal
from faire.holdout import Outcome, calibrate_holdout
from faire.inputs.columns import as_column
from faire.inputs.rows import read_rows, require_cells
from faire.inputs.selection import read_selection
from faire.inputs.settings import check_procedure, read_goal, read_seed
from faire.inputs.values import read_scores
from faire.issuing import Request, announced, issue_rule
from faire.panel import Panel
from faire.pointwise import calibrate_pointwise
from faire.rule import Rule
from faire.search import propose
from faire.seeding import generator_for_sample
from faire.shortfall import matched_thresholds, what_would_help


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
    decide_with: str = "groups",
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
    decide_with : {"groups", "score"}
        What a decision reads beside the score. "groups" gives each group its own threshold.
        "score" gives one threshold for all, and `rule.predict(scores)` needs no groups.

    Raises
    ------
    NoFairRuleError
        If no rule passes. The message says whether more rows or a larger alpha would help. The
        default guarantee with `randomize=True` always finds a rule.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y, groups = rng.integers(2, size=(2, 2000))
    >>> rule = calibrate(rng.normal(2 * y + groups), y, groups, alpha=0.1)
    >>> rule.certificate.bound <= 0.1
    True
    """
    goal = read_goal(notion, alpha, delta, false_positive_cost, false_negative_cost)
    check_procedure(goal, guarantee, candidates, randomize, decide_with)
    if decide_with == "features":
        raise InputError('decide_with="features" needs the features. Use FaiREEClassifier.')
    if selection is not None and guarantee != "holdout":
        raise InputError('Only guarantee="holdout" uses selection rows. Leave them out.')
    seed = read_seed(random_state)
    rows = read_rows(as_column(scores, "scores"), y, groups, pos_label, missing, ids)
    values = read_scores(rows.outputs)
    cells = Cells.from_rows(values, rows.labels, rows.codes, len(rows.groups)).sort()
    require_cells(goal.notion, rows.groups, cells.counts)
    rng = generator_for_sample(seed, values, rows.labels, rows.codes, cells)
    aside = guarantee == "holdout" and selection is None
    request = Request(rows, goal, bool(randomize), rng, aside, decide_with, guarantee)
    chosen_on = None if selection is None else read_selection(selection, rows).panel
    notes = []
    if _only_zero_and_one(values):
        notes.append("The scores are only 0 and 1. Probabilities would allow a more accurate rule.")
    if decide_with == "score":
        return announced(threshold_for_all(request, Panel.of_cells(cells), chosen_on, notes))

    if guarantee == "holdout":
        outcome = _holdout(request, cells, chosen_on)
    else:
        try:
            outcome = _paper(cells, goal, rng, guarantee, candidates, randomize)
        except NoFairRuleError as error:
            always = 'guarantee="holdout" with randomize=True always finds a rule.'
            raise NoFairRuleError(f"{error} {request.shortage(cells.counts)} {always}") from None
    if randomize or guarantee == "holdout":  # the others have no blocks
        notes += precision_notes(outcome.policy, cells)
    return announced(issue_rule(request, outcome, cells, notes))


def _holdout(request: Request, cells: Cells, selection: Panel | None) -> Outcome:
    goal, rng = request.goal, request.rng
    chosen_on = None if selection is None else selection.cells(np.ones(1)).sort()
    try:
        return calibrate_holdout(cells, chosen_on, goal, propose, rng, randomize=request.randomize)
    except NoFairRuleError as error:
        by_rank = len(goal.alphas) == 1 and not goal.notion.counts_errors
        matched = matched_thresholds(cells, goal)
        mend = what_would_help(request, matched, cells.counts, by_rank=by_rank)
        raise NoFairRuleError(f"{error} {mend}") from None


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


def _only_zero_and_one(scores: Floats) -> bool:
    return all(((part == 0) | (part == 1)).all() for part in (scores[:64], scores))
