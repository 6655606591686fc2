"""The count bound: a rule that was fixed before the rows that test it were seen.

A gap between two groups is the sum of two sides, the high group's rate and minus the low group's.
Each pair of sides gets a bound inside a box of confidence limits; docs/guarantees.md has the proof.
"""

from functools import cache

import numpy as np

from faire.arrays import Bools, Floats, Ints
from faire.bounds.buehler import buehler_limit
from faire.bounds.sides import Grid, Sides
from faire.bounds.stouffer import stouffer_limits

BOX_SHARE = 1 / 500  # of delta, for each of the four ends of a pair's box
SCREEN_SHARE = 1 / 100  # of delta, for a coarse bound that spares most pairs the fine one
COARSE_STEPS, FINE_STEPS = 32, 256
# In a cell. Beyond that, Stouffer's test is about as tight and far quicker.
MOST_ROWS_TO_ENUMERATE = 2500


def count_bound(
    counts: Ints,
    sizes: Ints,
    delta: float,
    follow: Floats | None = None,
    resting_rate: float = 0.0,
    known: Bools | None = None,
    limit: float | None = None,
) -> float:
    """An upper confidence bound, at level 1 - delta, on the largest gap between groups' rates.

    A group's rate is follow * p + (1 - follow) * resting_rate, where its count is binomial in p.
    Where `known` is set, p is certain to be count / size. With a `limit`, the result only tells
    whether the bound exceeds it: it is the limit itself if not.
    """
    n_groups = len(counts)
    weights = np.ones(n_groups) if follow is None else follow
    offsets = (1 - weights) * resting_rate
    # Minus a rate is a constant plus the weighted share of the rows that were not counted.
    sides = Sides(
        np.concatenate([counts, sizes - counts]),
        np.tile(sizes, 2),
        np.tile(weights, 2),
        np.concatenate([offsets, -offsets - weights]),
    )
    high, low = np.nonzero(~np.eye(n_groups, dtype=bool))
    pairs = np.array([high, low + n_groups])

    bound = limit or 0.0
    if known is not None:
        # Against a certain rate, the other side's own exact limit is the whole bound.
        certain = np.tile(known, 2)
        tops = sides.value(np.where(certain, sides.counts / sides.sizes, sides.upper_limit(delta)))
        one_sided = certain[pairs].any(axis=0)
        bound = tops[pairs[:, one_sided]].sum(axis=0).max(initial=bound)
        pairs = pairs[:, ~one_sided]

    miss = BOX_SHARE * delta
    coarse = Grid.over(sides, miss, COARSE_STEPS)
    fine = cache(lambda: Grid.over(sides, miss, FINE_STEPS))
    screens = stouffer_limits(coarse, pairs, SCREEN_SHARE * delta)
    level = delta - 4 * miss - SCREEN_SHARE * delta
    for index in np.argsort(-screens):
        if screens[index] <= bound or (limit is not None and bound > limit):
            break
        # Both grids invert one test, so the lesser result holds.
        top = min(screens[index], _pair_limit(coarse, pairs[:, index], level))
        if top > bound:
            bound = max(bound, min(top, _pair_limit(fine(), pairs[:, index], level)))
    return float(bound)


def _pair_limit(grid: Grid, pair: Ints, level: float) -> float:
    if grid.sides.sizes[pair].max() <= MOST_ROWS_TO_ENUMERATE:
        return buehler_limit(grid, pair, level)
    return stouffer_limits(grid, pair[:, None], level)[0]
