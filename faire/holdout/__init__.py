"""The kernel of the default guarantee. Each step is in the proof in docs/guarantees.md."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from faire.cells import Cells
from faire.goal import Goal
from faire.holdout.certify import certify
from faire.holdout.plan import Brief, Plan
from faire.holdout.split import split_cells
from faire.notions import Rate
from faire.policy import Policy


@dataclass(frozen=True)
class Outcome:
    policy: Policy
    bounds: dict[Rate, float]
    calibration: Cells
    selection_rows: int


def calibrate_holdout(
    cells: Cells,
    selection: Cells | None,
    goal: Goal,
    propose: Callable[[Brief], Plan],
    rng: np.random.Generator,
    *,
    randomize: bool,
) -> Outcome:
    """Have `propose` choose on some rows, and certify its plan on others. Cells must be sorted."""
    # Taking the groups by size keeps their names from changing the draws.
    order = cells.by_size()
    calibration = cells = cells.take(order)
    if selection is None:
        selection, calibration = split_cells(cells, goal.notion, rng)
    else:
        selection = selection.take(order)
    brief = Brief(
        goal,
        randomize,
        selection,
        sizes={rate: calibration.sizes(rate.label) for rate in goal.alphas},
        total_rows=int(cells.counts.sum()),
        cell_counts=cells.counts if goal.notion.conditions_on_label else None,
    )
    policy, bounds = certify(propose(brief), calibration, goal, rng)
    back = np.argsort(order)
    return Outcome(policy.take(back), bounds, calibration.take(back), int(selection.counts.sum()))
