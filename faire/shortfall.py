"""Where there is no rule: whether more rows or only a larger alpha would help, and how much.

It is advice from normal approximations, and no part of any promise.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from faire.advice import hardly_beats_constant, smallest_cell
from faire.arrays import Floats, Ints
from faire.cells import Cells
from faire.goal import Goal
from faire.holdout.split import SELECTION_SHARE, standing_for
from faire.issuing import Request
from faire.picking import constant_cost
from faire.planning import rounded_up
from faire.tally import Tally

KNOTS_PER_CELL, LEVELS = 64, 41
# In standard deviations, beyond a test's own margin: a counted gap is noisy, and the best-looking
# of many candidates has been lucky.
POWER = {False: 1.5, True: 0.4}  # by whether ranks certify
LEAST_ROWS_FACTOR, LEAST_ALPHA_FACTOR = 2.0, 1.25  # where it seems that luck alone was lacking
PRIOR_ROWS = 6  # at one half, since an exact margin stays wide where a count is near zero
UNCLEAR = 2.5  # standard deviations, within which a gap over alpha may truly be under it
WITH_LOTS = "With lots, randomize=True always finds a rule."


def what_would_help(request: Request, tally: Tally, given: Ints, *, by_rank: bool) -> str:
    """`tally` is of candidates that show what the way of deciding can reach."""
    goal = request.goal
    costs = goal.prices @ tally.errors(counts := standing_for(goal.notion, tally.rows, given))
    useful = ~hardly_beats_constant(costs, costs.min(), constant_cost(counts, goal))
    cell = smallest_cell(goal, request.rows.groups, given)[0]
    if not useful.any():
        return (
            "On these rows no threshold is much better than a constant answer, so neither more "
            "rows nor a larger alpha is likely to give a useful rule. Use better scores (higher "
            f"must mean positive). {WITH_LOTS}"
        )
    certifying = 1 - SELECTION_SHARE * (request.sets_rows_aside and (tally.rows == given).all())
    gaps, deviations = _gaps(tally.take(useful), goal, certifying)
    tails = len(given) * (len(given) - 1) if by_rank else 2
    margins = (POWER[by_rank] - ndtri(goal.delta / tails)) * deviations

    factor = max((gaps + margins).max(axis=0).min(), LEAST_ALPHA_FACTOR)
    alphas = dict.fromkeys(rounded_up(factor * alpha) for alpha in goal.alphas.values())
    larger = f"an alpha of about {' and '.join(f'{alpha:g}' for alpha in alphas)}"
    if max(alphas) >= 1:
        larger = "no alpha under 1"

    def rows_for(candidates: Any, true_gaps: Floats) -> str:
        factors = (margins[:, candidates] / (1 - true_gaps[:, candidates])) ** 2
        rows = rounded_up(max(factors.max(axis=0).min(), LEAST_ROWS_FACTOR) * given.sum())
        return f"about {rows:,.0f} in all. With these, {larger} would do."

    # A gap that is mostly noise will shrink as rows are added.
    if (within := (gaps < 1).all(axis=0)).any():
        mend = f"More rows would help: {rows_for(within, np.maximum(gaps - deviations, gaps / 2))}"
    elif (unclear := (gaps - UNCLEAR * deviations < 1).all(axis=0)).any():
        rows = rows_for(unclear, np.minimum(gaps, 1 / 2))
        mend = (
            f"More rows may help, as these are too few to tell if a useful rule is fair: try {rows}"
        )
    else:
        mend = (
            f"More rows would not help, as every useful rule has a gap over alpha; {larger} would."
        )
    return f"{mend} {cell}. {WITH_LOTS}"


def matched_thresholds(cells: Cells, goal: Goal) -> Tally:
    """Candidates with a threshold for each group, whose rates agree as well as the scores allow."""
    levels = np.linspace(0, 1, KNOTS_PER_CELL)
    knots = [
        np.hstack([-np.inf, *(np.quantile(cell if len(cell) else 0, levels) for cell in group)])
        for group in cells.scores
    ]
    alone = Tally.of(cells, np.array(knots))
    rates = [alone.shares(rate) for rate in goal.alphas]
    matched = np.hstack(
        [
            np.abs(table[:, None, :] - np.linspace(0, 1, LEVELS)[:, None]).argmin(axis=2)
            for table in (*rates, np.mean(rates, axis=0))
        ]
    )
    rejected = np.take_along_axis(alone.rejected, matched[:, None, :], 2)
    return Tally(rejected, alone.rows, np.zeros(matched.shape, dtype=bool))


def _gaps(tally: Tally, goal: Goal, certifying: float) -> tuple[Floats, Floats]:
    """In alphas: a row for each rate and pair of groups, and a column for each candidate."""
    gaps, deviations = [], []
    for rate, alpha in goal.alphas.items():
        shares, sizes = tally.shares(rate), tally.sizes(rate)[:, None]
        smoothed = (tally.counts(rate) + PRIOR_ROWS / 2) / (sizes + PRIOR_ROWS)
        variances = smoothed * (1 - smoothed) / (certifying * sizes)
        # Each group against the highest and the lowest will do for all pairs.
        for end in (shares.argmax(axis=0)[None], shares.argmin(axis=0)[None]):
            others = np.arange(len(shares))[:, None] != end
            gaps.append(np.abs(shares - np.take_along_axis(shares, end, 0)) / alpha)
            variance = others * (variances + np.take_along_axis(variances, end, 0))
            deviations.append(np.sqrt(variance) / alpha)
    return np.vstack(gaps), np.vstack(deviations)
