"""Noticing scores that no longer meet a rule's tied blocks, as after coarser rounding."""

import math
from collections.abc import Hashable

import numpy as np

from faire.arrays import Floats, Ints
from faire.certificate import GroupRows
from faire.inputs.values import listing
from faire.policy import Policy
from faire.tolerances import FLOAT32_NOISE

# A block is missed if it gets under this part of its share, and chance is no likelier than this.
MISSED_BELOW, MOST_CHANCE = 0.25, 1e-6
# A rule of version 1 matches exactly. It is missed if so many rows, and such a share, nearly do.
NEAR_ROWS, NEAR_SHARE = 5, 0.01


def missed_blocks(
    policy: Policy,
    cells: tuple[GroupRows, ...],
    scores: Floats,
    codes: Ints,
    sides: Ints,
    *,
    by_group: bool,
) -> str | None:
    """A warning's text, if some group's scores plainly miss its block."""
    if len(scores) < NEAR_ROWS or scores.min() == scores.max():  # such a batch is no sample
        return None
    if not by_group:  # the batch may be all of the group with the fewest ties
        cells = (
            min(cells, key=lambda cell: cell.tied_rows / (cell.negatives + cell.positives or 1)),
        )
    rows, met = (np.bincount(part, minlength=len(cells)) for part in (codes, codes[sides == 1]))
    near = np.zeros_like(rows)
    if (exact := np.equal(*policy.blocks) & np.isfinite(policy.thresholds)).any():
        reach = np.where(exact, 2 * FLOAT32_NOISE * np.abs(policy.thresholds), -1)
        nearly = (np.abs(scores - policy.thresholds[codes]) <= reach[codes]) & (sides != 1)
        near = np.bincount(codes[nearly], minlength=len(cells))
    missed: list[Hashable] = []
    for code, cell in enumerate(cells):
        calibrated = cell.negatives + cell.positives
        # Version 1 did not count its tied rows, but without mixing they are those left to chance.
        tied = cell.tied_rows or cell.chance_share * calibrated * (policy.follow[code] == 1)
        just_missed = near[code] >= max(NEAR_ROWS, NEAR_SHARE * rows[code])
        if just_missed or _far_fewer(met[code], rows[code], tied, calibrated):
            missed.append(cell.group)
    if not missed:
        return None
    whose = f" of group {listing(missed)}" * by_group
    return (
        f"Calibration had many scores tied with the threshold{whose}, and "
        "these scores miss that block. If they were rounded or rescaled, the promise does not "
        "hold: give them as in calibration, or calibrate again on scores of this form."
    )


def _far_fewer(met: int, rows: int, tied: float, calibrated: int) -> bool:
    """Whether `met` of `rows` is plainly less than `tied` of `calibrated`, by Chernoff's bound."""
    if met * calibrated >= MISSED_BELOW * tied * rows:
        return False
    new_share, both = rows / (rows + calibrated), met + tied
    surprise = tied * math.log(tied / both / (1 - new_share))
    if met:
        surprise += met * math.log(met / both / new_share)
    return surprise > -math.log(MOST_CHANCE)
