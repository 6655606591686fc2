"""Scores arranged by group and label."""

from dataclasses import dataclass

import numpy as np

from faire.arrays import Bools, Floats, Ints

ROWS_AT_ONCE = 2**16  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class Cells:
    """`scores[group][label]` holds the scores of one cell."""

    scores: list[tuple[Floats, Floats]]

    @classmethod
    def from_rows(cls, scores: Floats, labels: Bools, codes: Ints, n_groups: int) -> "Cells":
        """Arrange rows into cells, keeping their order within each."""
        pieces = []
        for start in range(0, len(scores), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            # One byte makes the stable sort a radix sort.
            cell = 2 * codes[part].astype(np.uint8) + labels[part]
            order = np.argsort(cell, kind="stable")
            starts = cell[order].searchsorted(np.arange(1, 2 * n_groups, dtype=np.uint8))
            pieces.append(np.split(scores[part][order], starts))
        cells = [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
        return cls(list(zip(cells[::2], cells[1::2], strict=True)))

    def __len__(self) -> int:
        return len(self.scores)

    def sort(self) -> "Cells":
        """Sort each cell in place."""
        for group in self.scores:
            for cell in group:
                if (cell[1:] < cell[:-1]).any():  # a cell that two splits share comes by twice
                    cell.sort()
        return self

    def take(self, groups: Ints) -> "Cells":
        return Cells([self.scores[group] for group in groups])

    def cell(self, group: int, label: int | None) -> Floats:
        """The scores of a cell, or for `label=None` the sorted scores of the whole group."""
        if label is None:
            return np.sort(np.concatenate(self.scores[group]))
        return self.scores[group][label]

    @property
    def counts(self) -> Ints:
        """Rows by group and label, in shape (groups, 2)."""
        return np.array([[len(cell) for cell in group] for group in self.scores])

    def sizes(self, label: int | None) -> Ints:
        return self.counts.sum(axis=1) if label is None else self.counts[:, label]

    def below_and_tied(self, thresholds: Floats) -> tuple[Ints, Ints]:
        """Rows of each sorted cell under, and exactly at, its group's threshold."""
        below, at_most = (
            np.array(
                [
                    [cell.searchsorted(threshold, side) for cell in group]
                    for group, threshold in zip(self.scores, thresholds, strict=True)
                ]
            )
            for side in ("left", "right")
        )
        return below, at_most - below
