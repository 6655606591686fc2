"""The boxes of a region: close together and wide near a first guess, and narrower far from it.

A box's position is an angle, whose squared sine is a share. A rank is about as noisy at any angle.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from faire.arrays import Bools, Floats, Ints
from faire.kernel.cells import Cells
from faire.kernel.plan import RegionPlan
from faire.kernel.rates import Rate
from faire.search.budget import within_budget
from faire.search.curves import interpolate
from faire.search.forecast import TINY
from faire.search.roc_tables import RocTables
from faire.search.windows import Windows

QUARTER_TURN = np.pi / 2
GUESSES = np.linspace(0, QUARTER_TURN, 64)
BOXES = {1: 25, 2: 75}  # by the number of rates. Two rates' boxes must be dense, or they never meet
MOST_WINDOWS = 1000  # groups times boxes, since each must be simulated
NEAR = 0.15  # the angle that half of the boxes would span, if all were as close as the nearest
NOISE_POWER = 1.5  # of a rate's variance, to which its share of delta is proportional
# The margins of the widths, from narrow to wide. They run from over the usual margin to under
# that of a single claim.
NARROWNESS, OVER_USUAL, UNDER_SINGLE = np.linspace(1, 0, 40)[:, None] ** 1.5, 2.0, 0.4
AS_MANY_CLAIMS = 2.5  # about as many as all boxes of a pair of groups are worth
# A box keeps a further margin for its angle from the guess, and for the gain that it seems to lose.
FAR, FAR_MARGIN, MOST_FURTHER = 0.05, 0.8, 2.0
STILL_OPEN = 0.4  # the deviations of room that such a margin leaves a box under a ratio
# The guess needs room for so many rows or ties, within these numbers of deviations.
SPARE_TIES, LEAST_SPARE, MOST_SPARE = 4, 0.15, 0.8
MISFIT = 0.02  # how far apart the guesses at two rates' windows may lie, and still meet
CURVE_NOISE = 0.15  # the error of a forecast ROC curve, times the square root of its rows
# Each rank in use must be simulated, so ranks are rounded to steps of so many deviations.
RANK_STEP, LEAST_STEPS = 0.4, 400
# A box with so large a further margin is seldom picked, and its steps are so many times as long.
UNLIKELY, COARSER = 1.0, 3
MOST_PROBES = 2000  # of each cell, to find ties in
# A rule that may be randomized comes from a region if noise and ties leave this share of alpha.
LEAST_ROOM = 0.2
# Larger ties, as a share of alpha, leave few thresholds, which are better tested in turn. It is
# multiplied by the number of groups, as those tests fare worse among many.
MOST_TIED = 0.125


def suits_a_region(roc: RocTables, selection: Cells) -> bool:
    """Whether a region should do better than mixing one rule, or than testing a few in turn."""
    ties = _ties(selection)
    if not roc.randomize:
        return bool(ties.max() < MOST_TIED * roc.n_groups * min(roc.goal.alphas.values()))
    (rate,) = roc.sizes
    windows = Windows(roc, rate, ties)
    share = np.clip((roc.best_rates[rate] * roc.masses).sum(), 0, 1)
    # Near 0 or 1 a share seems free of noise, but few rows cannot show that it is so near.
    rows = min(roc.sizes[rate].min(), selection.counts.sum())
    share = (rows * share + 2) / (rows + 4)
    room = windows.room(share, _usual_margin(roc, rate)) - 2 * ties.max()
    return bool(room > LEAST_ROOM * windows.room(share, 0))


def plan_region(roc: RocTables, selection: Cells) -> RegionPlan:
    ties = _ties(selection)
    by_rate = [Windows(roc, rate, ties) for rate in roc.sizes]
    gains, is_open = _forecast(roc, by_rate)
    guess = np.unravel_index(np.where(is_open, gains, -np.inf).argmax(), gains.shape)
    # A loss counts for more, the more rows the forecast rests on.
    losses = np.maximum(gains[guess] - gains, 0) * np.sqrt(selection.counts.sum() + 1)
    plan = {}
    for axis, windows in enumerate(by_rate):
        own = np.moveaxis(losses, axis, 0).reshape(len(GUESSES), -1).min(axis=1)
        plan[windows.rate] = _ranks(roc, windows, GUESSES[guess[axis]], own)
    return RegionPlan(plan)


def _usual_margin(roc: RocTables, rate: Rate) -> float:
    """About the margin that the kernel will leave this rate's box at the guess."""
    shares = _shares_of_delta(roc)
    claims = AS_MANY_CLAIMS * (roc.n_groups**2 // 4) * _rates_at_stake(roc) / shares[rate]
    return -ndtri(roc.goal.delta / claims)


def _shares_of_delta(roc: RocTables) -> dict[Rate, float]:
    """The noisier rate gets more, since a margin costs the other little."""
    noise = {rate: (1 / (sizes + 1)).sum() ** NOISE_POWER for rate, sizes in roc.sizes.items()}
    return {rate: own / sum(noise.values()) for rate, own in noise.items()}


def _rates_at_stake(roc: RocTables) -> float:
    return 1 / sum(share**2 for share in _shares_of_delta(roc).values())


def _ties(selection: Cells) -> Floats:
    """The chance that two rows of a group tie, in shape (groups, 1, 1)."""
    chances = np.zeros((len(selection), 1, 1))
    for group, cells in enumerate(selection.scores):
        scores = np.concatenate([cell[:: len(cell) // MOST_PROBES + 1] for cell in cells])
        runs = np.unique(scores, return_counts=True)[1]
        chances[group] = runs @ (runs - 1) / max(len(scores), 1) ** 2
    return chances


def _forecast(roc: RocTables, by_rate: list[Windows]) -> tuple[Floats, Bools]:
    """The gain of each box's best rule, and whether it has room for one. Each rate has an axis."""
    centres = np.sin(GUESSES) ** 2
    low, high, is_open = np.zeros((1, 1)), np.ones((1, 1)), np.ones(1, dtype=bool)
    meets: Floats | float = 1.0
    for windows in by_rate:
        margins = np.full((1, len(GUESSES)), _usual_margin(roc, windows.rate))
        lows, highs = windows.around(centres, margins)
        least, most = np.multiply.outer([LEAST_SPARE, MOST_SPARE], windows.deviation(centres))
        spare = np.clip(SPARE_TIES * windows.grain, least * (windows.ties > 0), most)
        spare[windows.anchor] = 0
        is_open = np.logical_and.outer(is_open, (highs - lows >= spare).all(axis=(0, 1)))
        ends = np.where((lows <= highs).all(axis=0), [lows, highs], centres)[:, :, 0]
        lows, highs = (interpolate(end, roc.tables[windows.rate], roc.balanced) for end in ends)
        if windows is not by_rate[0]:
            meets = _chance_to_meet(roc, windows.anchor, (low, high), (lows, highs)).ravel()
        low = np.maximum(low[:, :, None], lows[:, None]).reshape(roc.n_groups, -1)
        high = np.minimum(high[:, :, None], highs[:, None]).reshape(roc.n_groups, -1)
    gains, accepted = (
        interpolate(np.clip(roc.best, low, high), roc.balanced, table).sum(axis=0)
        for table in (roc.gains, roc.accepted)
    )
    gains = within_budget(roc, gains, accepted)
    gains -= np.abs(gains) * (1 - meets)
    # Where alpha does not bind, the box with the most room around the best rule is taken.
    gains += 1e-6 * np.minimum(roc.best - low, high - roc.best).min(axis=0)
    return gains.reshape(is_open[0].shape), is_open[0]


def _chance_to_meet(
    roc: RocTables, anchor: int, first: tuple[Floats, Floats], second: tuple[Floats, Floats]
) -> Floats:
    """That two rates' boxes will share a rule, although the groups' curves are only forecast."""
    slack = np.minimum(
        first[1][:, :, None] - second[0][:, None], second[1][:, None] - first[0][:, :, None]
    )
    variances = (1 / (np.array([*roc.selection_sizes.values()]) + 1)).sum(axis=0)[:, :, None]
    chances = ndtr(slack / (CURVE_NOISE * np.sqrt(variances + variances[anchor])))
    # The anchor's boxes are dense, so some meet wherever the guesses nearly do.
    chances[anchor] = np.exp(np.minimum(slack[anchor], 0) / MISFIT)
    return chances.prod(axis=0)


def _ranks(roc: RocTables, windows: Windows, guess: float, losses: Floats) -> tuple[Ints, Ints]:
    each_way = min(BOXES[len(roc.sizes)], MOST_WINDOWS // roc.n_groups) // 2
    places = np.linspace(-1, 1, 2 * each_way + 1)
    spans = np.where(places < 0, guess, QUARTER_TURN - guess)
    near = np.minimum(NEAR, spans)
    angles = np.unique(guess + near * places + (spans - near) * places**3)
    centres = np.concatenate([[0], np.sin(angles[1:-1]) ** 2, [1]])
    further = FAR_MARGIN * np.minimum(np.abs(angles - guess) / FAR, 1) ** 2
    further = np.minimum(further + np.interp(angles, GUESSES, losses), MOST_FURTHER)
    further /= _rates_at_stake(roc)  # a guess at two rates is less sure
    own, usual = _usual_margin(roc, windows.rate), min(_usual_margin(roc, r) for r in roc.sizes)
    if windows.has_ratio:
        further = np.minimum(further, _most_further(windows, centres, guess, own))
    further += own - usual
    least = max(-ndtri(roc.goal.delta) - UNDER_SINGLE, 0)
    margins = np.vstack([least + (usual + OVER_USUAL - least) * NARROWNESS, [usual]]) + further
    lows, highs = _trimmed(roc, windows, *windows.around(centres, margins))

    first, last = (_on_a_lattice(windows, shares, further > UNLIKELY) for shares in (lows, highs))
    last += (first == last) & (last > 0) & (first <= windows.sizes)
    first = np.minimum.accumulate(np.where(lows > highs, windows.sizes + 1, first), axis=1)
    last = np.maximum.accumulate(np.where(lows > highs, 0, last), axis=1)
    return first.astype(int), last.astype(int)


def _most_further(windows: Windows, centres: Floats, guess: float, margin: float) -> Floats:
    """The further margins that leave each box open, if it has more room than the guess.

    A ratio's room shrinks with the rate, so the guess is often the last box that has any. If the
    simulation closes that one, its neighbours must remain.
    """
    shares = np.append(np.sin(guess) ** 2, centres)
    spare = windows.room(shares, margin) / (windows.deviation(shares) + TINY)
    return np.where(spare[1:] > max(spare[0], 0), np.maximum(spare[1:] - STILL_OPEN, 0), np.inf)


def _trimmed(
    roc: RocTables, windows: Windows, lows: Floats, highs: Floats
) -> tuple[Floats, Floats]:
    """An end that a group seems not to want stays a deviation short of its usual place.

    The usual windows are the last of the widths, and are left out of the result.
    """
    low, high, anchor = lows[:, -1:], highs[:, -1:], windows.anchor
    wanted = np.clip(roc.best_rates[windows.rate][:, :, None], low, high)
    under, over = windows.deviations(low, high[anchor]), windows.deviations(high, low[anchor])
    least, most = np.minimum(low + under, wanted - under), np.maximum(high - over, wanted + over)
    least[anchor], most[anchor] = 0, 1
    least[low <= 0], most[high >= 1] = 0, 1  # these ends risk too little to be worth trimming
    return np.maximum(lows[:, :-1], least), np.minimum(highs[:, :-1], most)


def _on_a_lattice(windows: Windows, shares: Floats, unlikely: Bools) -> Floats:
    """Ranks, of which few differ. The anchor's are few already."""
    sizes, shares = windows.sizes, np.clip(shares, 0, 1)
    noise = np.sqrt(1 / sizes + 1 / sizes.min()) / 2
    steps = np.maximum(QUARTER_TURN / (RANK_STEP * noise), LEAST_STEPS)
    step = QUARTER_TURN / np.ceil(steps / COARSER) / np.where(unlikely, 1, COARSER)
    rounded = np.sin(step * np.rint(np.arcsin(np.sqrt(shares)) / step)) ** 2
    rounded[windows.anchor] = shares[windows.anchor]
    return np.rint(rounded * (sizes + 1))
