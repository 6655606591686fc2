"""Choosing the ranks at which thresholds will be placed, for every notion but the error rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from faire.arrays import Bools, Floats, Ints
from faire.bounds.rank import rank_bound
from faire.cells import Cells
from faire.holdout.blocks import clear_share
from faire.holdout.plan import RankPlan
from faire.notions import Rate
from faire.search import blocks, families, forecast
from faire.search.budget import within_budget
from faire.search.curves import interpolate
from faire.search.landscape import Landscape
from faire.search.optimiser import maximise

ATTEMPTS = 3  # searches, each with its forecasts corrected by the exact bound of the last
# Forecasts start a little wide, so that a plan meant to need no mixing seldom misses by a hair.
CAUTION = 1.015
# A search is repeated if its bound came this near to alpha, and its forecast was this far off.
BINDING, FORECAST_ERROR = 0.9, 0.07
# The share of the selection rows' sampling variance that is left after smoothing.
RESIDUAL_NOISE = 0.5
# With two rates, the ranked one's share of delta. Near 0 or 1, one of the bounds would be useless.
LEAST_RANK_SHARE, MOST_RANK_SHARE = 0.01, 0.9


@dataclass(frozen=True)
class _Batch:
    """Many plans, one a column, with what is forecast of them."""

    ranks: Ints
    follow: Floats
    deltas: Floats
    gains: Floats
    accepted: Any  # the share of everyone, where that matters
    bounds: Floats
    offsets: Any  # the part of the bounds that no forecast gets wrong
    other_limits: Floats  # how often the other rate will let the thresholds be followed

    def corrected(self, correction: float) -> Floats:
        return self.offsets + correction * (self.bounds - self.offsets)

    def values(self, land: Landscape, rate: Rate, bounds: Floats) -> Floats:
        follow_all = np.minimum(self.other_limits, land.goal.alphas[rate] / bounds)
        own_lot = self.follow.min(axis=0) < 1
        price = forecast.lot_price(land.fallback_cost, has_counted_rate=len(land.sizes) > 1)
        return forecast.worth(land, self.gains, self.accepted, follow_all, own_lot, price)


def choose_ranks(land: Landscape, selection: Cells, rounds: int) -> RankPlan:
    """The plan of greatest expected gain, or the constant answer where none gains."""
    rate = hardest_rate(land)
    sizes, alpha = land.sizes[rate][:, 0], land.goal.alphas[rate]
    ladders = blocks.rank_ladders(selection, sizes)
    usual = tuple(rungs[0] for rungs in ladders)
    constant = (land.resting_rate * (sizes + 1)).astype(int)
    # A constant's gaps are zero at any level.
    best = RankPlan(
        rate, constant, np.ones(land.n_groups), land.fallback, land.goal.delta / 2, usual
    )
    best_value = float(within_budget(land, np.zeros(1), np.array([land.fallback]))[0])
    correction, clear = CAUTION, clear_share(usual)
    for _ in range(ATTEMPTS):
        batch, hoped = _search(land, rate, correction, clear, rounds)
        if hoped <= best_value:
            break
        ranks, follow, delta = batch.ranks[:, 0], batch.follow[:, 0], float(batch.deltas[0])
        tolerances = blocks.rank_tolerances(selection, ladders, rate.label, ranks, sizes)
        level = delta * clear_share(tolerances)
        bound = rank_bound(ranks, sizes, follow, land.fallback, level, land.goal.spread(rate))
        value = float(batch.values(land, rate, np.array([bound + forecast.TINY]))[0])
        if value > best_value:
            best = RankPlan(rate, ranks, follow, land.fallback, delta, tolerances)
            best_value = value
        # Search again only if the forecast was off by enough to matter.
        expected, offset = float(batch.corrected(correction)[0]), float(np.max(batch.offsets))
        narrowly_missed = expected <= alpha < bound
        found, foreseen = (max(each - offset, forecast.TINY) for each in (bound, expected))
        held_back = expected > BINDING * alpha and abs(found / foreseen - 1) >= FORECAST_ERROR
        if not (narrowly_missed or held_back):
            break
        correction = CAUTION * found / max(float(batch.bounds[0]) - offset, forecast.TINY)
    return best


def hardest_rate(land: Landscape) -> Rate:
    """Ranks give the tighter bound, so they go to the rate that is harder to certify."""

    def noise(rate: Rate) -> float:
        share = land.best_rates[rate].mean(keepdims=True)
        tolerated = np.maximum(land.tolerated(rate, share), forecast.TINY)
        return forecast.count_variance(share, land.sizes[rate]).sum() / tolerated.item() ** 2

    return max(land.sizes, key=noise)


def _search(
    land: Landscape, rate: Rate, correction: float, clear: float, rounds: int
) -> tuple[_Batch, float]:
    def objective(points: Floats, mixing: Bools) -> Floats:
        batch = _plans(land, rate, clear, points, mixing)
        return batch.values(land, rate, batch.corrected(correction))

    points, mixing, values = maximise(objective, 2 + len(land.sizes), rounds, [False, True])
    winner = [int(values.argmax())]
    return _plans(land, rate, clear, points[:, winner], mixing[winner]), float(values.max())


def _plans(land: Landscape, rate: Rate, clear: float, points: Floats, mixing: Bools) -> _Batch:
    """`clear` is the share of the rank bound's delta that the blocks leave to it."""
    other = next((other for other in land.sizes if other != rate), None)
    deltas = np.full(len(mixing), land.goal.delta)
    if other is None:
        shares, follow = families.one_rate(land, rate, points, mixing)
    else:
        shares, follow = families.two_rates(land, rate, other, points, mixing)
        deltas *= LEAST_RANK_SHARE + (MOST_RANK_SHARE - LEAST_RANK_SHARE) * points[3] ** 2

    size = land.sizes[rate]
    ranks = np.clip(np.rint(shares * (size + 1)), shares > 0, size + (shares >= 1)).astype(int)
    mean = ranks / (size + 1)
    variance = mean * (1 - mean) / (size + 2)
    lean = (1 - 2 * mean) / (size + 3)
    # Two points that match the first three moments of the share at that rank.
    half_span = np.sqrt(variance + lean**2)
    upper_weight = np.where(variance > 0, 0.5 - lean / (2 * half_span + forecast.TINY), 0.0)
    landings = np.hstack([mean + (lean + sign * half_span) * (variance > 0) for sign in (-1, 1)])

    def landed(table: Floats) -> tuple[Floats, Floats]:
        values = interpolate(landings, land.tables[rate], table)
        lower, upper = values[:, : len(mixing)], values[:, len(mixing) :]
        step = upper - lower
        return lower + upper_weight * step, upper_weight * (1 - upper_weight) * step**2

    resting = land.resting_rate
    gains = (follow * landed(land.gains)[0]).sum(axis=0)
    accepted = land.accepted_in_all(landed(land.accepted)[0], follow) if land.has_budget else None
    bounds, offsets = forecast.forecast_rank_bound(
        land.contrasts[rate].leads(follow * (mean - resting), resting),
        follow**2 * variance,
        2 * follow**3 * variance * lean,
        clear * deltas,
    )
    limits = np.ones((1, len(mixing)))
    if other is not None:
        share, placement = landed(land.tables[other])
        exposed, size = follow * (variance > 0), land.sizes[other]
        sampling = forecast.count_variance(share, size)
        unseen = RESIDUAL_NOISE * size / (land.selection_sizes[other] + 1)
        reach = forecast.count_reach(
            land.contrasts[other].leads(follow * (share - resting), resting),
            exposed**2 * sampling,
            exposed / size,
            exposed**2 * (placement + unseen * (sampling + placement)),
            land.goal.delta - deltas,
        )
        limits = np.minimum(land.goal.alphas[other] / forecast.forecast_count_bounds(*reach), 1)
    return _Batch(ranks, follow, deltas, gains, accepted, bounds, offsets, limits)
