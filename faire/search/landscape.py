"""What the search makes of its brief: the curves, the sizes and the stakes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faire.arrays import Floats, Ints
from faire.goal import Goal
from faire.holdout.plan import Brief
from faire.notions import Rate
from faire.search.curves import Curves, estimate_curves, interpolate

PRIOR_ROWS = 2  # at the overall base rate, added to each group's, as in Laplace's rule


@dataclass(frozen=True)
class Landscape:
    """Tables have the shape (groups, knots), and per-group numbers the shape (groups, 1).

    Rates other than the error rate are kept as shares of rejections, which rise with the threshold.
    """

    goal: Goal
    curves: Curves
    masses: Floats  # the population's share in each cell, in shape (2, groups, 1)
    sizes: dict[Rate, Ints]  # the calibration rows that will certify each rate
    selection_sizes: dict[Rate, Ints]

    @classmethod
    def survey(cls, brief: Brief) -> "Landscape":
        """Without the cells' counts, the base rates are estimated from the selection rows."""
        goal, selection, sizes = brief.goal, brief.selection, brief.sizes
        if brief.cell_counts is None:
            seen = selection.counts
            overall = (seen.sum(axis=0) + 1) / (seen.sum() + 2)
            label_shares = seen + PRIOR_ROWS * overall
            label_shares /= label_shares.sum(axis=1, keepdims=True)
            rows = label_shares * sizes[goal.notion.rates[0]][:, None]
        else:
            rows = brief.cell_counts
        return cls(
            goal,
            estimate_curves(selection),
            (rows / rows.sum()).T[:, :, None],
            {rate: size[:, None] for rate, size in sizes.items()},
            {rate: selection.sizes(rate.label)[:, None] for rate in sizes},
        )

    @property
    def n_groups(self) -> int:
        return self.masses.shape[1]

    @cached_property
    def _stakes(self) -> Floats:
        """The cost of accepting all negatives, and of rejecting all positives; they add up to 1."""
        prices = np.array([self.goal.false_positive_cost, self.goal.false_negative_cost])
        stakes = self.masses * prices[:, None, None]
        return stakes / stakes.sum()

    @cached_property
    def fallback(self) -> float:
        """The answer that has no gap: the better constant, or a coin for the error rate."""
        if self.goal.notion.counts_errors:
            return 0.5
        return float(self._stakes[0].sum() <= self._stakes[1].sum())

    @property
    def resting_rate(self) -> float:
        """Every group's rate under the fallback."""
        return 1 - self.fallback

    @cached_property
    def fallback_cost(self) -> float:
        return float(self._stakes.sum(axis=(1, 2)) @ [self.fallback, 1 - self.fallback])

    @cached_property
    def gains(self) -> Floats:
        """The cost that each threshold saves against the fallback."""
        negatives, positives = self.curves.negatives, self.curves.positives
        resting = self.resting_rate
        return self._stakes[0] * (negatives - resting) - self._stakes[1] * (positives - resting)

    @cached_property
    def tables(self) -> dict[Rate, Floats]:
        """Each rate at each knot."""
        negatives, positives = self.curves.negatives, self.curves.positives
        base_rate = self.masses[1] / self.masses.sum(axis=0)

        def table(rate: Rate) -> Floats:
            if rate.label is not None:
                return (negatives, positives)[rate.label]
            counted_negatives = 1 - negatives if rate.counts_errors else negatives
            return base_rate * positives + (1 - base_rate) * counted_negatives

        return {rate: table(rate) for rate in self.sizes}

    @cached_property
    def best_rates(self) -> dict[Rate, Floats]:
        """Each group's rates at the threshold it would have without any constraint."""
        best = self.gains.argmax(axis=1)[:, None]
        return {rate: np.take_along_axis(table, best, 1) for rate, table in self.tables.items()}

    @cached_property
    def balanced(self) -> Floats:
        """A position along each curve that resolves both labels alike."""
        return (self.curves.negatives + self.curves.positives) / 2

    def convert(self, shares: Floats, source: Rate, target: Rate) -> Floats:
        return interpolate(shares, self.tables[source], self.tables[target])
