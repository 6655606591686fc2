"""The numbers that make a decision, and how they apply to a score."""

from dataclasses import dataclass

import numpy as np

from faire.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Policy:
    """One entry per group.

    The scores from `tied_from` to `tied_to` are the block that counts as tied with the threshold;
    without these, only the threshold itself is. With probability `follow` a row is accepted above
    its group's block, and with probability `accept_at_threshold` within it. Otherwise it is
    accepted with probability `fallback`, whatever its score.
    """

    thresholds: Floats
    accept_at_threshold: Floats
    follow: Floats
    fallback: float = 0.0
    # Pickles of version 1 lack these, and find the defaults on the class.
    tied_from: Floats | None = None
    tied_to: Floats | None = None

    @classmethod
    def plain(cls, thresholds: Floats) -> "Policy":
        """Accept exactly the scores above the thresholds."""
        return cls(thresholds, np.zeros(len(thresholds)), np.ones(len(thresholds)))

    @property
    def blocks(self) -> tuple[Floats, Floats]:
        """The lowest and the highest score of each group's block."""
        if self.tied_from is None or self.tied_to is None:
            return self.thresholds, self.thresholds
        return self.tied_from, self.tied_to

    def take(self, groups: Ints) -> "Policy":
        return Policy(
            self.thresholds[groups],
            self.accept_at_threshold[groups],
            self.follow[groups],
            self.fallback,
            *(ends[groups] for ends in self.blocks),
        )

    def levels(self) -> Floats:
        """P(accept) below, within and above each block, in shape (groups, 3)."""
        verdicts = np.outer(self.accept_at_threshold, [0.0, 1.0, 0.0]) + np.array([0.0, 0.0, 1.0])
        # In this form a verdict that agrees with the fallback stays exactly 0 or 1.
        return verdicts + (1 - self.follow[:, None]) * (self.fallback - verdicts)

    def sides(self, scores: Floats, codes: Ints) -> Ints:
        """0, 1 or 2 for a score below, within or above its group's block."""
        low, high = self.blocks
        return (scores >= low[codes]).astype(np.int8) + (scores > high[codes])

    def positive_probability(self, scores: Floats, codes: Ints) -> Floats:
        return self.levels()[codes, self.sides(scores, codes)]
