"""Choosing thresholds outright, as scores. The count bound alone will certify them."""

import numpy as np
from scipy.special import ndtr

from faire.arrays import Bools, Floats, Ints
from faire.notions import Rate
from faire.search import forecast, windows
from faire.search.curves import interpolate
from faire.search.landscape import Landscape
from faire.search.optimiser import maximise

# Each test takes time and can end the sequence, so a rule must add this share of the best gain.
LEAST_STEP = 0.04
SURE = 4  # standard deviations; rules that should pass by more are ordered by their gain alone


def choose_error_rate_rule(land: Landscape, rounds: int) -> tuple[Floats, Floats]:
    """Thresholds, and how often each group follows its own and not a coin."""
    (rate,) = land.sizes

    def objective(points: Floats, mixing: Bools) -> Floats:
        knots, follow = windows.error_rate(land, rate, points, mixing)
        bounds = forecast.forecast_count_bounds(*_reach(land, rate, knots, follow))
        return forecast.worth(
            (follow * np.take_along_axis(land.gains, knots, 1)).sum(axis=0),
            np.minimum(land.goal.alphas[rate] / bounds, 1),
            follow.min(axis=0) < 1,
            forecast.lot_price(land.fallback_cost, has_counted_rate=True),
        )

    points, mixing, values = maximise(objective, 2, rounds, [False, True])
    winner = [int(values.argmax())]
    knots, follow = windows.error_rate(land, rate, points[:, winner], mixing[winner])
    return np.take_along_axis(land.curves.thresholds, knots, 1)[:, 0], follow[:, 0]


def order_plain_rules(land: Landscape, rounds: int) -> Floats:
    """Rows of thresholds, safest first, each expected to be more accurate than the one before."""
    tried: list[tuple[Floats, Floats, Floats]] = []

    def objective(points: Floats, mixing: Bools) -> Floats:
        knots = _plain_knots(land, points, mixing)
        gains = np.take_along_axis(land.gains, knots, 1).sum(axis=0)
        safety = np.min([_safety(land, rate, knots) for rate in land.sizes], axis=0)
        tried.append((np.take_along_axis(land.curves.thresholds, knots, 1).T, gains, safety))
        return gains * ndtr(safety)

    maximise(objective, 1 + len(land.sizes), rounds, [False])
    thresholds, gains, safety = (np.concatenate(column) for column in zip(*tried, strict=True))
    order = np.lexsort((-gains, -np.minimum(safety, SURE)))
    if not land.goal.notion.counts_errors:
        constant = np.isinf(thresholds[:, 0]) & (thresholds == thresholds[:, :1]).all(axis=1)
        order = order[~constant[order] & (gains[order] > 0)]
    step = LEAST_STEP * max(gains.max(), 0)
    chosen: list[int] = []
    for index in order[gains[order] >= np.maximum.accumulate(gains[order])]:
        if not chosen or gains[index] > gains[chosen[-1]] + step:
            chosen.append(index)
    # The last one risks nothing: no rule comes after it.
    if chosen and gains[last := order[gains[order].argmax()]] > gains[chosen[-1]]:
        chosen.append(last)
    return thresholds[chosen]


def _plain_knots(land: Landscape, points: Floats, mixing: Bools) -> Ints:
    rate, *others = land.sizes
    if rate.counts_errors:
        return windows.error_rate(land, rate, points, mixing)[0]
    if others:
        shares, _ = windows.two_rates(land, rate, others[0], points, mixing)
    else:
        shares, _ = windows.within_window(land, rate, points)
    table = land.tables[rate]
    indices = np.broadcast_to(np.arange(table.shape[1], dtype=float), table.shape)
    return np.rint(interpolate(shares, table, indices)).astype(int)


def _safety(land: Landscape, rate: Rate, knots: Ints) -> Floats:
    """By how many standard deviations the worst pair is expected to pass."""
    difference, spread, margin = _reach(land, rate, knots, np.ones(knots.shape))
    return ((land.goal.alphas[rate] - np.abs(difference) - margin) / spread).min(axis=0)


def _reach(
    land: Landscape, rate: Rate, knots: Ints, follow: Floats
) -> tuple[Floats, Floats, Floats]:
    share, size = np.take_along_axis(land.tables[rate], knots, 1), land.sizes[rate]
    exposed = follow
    if not rate.counts_errors:
        thresholds = np.take_along_axis(land.curves.thresholds, knots, 1)
        exposed = follow * np.isfinite(thresholds)
        share = np.where(np.isfinite(thresholds), share, thresholds > 0)
    return forecast.count_reach(
        follow * (share - land.resting_rate),
        exposed**2 * forecast.count_variance(share, size),
        exposed / size,
        exposed**2 * forecast.count_variance(share, land.selection_sizes[rate] + 1),
        land.goal.delta,
    )
