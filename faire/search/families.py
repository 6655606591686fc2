"""Families of rules with a few parameters, however many groups there are.

All groups share a window on a rate, and each takes the point in it that is nearest to its own
best. Parameters come from the unit interval, one column a plan; results have shape (groups, plans).
"""

import numpy as np

from faire.arrays import Bools, Floats, Ints
from faire.kernel.rates import Rate
from faire.search.curves import interpolate
from faire.search.forecast import TINY
from faire.search.roc_tables import RocTables

LEAST_FOLLOW = 1e-3  # as good as the fallback, and the bounds divide by it
# The search's range, in alphas: a window's half-width, and one group's lead in the other rate.
# Both exceed what can pass unmixed, since a bolder rule that is followed less may do better.
WIDEST_REACH, LONGEST_LEAD = 2, 4
NOISE_MARGIN = 2  # standard deviations, about the rank bound's own margin
OUTSIDE_PENALTY = 1e3  # for an error rate outside the window; it outweighs any gain


def one_rate(roc: RocTables, rate: Rate, points: Floats, mixing: Bools) -> tuple[Floats, Floats]:
    """Thresholds, as shares of `rate`, and how often each group follows its own.

    With `mixing`, a small group reaches its rate by a bolder threshold that it follows less often,
    which makes the rate less uncertain at no cost to the other groups.
    """
    target, _ = within_window(roc, rate, points)
    size, resting = roc.sizes[rate], roc.resting_rate
    moved = np.maximum(np.abs(target - resting), TINY)
    allowed = points[2] ** 2 * (moved * (1 - moved) / (size + 2)).max(axis=0)
    follow = np.where(mixing, _as_follow(moved + allowed * (size + 2) / moved), 1.0)
    # Short of one row from the far end, a threshold is all noise, so a random draw is better.
    at_random = mixing & ((1 - moved / follow) * (size + 1) < 1)
    shares = np.where(at_random, 1 - resting, np.clip(resting + (target - resting) / follow, 0, 1))
    return shares, np.where(at_random, np.maximum(moved, LEAST_FOLLOW), follow)


def two_rates(
    roc: RocTables, rate: Rate, other: Rate, points: Floats, mixing: Bools
) -> tuple[Floats, Floats]:
    """As `one_rate`, but a group far ahead in the other rate is held back.

    It first moves its threshold to the window's edge. With `mixing` it then leaves its ROC curve
    along the line to the fallback.
    """
    target, (low, high) = within_window(roc, rate, points)
    reached = roc.convert(target, rate, other)
    lead = LONGEST_LEAD * roc.tolerated(other, reached.mean(axis=0)) * points[2] ** 2
    if other.label == 0:  # to reject more negatives is to be ahead, and more positives, behind
        held = np.minimum(reached, reached.min(axis=0) + lead)
    else:
        held = np.maximum(reached, reached.max(axis=0) - lead)
    ahead = held != reached
    on_curve = roc.convert(held, other, rate)
    target = np.where(ahead, np.clip(on_curve, low, high), target)
    leaves_curve = mixing & ahead & (target != on_curve)

    resting = roc.resting_rate
    tables = roc.tables[rate], roc.tables[other]
    bearings = np.maximum.accumulate(_bearing(*tables, rate, resting)[:, 1:-1], axis=1)
    bolder = interpolate(_bearing(target, held, rate, resting), bearings, tables[0][:, 1:-1])
    follow = _as_follow(np.abs(target - resting) / np.maximum(np.abs(bolder - resting), TINY))
    leaves_curve &= follow < 1
    follow = np.where(leaves_curve, follow, 1.0)
    return np.where(leaves_curve, bolder, target), follow


def error_rate(roc: RocTables, rate: Rate, points: Floats, mixing: Bools) -> tuple[Ints, Floats]:
    """Knots and how often each is followed. A group under the window gives up accuracy."""
    errors, best = roc.tables[rate], roc.best_rates[rate]
    least = errors.min()
    low = least + points[0] * (max(best.max(), roc.resting_rate) - least)
    high = low + points[1] ** 2
    floor = np.where(mixing, 0.0, low)
    outside = np.maximum(floor[:, None] - errors[:, None], errors[:, None] - high[:, None])
    knots = (roc.priced_gains[:, None] - OUTSIDE_PENALTY * np.maximum(outside, 0)).argmax(axis=2)
    advantage = np.maximum(roc.resting_rate - np.take_along_axis(errors, knots, 1), TINY)
    wanted = _as_follow((roc.resting_rate - low) / advantage)
    return knots, np.where(mixing, wanted, 1.0)


def within_window(
    roc: RocTables, rate: Rate, points: Floats
) -> tuple[Floats, tuple[Floats, Floats]]:
    """Each group's share of `rate`, and the ends of the window that holds it."""
    positions = np.broadcast_to(points[0], (roc.n_groups, points.shape[1]))
    centre = interpolate(positions, roc.balanced, roc.tables[rate]).mean(axis=0)
    centre = np.where((points[0] == 0) | (points[0] == 1), points[0], centre)
    deviation = np.sqrt(centre * (1 - centre) / (roc.sizes[rate] + 2))
    # A noisier group keeps nearer to the centre.
    reach = WIDEST_REACH * roc.tolerated(rate, centre) * points[1] ** 2
    reach = np.maximum(reach - NOISE_MARGIN * (deviation - deviation.min(axis=0)), 0)
    low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)
    return np.clip(roc.best_rates[rate], low, high), (low, high)


def _as_follow(wanted: Floats) -> Floats:
    """A chance that misses 1 only by rounding must not be charged as a random draw."""
    return np.where(wanted > 1 - TINY, 1.0, np.maximum(wanted, LEAST_FOLLOW))


def _bearing(shares: Floats, others: Floats, rate: Rate, resting: float) -> Floats:
    """The angle of a point as seen from the fallback; it rises along a concave ROC curve."""
    positives, negatives = (shares, others) if rate.label == 1 else (others, shares)
    return np.arctan2(np.abs(positives - resting), np.abs(negatives - resting))
