"""Each group's rates and gains along its own thresholds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from faire.arrays import Floats, Ints
from faire.kernel.cells import Cells
from faire.kernel.plan import SearchView
from faire.kernel.rates import Rate
from faire.problem.objective import Objective
from faire.search.budget import affordable
from faire.search.curves import Curves, estimate_curves, interpolate
from faire.search.task import SearchTask

BISECTIONS = 24  # in the search for the price of an acceptance
RAREST_POSITIVES = 1e3  # one in so many acceptances; it keeps that price finite


@dataclass(frozen=True)
class RocTables(SearchTask):
    """Tables have the shape (groups, knots). Shares of rejections rise with the threshold."""

    curves: Curves

    @classmethod
    def estimated(cls, view: SearchView[Any], selection: Cells, objective: Objective) -> Self:
        """`selection` holds the view's rows, sorted."""
        curves = estimate_curves(selection, view.cell_counts)
        return cls.of(view, objective, curves.base_rates, curves=curves)

    @cached_property
    def gains(self) -> Floats:
        """The cost that each threshold saves against the fallback."""
        return self.gains_at(*self.priced_shares)

    @property
    def priced_shares(self) -> Floats:
        curves = self.curves
        return (
            np.array([curves.negatives, curves.positives]) if curves.costs is None else curves.costs
        )

    @cached_property
    def accepted(self) -> Floats:
        """As a share of everyone."""
        return self.accepted_at(self.curves.negatives, self.curves.positives)

    @cached_property
    def priced_gains(self) -> Floats:
        """The gains minus a price per acceptance, at which the best thresholds meet the cap."""
        return self.gains - self._prices[1] * self.accepted

    @cached_property
    def best(self) -> Floats:
        """Each group's position in `balanced`, if no groups were compared.

        Where many rows are equally likely to be positive, a price accepts all of them or none.
        The best rule under a cap then lies between those two.
        """
        knots = np.column_stack([self._best_knots(price) for price in self._prices])
        many, few = np.take_along_axis(self.accepted, knots, 1).sum(axis=0)
        part = np.clip((affordable(self) - few) / (many - few), 0, 1) if many > few else 0.0
        return np.take_along_axis(self.balanced, knots, 1) @ [[part], [1 - part]]

    @cached_property
    def _prices(self) -> tuple[float, float]:
        """A price that is just too low to meet the cap, and one that is enough."""
        if self.goal.cap is None:
            return 0.0, 0.0
        most, groups = affordable(self), np.arange(self.n_groups)
        # At a missed positive's own price nobody is worth accepting.
        positives = max(self.masses[1].sum(), most / RAREST_POSITIVES)
        too_low, enough = 0.0, float(self.costs[1].sum() / positives)
        for _ in range(BISECTIONS):
            price = (too_low + enough) / 2
            if self.accepted[groups, self._best_knots(price)].sum() > most:
                too_low = price
            else:
                enough = price
        return too_low, enough

    def _best_knots(self, price: float) -> Ints:
        return (self.gains - price * self.accepted).argmax(axis=1)

    @cached_property
    def tables(self) -> dict[Rate, Floats]:
        """Each rate at each knot."""
        shares = self.curves.negatives, self.curves.positives
        return {rate: self.rate_at(rate, *shares) for rate in self.sizes}

    @cached_property
    def best_rates(self) -> dict[Rate, Floats]:
        """Each group's rates at the threshold it would have if no groups were compared."""
        return {
            rate: interpolate(self.best, self.balanced, table)
            for rate, table in self.tables.items()
        }

    @cached_property
    def balanced(self) -> Floats:
        """A position along each curve that resolves both labels alike."""
        return (self.curves.negatives + self.curves.positives) / 2

    def convert(self, shares: Floats, source: Rate, target: Rate) -> Floats:
        return interpolate(shares, self.tables[source], self.tables[target])
