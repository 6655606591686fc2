"""Setting rows aside to choose a rule on, so that the rest can certify it."""

import numpy as np

from faire.arrays import Bools
from faire.cells import Cells
from faire.notions import Notion

SELECTION_SHARE = 0.2
MOST_SELECTION_ROWS = 200_000  # a cell; more would sharpen the choice by nothing that matters


def split_cells(cells: Cells, notion: Notion, rng: np.random.Generator) -> tuple[Cells, Cells]:
    """Selection and calibration rows. A cell that certifies nothing serves as both."""
    certified = {rate.label for rate in notion.rates}
    selection, calibration = [], []
    for group in cells.scores:
        if notion.conditions_on_label:
            masks = [_draw(len(group[y]), rng) if y in certified else None for y in (0, 1)]
        else:
            # Stratifying by label would leave the calibration rows no sample of their group.
            masks = list(np.split(_draw(sum(map(len, group)), rng), [len(group[0])]))
        parts = [
            (cell, cell) if mask is None else (cell[mask], cell[~mask])
            for cell, mask in zip(group, masks, strict=True)
        ]
        selection.append((parts[0][0], parts[1][0]))
        calibration.append((parts[0][1], parts[1][1]))
    return Cells(selection), Cells(calibration)


def _draw(size: int, rng: np.random.Generator) -> Bools:
    count = min(round(SELECTION_SHARE * size), MOST_SELECTION_ROWS)
    mask = np.zeros(size, dtype=bool)
    mask[rng.choice(size, count, replace=False, shuffle=False)] = True
    return mask
