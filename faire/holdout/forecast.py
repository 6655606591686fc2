"""Quick approximations of the bounds that plans will get. They guide the choice and prove nothing.

Arrays have the shape (groups, plans).
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from faire.arrays import Floats, Ints

# The means of the four quarters of a standard normal.
NOISE_LEVELS = np.array([-1.271, -0.325, 0.325, 1.271])[:, None, None]
TINY = 1e-12


@cache
def pairs(n_groups: int) -> tuple[Ints, ...]:
    return np.triu_indices(n_groups, 1)


def forecast_rank_bound(mean: Floats, variance: Floats, third: Floats, delta: Any) -> Floats:
    """The widest pair's Cornish-Fisher quantile, from the first three cumulants of each rate."""
    n_groups = len(mean)
    a, b = pairs(n_groups)
    difference = mean[a] - mean[b]
    pair_variance = variance[a] + variance[b] + TINY**2
    deviation, gap = np.sqrt(pair_variance), np.abs(difference)
    # Equal means can fail in either direction; means far apart, in one only.
    one_sided = -ndtri(delta / (n_groups**2 // 4))
    two_sided = -ndtri(delta / (2 * len(a)))
    balance = np.exp(-np.minimum(gap / deviation / (two_sided - one_sided), 30))
    z = one_sided + (two_sided - one_sided) * balance
    lean = np.sign(difference) * (third[a] - third[b]) / pair_variance * (1 - balance)
    return (gap + z * deviation + lean * (z**2 - 1) / 8).max(axis=0) + TINY


def count_variance(share: Floats, size: Ints) -> Floats:
    """The variance that the count bound will allow a share, which is never quite zero."""
    smoothed = (size * share + 1) / (size + 2)
    return smoothed * (1 - smoothed) / size


def count_reach(
    mean: Floats, variance: Floats, lumpiness: Floats, uncertainty: Floats, delta: Any
) -> tuple[Floats, Floats, Floats]:
    """For each pair: the expected difference, its standard deviation, and the bound's margin."""
    a, b = pairs(len(mean))
    pair_variance = variance[a] + variance[b]
    spread = np.sqrt(pair_variance + uncertainty[a] + uncertainty[b]) + TINY
    margin = -ndtri(delta) * np.sqrt(pair_variance) + (lumpiness[a] + lumpiness[b]) / 2
    # The largest of many noisy differences is larger than any one of them is expected to be.
    margin += np.sqrt(np.log(len(mean) / 2) / 2) * spread
    return mean[a] - mean[b], spread, margin


def forecast_count_bounds(difference: Floats, spread: Floats, margin: Floats) -> Floats:
    """Four equally likely values of each plan's count bound, in shape (4, plans)."""
    return (np.abs(difference + NOISE_LEVELS * spread) + margin).max(axis=1) + TINY


def worth(gain: Floats, follow_all: Floats, own_lot: Any, lot_price: float) -> Floats:
    """The expected gain after mixing, less a small price wherever a lot is drawn."""
    mixes = np.maximum(own_lot, follow_all < 1)
    return (gain * follow_all - lot_price * mixes).mean(axis=0)


def lot_price(fallback_cost: float) -> float:
    """What a rule that draws no lot may cost more: at most 0.2 points of accuracy."""
    return 0.004 * fallback_cost
