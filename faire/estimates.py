"""What a rule is expected to cost, measured on the calibration rows."""

from dataclasses import dataclass

import numpy as np

from faire.arrays import Floats, Ints
from faire.cells import Cells
from faire.goal import Goal
from faire.policy import Policy

THRESHOLDS_TRIED = 2048


@dataclass(frozen=True)
class Estimates:
    """Errors are (false positives, false negatives) as shares of all rows."""

    errors: Floats
    unconstrained_errors: Floats
    constant_errors: Floats
    chance_shares: Floats  # by group
    tied_rows: Ints  # by group


def estimate(policy: Policy, cells: Cells, cell_counts: Ints, goal: Goal) -> Estimates:
    """`cells` must be sorted; each stands for the number of rows in `cell_counts`."""
    prices = goal.prices
    row_weights = cell_counts / np.maximum(cells.counts, 1) / cell_counts.sum()
    below, tied = cells.below_and_tied(*policy.blocks)
    sides = np.stack([below, tied, cells.counts - below - tied], axis=2)
    levels = policy.levels()[:, None, :]
    accepted = ((sides * levels).sum(axis=2) * row_weights).sum(axis=0)
    totals = (cells.counts * row_weights).sum(axis=0)

    # The one row that sets a threshold ties with it by construction; new rows will not.
    lone = (tied.sum(axis=1) == 1) & (policy.follow == 1)
    by_lot = (sides * ((levels > 0) & (levels < 1))).sum(axis=2) * ~lone[:, None]
    chance = (by_lot * row_weights).sum(axis=1) / (cells.counts * row_weights).sum(axis=1)
    best = [_best_errors(*pair, prices) for pair in zip(cells.scores, row_weights, strict=True)]
    return Estimates(
        errors=np.array([accepted[0], totals[1] - accepted[1]]),
        unconstrained_errors=np.sum(best, axis=0),
        constant_errors=totals * (np.arange(2) == (totals * prices).argmin()),
        chance_shares=chance,
        tied_rows=tied.sum(axis=1),
    )


def _best_errors(group: tuple[Floats, Floats], row_weights: Floats, prices: Floats) -> Floats:
    """A best threshold lies just under some positive score, or above them all."""
    negatives, positives = group
    starts = np.append(positives[:: len(positives) // THRESHOLDS_TRIED + 1], np.inf)
    counts = [len(negatives) - negatives.searchsorted(starts), positives.searchsorted(starts)]
    errors = np.column_stack(counts) * row_weights
    return errors[(errors @ prices).argmin()]
