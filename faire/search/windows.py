"""Windows of shares, one for each group, within which a rate's spread should stay under alpha.

The group with the fewest rows anchors each box, and the others take what its window leaves them.
Tables have the shape (groups, widths, boxes). A *margin* is a number of standard deviations.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from faire.arrays import Floats
from faire.kernel.rates import Rate
from faire.search.forecast import TINY, rank_cumulants
from faire.search.task import SearchTask

ANCHOR_MARGIN = 0.5  # further, so that the other groups' windows are not the first to close
# In deviations: the most that the anchor's window is widened to hold a tie, and the least width
# with two rates, whose boxes must leave no gaps between them.
MOST_FOR_TIES, WIDTH_OF_TWO = 0.5, 0.25
MOST_PARTNERS = 2  # so many of the next smallest groups, and the largest, stand for all


@dataclass(frozen=True)
class Windows:
    task: SearchTask
    rate: Rate
    ties: Floats  # the chance that two rows of a group tie

    @cached_property
    def sizes(self) -> Floats:
        return self.task.sizes[self.rate][:, :, None].astype(float)

    @property
    def grain(self) -> Floats:
        """About the share by which one threshold differs from the next."""
        return 1 / self.sizes + self.ties

    @cached_property
    def by_size(self) -> list[int]:
        return np.argsort(self.sizes.ravel(), kind="stable").tolist()

    @property
    def anchor(self) -> int:
        return self.by_size[0]

    @property
    def has_ratio(self) -> bool:
        return any(0 < weight < 1 for weight, _ in self._terms)

    def deviation(self, shares: Any) -> Floats:
        """That of the difference between the two smallest groups."""
        return np.sqrt(shares * (1 - shares) * (1 / (self.sizes[self.by_size[:2]] + 2)).sum())

    def deviations(self, shares: Floats, anchors: Floats) -> Floats:
        """That of the difference between each group's share and the anchor's."""
        variances = rank_cumulants(np.clip(shares, 0, 1), self.sizes)[0]
        return np.sqrt(
            variances + rank_cumulants(np.clip(anchors, 0, 1), self.sizes[self.anchor])[0]
        )

    def room(self, centres: Floats, margins: Any) -> Floats:
        """How far apart shares may lie around these centres, and still keep these margins."""
        widths = [2 * (most - (1 - w) * centres) / (1 + w) for w, most in self._terms if w]
        return np.min(widths, axis=0) - margins * self.deviation(centres)

    def around(self, centres: Floats, margins: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest shares. The last row of `margins` sets the anchor's windows.

        A centre of 0 or 1 gives the anchor a constant classifier.
        """
        anchor, *others = self.by_size
        ends = np.multiply.outer([0.0, 1.0], np.ones((len(self.sizes), *margins.shape)))
        ends[:, anchor] = self._anchored(centres, margins[-1])[:, None]
        for side in (0, 1):
            self._narrow(ends, side, anchor, others, margins)
        if len(others) > 1:
            # The others must suit each other too. They yield on the side of the farther constant.
            yielding = ends.copy(), ends.copy()
            for side, partner in product((0, 1), {*others[:MOST_PARTNERS], others[-1]}):
                rest = [each for each in others if each != partner]
                self._narrow(yielding[side], side, partner, rest, margins)
            ends = np.where(centres > 0.5, *yielding)
        for _, most in (term for term in self._terms if not term[0]):  # a floor
            ends[1] = np.minimum(ends[1], _highest(most, 0.0, 0.0, self.sizes, margins))
        if self.has_ratio:
            # A ratio of small counts is far from normal, and one unfair box would void the region.
            accepted = (1 - ends[1, anchor]) * self.sizes[anchor]
            ends[1, anchor, (accepted < margins**2 + 1) & (centres < 1)] = -1
        return ends[0], ends[1]

    @cached_property
    def _terms(self) -> list[tuple[float, float]]:
        goal = self.task.goal
        return [(w, scale * goal.alphas[self.rate]) for w, scale in goal.spread(self.rate).terms]

    def _narrow(self, ends: Floats, side: int, partner: int, groups: list[int], z: Floats) -> None:
        """Move these groups' low or high ends, to suit the partner's opposite end."""
        other, own = np.clip(ends[1 - side, partner], 0, 1), ends[side]
        variance, third = rank_cumulants(other, self.sizes[partner])
        for weight, most in (term for term in self._terms if term[0]):
            if side:
                room, noise = most + weight * other, (weight**2 * variance, -(weight**3) * third)
                own[groups] = np.minimum(own[groups], _highest(room, *noise, self.sizes[groups], z))
            else:  # counted from the other end, the lowest share is a highest one
                room, noise = 1 + (most - other) / weight, (variance / weight**2, third / weight**3)
                lowest = 1 - _highest(room, *noise, self.sizes[groups], z)
                own[groups] = np.maximum(own[groups], lowest)

    def _anchored(self, centres: Floats, margins: Floats) -> Floats:
        steps, deviation = self.sizes[self.anchor].item() + 1, self.deviation(centres)
        room = self.room(centres, margins + ANCHOR_MARGIN)
        least = np.clip(
            self.grain[self.anchor].item(),
            WIDTH_OF_TWO * deviation * (len(self.task.sizes) > 1),
            MOST_FOR_TIES * deviation,
        )
        rows = np.clip(np.rint(np.maximum(room, least) * steps), 1, steps)
        # Near either end a window slides out of the ranks, until one row is left of it.
        last = 1 + np.rint(centres * (steps + rows - 2))
        ends = np.clip([last - rows, last], 0, steps) / steps
        return np.where((centres > 0) & (centres < 1), ends, centres)


def _highest(room: Any, variance: Any, third: Any, sizes: Floats, z: Floats) -> Floats:
    """The highest share that stays z deviations under `room`, with noise of these cumulants added.

    It is negative if there is none.
    """
    k, added = z**2 / (sizes + 2), z * np.sqrt(variance)

    def solve(room: Floats) -> Floats:
        squared = k * (k + 4 * room * (1 - room)) + 4 * (1 + k) * added**2
        share = (2 * room + k - np.sqrt(np.maximum(squared, 0))) / (2 + 2 * k)
        return np.where(room >= 1 + added, 1.0, np.minimum(np.maximum(share, 0), 1))

    own_variance, own_third = rank_cumulants(solve(room), sizes)
    # Cornish and Fisher's correction for skewness.
    left = room - (z**2 - 1) / 6 * (third + own_third) / (variance + own_variance + TINY)
    # Beside a constant classifier, another one always fits, however few its rows.
    none = np.where((added == 0) & (room >= 0), 0.0, -1.0)
    return np.where(left < added, none, solve(left))
