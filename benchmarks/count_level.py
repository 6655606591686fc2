"""The true level of the count bound, which has no proof, by enumerating both binomials.

python -m benchmarks.count_level
"""

from itertools import product

import numpy as np
from scipy.stats import binom

from faire.arrays import Floats
from faire.bounds.beta import exceedance


DELTAS = np.array([0.001, 0.01, 0.025, 0.05, 0.1, LARGEST_DELTA])


def worst_levels(n_high: int, n_low: int, slope: float, steps: int) -> Floats:
    """For each delta, the largest chance that the bound falls under p_high - slope * p_low."""
    high, low = np.arange(n_high + 1)[:, None], np.arange(n_low + 1)
    worst = np.zeros(len(DELTAS))
    for gap in np.linspace(-slope, 1, steps + 2)[1:-1]:
        tails = exceedance(upper_variable(high, n_high), lower_variable(low, n_low), gap, slope)
        p_low = np.linspace(max(0, -gap / slope), min(1, (1 - gap) / slope), 101)
        chances_high = binom.pmf(high, n_high, np.clip(gap + slope * p_low, 0, 1))
        chances_low = binom.pmf(low[:, None], n_low, p_low)
        misses = tails <= DELTAS[:, None, None]
        worst = np.maximum(worst, (chances_high * (misses @ chances_low)).sum(axis=1).max(axis=1))
    return worst


if __name__ == "__main__":
    sizes, slopes = (1, 2, 5, 12, 30, 100), (1.0, 0.5, 2.0, 0.1, 10.0)
    levels = [worst_levels(*case, steps=60) for case in product(sizes, sizes, slopes)]
    for delta, level in zip(DELTAS, np.max(levels, axis=0), strict=True):
        print(f"delta {delta:g}: worst level {level:.5f}")
