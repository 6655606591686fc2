"""The chance of a positive label along each group's scores, by a Bayesian logistic regression.

A calibrated score says far more about a row's chance than its label does. But a score between 0
and 1 may be no probability, and one group's scores may not mean what another's do. So four
readings of the scores are fitted, and the labels weigh them.
"""

import numpy as np
from scipy.special import expit, log_expit, logit, ndtri, softmax

from faire.arrays import Floats, Ints

EXTREME_CHANCE = 1e-3  # beyond it, a score's odds are not taken at their word
EXTREME_RANK = 1e-3  # ranks nearer than this to an end are clipped, so that none steers the fit
BUMPS, BUMP_WIDTH = np.linspace(-2.5, 2.5, 9), 0.5  # along the normal scores of all rows
# The terms are the intercept, the score's log odds, its normal score among all rows and among its
# group's, and the bumps. A reading of the scores has the terms' prior means, their deviations in
# all groups alike, and their further deviations in each group.
CALIBRATED = [(0, 1, 0, 0, 0), (0.1, 0.15, 0, 0, 0.15), (0.15, 0.08, 0, 0, 0.05)]
ON_ONE_SCALE = [(0, 0, 1, 0, 0), (2.0, 0.5, 1, 0, 0.4), (0.25, 0, 0.15, 0, 0.08)]
APART = [(0, 0, 0, 1, 0), (2.0, 0, 0, 2, 0.2), (1.5, 0, 0.5, 0.7, 0.3)]
# Where the scores nearly separate the labels, the chances rise and level off far more abruptly.
STEEP = [(0, 1, 4, 4, 0), (8.0, 2, 8, 8, 1.0), (3.0, 0.2, 1, 2, 0.5)]
PRIOR_ODDS = [6.0, 3.0, 0.5, 5.0]
LEAST_CHANCE = 1e-9  # of a label, so that no label's curve is empty
# Newton's method stops once a step adds this little to the log posterior, or after so many steps.
SETTLED_GAIN, MOST_STEPS, MOST_HALVINGS = 0.03, 30, 30


def chances_at(scores: Floats, counts: Ints, favoured: Floats, rows: Ints | None = None) -> Floats:
    """Each label's chance at these scores, in the shape of `counts`: (2, groups, steps).

    In each group, a positive row was `favoured` times as likely to be sampled as a negative one.
    If some rows have no label, `rows` counts those too.
    """
    design, has_log_odds = _design(scores, counts.sum(axis=0) if rows is None else rows)
    first = 0 if has_log_odds else 1
    readings = np.array([CALIBRATED, ON_ONE_SCALE, APART, STEEP])[first:]
    means, common, own = np.repeat(readings, [1, 1, 1, 1, len(BUMPS)], axis=2).transpose(1, 0, 2)
    log_odds, evidence = _fit(design, counts, np.log(favoured), means, common, own)
    beliefs = softmax(evidence + np.log(PRIOR_ODDS[first:]))
    positive = np.tensordot(beliefs, expit(log_odds), 1)
    return np.maximum([1 - positive, positive], LEAST_CHANCE)


def are_probabilities(scores: Floats) -> bool:
    return bool(scores.min() >= 0 and scores.max() <= 1)


def _design(scores: Floats, rows: Ints) -> tuple[Floats, bool]:
    order = np.argsort(scores, axis=None)
    ordered, below = scores.ravel()[order], np.append(0, rows.ravel()[order].cumsum())
    ranks = sum(below[ordered.searchsorted(scores, side)] for side in ("left", "right"))
    pooled, own = (
        ndtri(np.clip(each, EXTREME_RANK, 1 - EXTREME_RANK))
        for each in (
            ranks / (2 * max(below[-1], 1)),
            (rows.cumsum(axis=1) - rows / 2) / np.maximum(rows.sum(axis=1, keepdims=True), 1),
        )
    )
    chances = scores + (ordered[-1] <= 0)  # a chance of the other outcome comes negated
    is_read = are_probabilities(chances) and ordered[0] < ordered[-1]
    log_odds = is_read * logit(np.clip(chances, EXTREME_CHANCE, 1 - EXTREME_CHANCE))
    bumps = np.exp(-(((pooled[:, :, None] - BUMPS) / BUMP_WIDTH) ** 2) / 2)
    return np.dstack([np.ones_like(pooled), log_odds, pooled, own, bumps]), is_read


def _fit(
    design: Floats, counts: Ints, offsets: Floats, means: Floats, common: Floats, own: Floats
) -> tuple[Floats, Floats]:
    """Each reading's log odds at the posterior mode, and Laplace's estimate of its log evidence.

    The unknowns are standard normal: a set for all groups, and one for each. Those of each group
    are eliminated first, so that the time is linear in the number of groups.
    """
    rows, transposed, identity = (
        counts.sum(axis=0),
        design.transpose(0, 2, 1),
        np.eye(design.shape[2]),
    )
    means, common, own = (each[:, None, :, None] for each in (means, common, own))
    # A vague term starts near zero, since steps from steep log odds overshoot.
    shared = -means * common / (1 + common**2)
    apart = np.zeros((len(means), len(design), design.shape[2], 1))

    def posterior(shared: Floats, apart: Floats) -> tuple[Floats, Floats]:
        log_odds = (design @ (means + common * shared + own * apart))[..., 0]
        sampled = log_odds + offsets
        fit = (rows * log_expit(sampled) - counts[0] * sampled).sum(axis=(1, 2))
        distance = (shared**2).sum(axis=(1, 2, 3)) + (apart**2).sum(axis=(1, 2, 3))
        return log_odds, fit - distance / 2

    log_odds, height = posterior(shared, apart)
    for _ in range(MOST_STEPS):
        fitted = expit(log_odds + offsets)
        slope = transposed @ (counts[1] - rows * fitted)[..., None]
        curvature = transposed * (rows * fitted * (1 - fitted))[:, :, None] @ design
        within = identity + own * curvature * own.swapaxes(2, 3)
        link = own * curvature * common.swapaxes(2, 3)
        solved = np.linalg.solve(within, np.concatenate([own * slope - apart, link], axis=3))
        left = np.concatenate([common * slope, common * curvature * common.swapaxes(2, 3)], axis=3)
        left = (left - link.swapaxes(2, 3) @ solved).sum(axis=1, keepdims=True)
        between = identity + left[..., 1:]
        shared_step = np.linalg.solve(between, left[..., :1] - shared)
        own_step = solved[..., :1] - solved[..., 1:] @ shared_step
        before, taken = height, np.ones((len(means), 1, 1, 1))
        for _ in range(MOST_HALVINGS):
            moved = shared + taken * shared_step, apart + taken * own_step
            log_odds, height = posterior(*moved)
            if not (overshoots := height < before - SETTLED_GAIN / 10).any():
                break
            taken[overshoots] /= 2
        shared, apart = moved
        if (height - before).max() < SETTLED_GAIN and taken.min() == 1:
            break
    volume = sum(np.linalg.slogdet(each)[1].sum(axis=1) for each in (within, between))
    return log_odds, height - volume / 2
