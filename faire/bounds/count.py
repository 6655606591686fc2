"""The count bound: a rule that was fixed before the rows that test it were seen."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, ndtri

from faire.arrays import Bools, Floats, Ints
from faire.bounds.beta import Beta, exceedance

# The level of the melded interval is checked by enumeration up to here, so larger deltas use this.
LARGEST_DELTA = 0.25
PRECISION = 1e-6
PAIRS_AT_ONCE = 256


def upper_variable(count: Any, size: Any) -> Beta:
    return Beta(count + 1, size - count)


def lower_variable(count: Any, size: Any) -> Beta:
    return Beta(count, size - count + 1)


def count_bound(
    counts: Ints,
    sizes: Ints,
    delta: float,
    follow: Floats | None = None,
    resting_rate: float = 0.0,
    known: Bools | None = None,
    at_least: float = 0.0,
) -> float:
    """An upper confidence bound, at level 1 - delta, on the largest gap between groups' rates.

    A group's rate is follow * p + (1 - follow) * resting_rate, where its count is binomial in p.
    Where `known` is set, p is certain to be count / size, which must then be 0 or 1.
    A bound under `at_least` is not worked out, and that value is returned.
    """
    delta = min(delta, LARGEST_DELTA)
    scale = np.ones(len(counts)) if follow is None else follow
    offset = (1 - scale) * resting_rate
    unknown = np.ones(len(counts), dtype=int) if known is None else 1 - known
    upper, lower = Beta(counts + unknown, sizes - counts), Beta(counts, sizes - counts + unknown)

    def tail(high: Any, low: Any, gap: float) -> Floats:
        shift = (gap + offset[low] - offset[high]) / scale[high]
        return exceedance(upper.at(high), lower.at(low), shift, scale[low] / scale[high])

    high, low = np.nonzero(~np.eye(len(counts), dtype=bool))
    # Two one-sample limits at delta / 2 cap a pair's bound, so most pairs need no integral.
    ceiling = (offset + scale * _quantile(upper, 1 - delta / 2))[high]
    ceiling -= (offset + scale * _quantile(lower, delta / 2))[low]
    order = np.argsort(-ceiling, kind="stable")
    bound = at_least
    while len(order := order[ceiling[order] > bound]):
        batch = order[:PAIRS_AT_ONCE]
        tails = tail(high[batch], low[batch], bound)
        failing = batch[tails > delta]
        if len(failing):
            pair = failing[0]
            pair_tail = partial(tail, high[pair], low[pair])
            bound = _upper_quantile(pair_tail, delta, bound, float(ceiling[pair]))
        order = np.concatenate([failing[1:], order[PAIRS_AT_ONCE:]])
    return min(bound, 1.0)


def _quantile(variable: Beta, level: float) -> Floats:
    spread = betaincinv(np.maximum(variable.a, 1), np.maximum(variable.b, 1), level)
    return np.where(variable.is_point, variable.mean, spread)


def _upper_quantile(tail: Callable[[float], Any], delta: float, low: float, high: float) -> float:
    """A gap just past the one where `tail` falls to delta, given that it does in (low, high]."""

    def excess(gap: float) -> float:
        # On the probit scale the tail is nearly straight, so few steps are needed.
        return ndtri(min(max(float(tail(gap)), 1e-300), 1 - 1e-16)) - ndtri(delta)

    return brentq(excess, low, high + PRECISION, xtol=PRECISION / 2) + PRECISION
