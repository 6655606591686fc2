"""Choosing the blocks of scores that will count as tied with each threshold."""

import numpy as np

from faire.arrays import Floats, Ints
from faire.cells import Cells
from faire.holdout.blocks import Tolerance
from faire.policy import Policy
from faire.tolerances import FLOAT32_FLOOR, FLOAT32_NOISE, NARROWEST, first_to_suit, ladder

# Widths are in units of noise. A ranked block costs 2 / width of delta, so narrow ones are dear;
# a wide one decides more people by lot.
LEAST_WIDTH, MOST_WIDTH = 64, 512
WIDTH_PER_GROUP = 16  # so that all groups together pay at most an eighth of delta
STRAY_ROWS = 1 / 32  # the untied calibration rows that a block may be expected to take in
# Narrower blocks, for scores far from zero. Beyond so many groups they would cost too much.
MOST_GROUPS_BY_WIDTH = {16: 10, NARROWEST: 2}
RANK_DEVIATIONS = 3  # how far from its forecast a rank may land among the selection rows
MOST_PROBES = 64


def rank_ladders(selection: Cells, sizes: Ints) -> list[list[Tolerance]]:
    """Each group's tolerances, the best first."""
    n_groups, floor = len(sizes), _floor(selection)
    widths = np.clip(STRAY_ROWS / sizes / FLOAT32_NOISE, LEAST_WIDTH, MOST_WIDTH)
    narrower = [width for width, most in MOST_GROUPS_BY_WIDTH.items() if n_groups <= most]
    return [ladder([max(width, WIDTH_PER_GROUP * n_groups), *narrower], floor) for width in widths]


def rank_tolerances(
    selection: Cells, ladders: list[list[Tolerance]], label: int | None, ranks: Ints, sizes: Ints
) -> tuple[Tolerance, ...]:
    """For each group, the best that suits the selection scores near which its rank may land."""
    chosen = []
    for group, share in enumerate(ranks / (sizes + 1)):
        scores = selection.cell(group, label)
        if not len(scores):
            scores = selection.cell(group, None)
        spread = np.sqrt(share * (1 - share) * (1 / max(len(scores), 1) + 1 / sizes[group]))
        shares = np.clip(share + RANK_DEVIATIONS * spread * np.linspace(-1, 1, MOST_PROBES), 0, 1)
        probes = scores[np.rint(shares * (len(scores) - 1)).astype(int)] if len(scores) else scores
        chosen.append(first_to_suit(ladders[group], selection.scores[group], probes))
    return tuple(chosen)


def policies_for(
    selection: Cells, thresholds: Floats, follow: Floats, fallback: float
) -> tuple[Policy, ...]:
    """For each row of thresholds, the policy that rejects them and all that ties with them."""
    rungs = ladder([NARROWEST], _floor(selection))
    tolerances = [
        first_to_suit(rungs, *pair) for pair in zip(selection.scores, thresholds.T, strict=True)
    ]
    policies = []
    for row in thresholds:
        low, high = np.array([t.block(at, 0.5) for t, at in zip(tolerances, row, strict=True)]).T
        policies.append(Policy(row, np.zeros(len(row)), follow, fallback, low, high))
    return tuple(policies)


def _floor(selection: Cells) -> float:
    """The smallest size of a score but zero, so that a block at zero has room for noise too."""
    nearest = []
    for cell in (cell for group in selection.scores for cell in group):
        nearest += [*cell[: cell.searchsorted(0)][-1:], *cell[cell.searchsorted(0, "right") :][:1]]
    return float(max(min(map(abs, nearest), default=0), FLOAT32_FLOOR))
