"""The numbers that make a decision, and how they apply to a score."""

from dataclasses import dataclass

import numpy as np

from faire.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Policy:
    """One entry per group.

    With probability `follow` a row is decided by its group's threshold: accepted above it, and
    with probability `accept_at_threshold` exactly at it. Otherwise it is accepted with probability
    `fallback`, whatever its score.
    """

    thresholds: Floats
    accept_at_threshold: Floats
    follow: Floats
    fallback: float = 0.0

    @classmethod
    def plain(cls, thresholds: Floats) -> "Policy":
        """Accept exactly the scores above the thresholds."""
        return cls(thresholds, np.zeros(len(thresholds)), np.ones(len(thresholds)))

    def take(self, groups: Ints) -> "Policy":
        return Policy(
            self.thresholds[groups],
            self.accept_at_threshold[groups],
            self.follow[groups],
            self.fallback,
        )

    def levels(self) -> Floats:
        """P(accept) below, at and above each threshold, in shape (groups, 3)."""
        verdicts = np.outer(self.accept_at_threshold, [0.0, 1.0, 0.0]) + np.array([0.0, 0.0, 1.0])
        # In this form a verdict that agrees with the fallback stays exactly 0 or 1.
        return verdicts + (1 - self.follow[:, None]) * (self.fallback - verdicts)

    def positive_probability(self, scores: Floats, codes: Ints) -> Floats:
        threshold = self.thresholds[codes]
        side = (scores >= threshold).astype(np.int8) + (scores > threshold)
        return self.levels()[codes, side]
