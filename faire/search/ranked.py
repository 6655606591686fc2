"""Choosing the ranks of the thresholds, for every notion but the error rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from faire.arrays import Bools, Floats, Ints
from faire.kernel.blocks import clear_share
from faire.kernel.bounds.rank import rank_bound
from faire.kernel.cells import Cells
from faire.kernel.plan import RankPlan
from faire.kernel.rates import Rate
from faire.search import blocks, families, forecast
from faire.search.budget import within_budget
from faire.search.curves import interpolate
from faire.search.optimiser import maximise
from faire.search.roc_tables import RocTables

ATTEMPTS = 3  # searches, each with its forecasts corrected by the exact bound of the last
# A search is repeated if its bound came this near to alpha, and its forecast was this far off.
BINDING, FORECAST_ERROR = 0.9, 0.07
# The share of the selection rows' sampling variance that is left after smoothing.
RESIDUAL_NOISE = 0.5
# With two rates, the ranked one's share of delta. Near 0 or 1, one of the bounds would be useless.
LEAST_RANK_SHARE, MOST_RANK_SHARE = 0.01, 0.9


@dataclass(frozen=True)
class _Batch:
    """Many plans, one in each column, with their forecasts."""

    ranks: Ints
    follow: Floats
    deltas: Floats
    gains: Floats
    accepted: Any  # the share of everyone, where that matters
    bounds: forecast.RankForecast
    other_follow: Floats  # how often the other rate will let the thresholds be followed

    def values(self, roc: RocTables, rate: Rate, bounds: Floats) -> Floats:
        follow_all = np.minimum(self.other_follow, roc.goal.alphas[rate] / bounds)
        own_draw = self.follow.min(axis=0) < 1
        price = forecast.draw_price(roc.fallback_cost, has_counted_rate=len(roc.sizes) > 1)
        return forecast.expected_gain(roc, self.gains, self.accepted, follow_all, own_draw, price)


def choose_ranks(roc: RocTables, selection: Cells, rounds: int) -> RankPlan:
    """The plan of greatest expected gain, or the constant classifier if none gains."""
    rate = hardest_rate(roc)
    sizes, alpha = roc.sizes[rate][:, 0], roc.goal.alphas[rate]
    ladders = blocks.rank_ladders(selection, sizes)
    usual = tuple(rungs[0] for rungs in ladders)

    best, correction = None, 1.0
    to_beat = float(within_budget(roc, np.zeros(1), np.array([roc.fallback]))[0])
    for _ in range(ATTEMPTS):
        batch = _search(roc, rate, correction, clear_share(usual), rounds)
        expected = batch.bounds.corrected(correction)
        if batch.values(roc, rate, expected)[0] <= to_beat:
            break
        ranks, follow = batch.ranks[:, 0], batch.follow[:, 0]
        tolerances = blocks.rank_tolerances(selection, ladders, rate.label, ranks, sizes)
        plan = RankPlan(rate, ranks, follow, roc.fallback, float(batch.deltas[0]), tolerances)
        level = plan.delta * clear_share(tolerances)
        bound = rank_bound(ranks, sizes, follow, roc.fallback, level, roc.goal.spread(rate))
        if (value := batch.values(roc, rate, np.array([max(bound, forecast.TINY)]))[0]) > to_beat:
            best, to_beat = plan, value
        needed = batch.bounds.correction(0, bound)
        narrowly_missed = expected[0] <= alpha < bound
        is_off = abs(needed / correction - 1) >= FORECAST_ERROR
        if not (narrowly_missed or (is_off and expected[0] > BINDING * alpha)):
            break
        correction = needed
    if best is not None:
        return best
    # A constant classifier's gaps are zero at any level.
    constant = (roc.resting_rate * (sizes + 1)).astype(int)
    return RankPlan(rate, constant, np.ones(roc.n_groups), roc.fallback, roc.goal.delta / 2, usual)


def hardest_rate(roc: RocTables) -> Rate:
    """Ranks give the tighter bound, so they go to the rate that is harder to certify."""

    def noise(rate: Rate) -> float:
        share = roc.best_rates[rate].mean(keepdims=True)
        tolerated = np.maximum(roc.tolerated(rate, share), forecast.TINY)
        return forecast.count_variance(share, roc.sizes[rate]).sum() / tolerated.item() ** 2

    return max(roc.sizes, key=noise)


def _search(roc: RocTables, rate: Rate, correction: float, clear: float, rounds: int) -> _Batch:
    def objective(points: Floats, mixing: Bools) -> Floats:
        batch = _plans(roc, rate, clear, points, mixing)
        return batch.values(roc, rate, batch.bounds.corrected(correction))

    points, mixing, values = maximise(objective, 2 + len(roc.sizes), rounds, [False, True])
    winner = [int(values.argmax())]
    return _plans(roc, rate, clear, points[:, winner], mixing[winner])


def _plans(roc: RocTables, rate: Rate, clear: float, points: Floats, mixing: Bools) -> _Batch:
    """`clear` is the share of the rank bound's delta that the blocks leave to it."""
    other = next((other for other in roc.sizes if other != rate), None)
    deltas = np.full(len(mixing), roc.goal.delta)
    if other is None:
        shares, follow = families.one_rate(roc, rate, points, mixing)
    else:
        shares, follow = families.two_rates(roc, rate, other, points, mixing)
        deltas *= LEAST_RANK_SHARE + (MOST_RANK_SHARE - LEAST_RANK_SHARE) * points[3] ** 2

    size = roc.sizes[rate]
    ranks = np.clip(np.rint(shares * (size + 1)), shares > 0, size + (shares >= 1)).astype(int)
    mean = ranks / (size + 1)
    variance, third = forecast.rank_cumulants(mean, size)
    # Two weighted points have the first three moments of the share at that rank. Near 0 or 1 it is
    # so skewed that two points at equal distances would miss the tail in which a rule does badly.
    lean = third / (2 * variance + forecast.TINY)
    half_span = np.sqrt(variance + lean**2)
    upper_weight = (1 - lean / (half_span + forecast.TINY)) / 2
    landings = np.hstack([mean + lean + sign * half_span for sign in (-1, 1)])

    def landed(table: Floats) -> tuple[Floats, Floats]:
        values = interpolate(landings, roc.tables[rate], table)
        lower, upper = values[:, : len(mixing)], values[:, len(mixing) :]
        step = upper - lower
        return lower + upper_weight * step, upper_weight * (1 - upper_weight) * step**2

    resting = roc.resting_rate
    gains = (follow * landed(roc.gains)[0]).sum(axis=0)
    accepted = roc.accepted_in_all(landed(roc.accepted)[0], follow) if roc.has_budget else None
    bounds = forecast.forecast_rank_bound(
        roc.contrasts[rate].differences(follow * (mean - resting), resting),
        follow**2 * variance,
        follow**3 * third,
        clear * deltas,
    )
    other_follow = np.ones((1, len(mixing)))
    if other is not None:
        share, placement = landed(roc.tables[other])
        exposed, size = follow * (variance > 0), roc.sizes[other]
        sampling = forecast.count_variance(share, size)
        unseen = RESIDUAL_NOISE * size / (roc.selection_sizes[other] + 1)
        reach = forecast.count_reach(
            roc.contrasts[other].differences(follow * (share - resting), resting),
            exposed**2 * sampling,
            exposed / size,
            exposed**2 * (placement + unseen * (sampling + placement)),
            roc.goal.delta - deltas,
        )
        other_bounds = forecast.forecast_count_bounds(*reach)
        other_follow = np.minimum(roc.goal.alphas[other] / other_bounds, 1)
    return _Batch(ranks, follow, deltas, gains, accepted, bounds, other_follow)
