"""Each group's ROC curve, estimated from the selection rows.

A curve only guides the choice of a rule. A poor estimate costs accuracy, never validity.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from faire.arrays import Floats, Ints
from faire.cells import Cells

KNOTS_PER_CELL = 64
# The rows of a group's smaller cell at which its own steps count as much as the smooth model.
ROWS_TO_TRUST_STEPS = 300
# Before any rows are seen: scores carry some signal, and about as much in one group as in another.
PRIOR_SLOPE, PRIOR_SLOPE_VARIANCE, LEAST_SLOPE_VARIANCE = 1.0, 9.0, 0.02


@dataclass(frozen=True)
class Curves:
    """At each knot, a threshold and the share of each label at or below it; shape (groups, knots).

    The shares rise strictly, and between knots lie the rules that split tied scores by lot.
    """

    thresholds: Floats
    negatives: Floats
    positives: Floats


def interpolate(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """np.interp of each group's row of `x` in that group's row of the tables, all within [0, 2)."""
    lanes = 2.0 * np.arange(len(known_x))[:, None]
    x = np.minimum(np.maximum(x, known_x[:, :1]), known_x[:, -1:])
    return np.interp(x + lanes, (known_x + lanes).ravel(), known_y.ravel())


def estimate_curves(selection: Cells) -> Curves:
    """A blend of each group's empirical curve and a logistic fit that borrows from the others."""
    thresholds = _knots(selection)
    cumulative = np.array(
        [
            [cell.searchsorted(knots, "right") for cell in group]
            for group, knots in zip(selection.scores, thresholds, strict=True)
        ]
    ).transpose(1, 0, 2)
    counts = np.diff(cumulative, axis=2).astype(float)
    sizes = cumulative[:, :, -1:]
    steps = counts / np.maximum(sizes, 1)
    # The feature is a rank with both labels weighted alike: free of scale and of base rate.
    mass = steps.sum(axis=0)
    mass[mass.sum(axis=1) == 0] = 1
    mass /= mass.sum(axis=1, keepdims=True)
    feature = ndtri(np.clip(mass.cumsum(axis=1) - mass / 2, 1e-3, 1 - 1e-3))

    smaller = sizes.min(axis=0)
    # Weighted so, the labels are equally likely and carry about the information of the real rows.
    evidence = steps * (2 * sizes.prod(axis=0) / np.maximum(sizes.sum(axis=0), 1))
    positive = _pooled_logistic(feature, evidence)
    smooth = _normalised(np.array([mass * (1 - positive), mass * positive]))
    trust = smaller / (smaller + ROWS_TO_TRUST_STEPS)
    blend = _normalised(trust * steps + (1 - trust) * smooth + 1e-10)
    shares = np.concatenate([np.zeros((2, len(selection), 1)), blend.cumsum(axis=2)], axis=2)
    shares[:, :, -1] = 1
    return Curves(thresholds, shares[0], shares[1])


def _knots(selection: Cells) -> Floats:
    """Distinct selection scores, padded to one length, from minus to plus infinity."""
    inner = []
    for group in selection.scores:
        quantiles = [cell[_spread(len(cell))] for cell in group]
        knots = np.unique(np.concatenate(quantiles))
        inner.append(knots[:-1])  # to reject the highest score seen is to reject all
    width = max(*map(len, inner), 8) + 2
    table = np.full((len(selection), width), np.inf)
    table[:, 0] = -np.inf
    for row, knots in zip(table, inner, strict=True):
        row[1 : len(knots) + 1] = knots
    return table


def _spread(size: int) -> Ints:
    """Indices of quantiles of a sorted cell, closer together in the tails."""
    if size <= KNOTS_PER_CELL:
        return np.arange(size)
    levels = (1 - np.cos(np.linspace(0, np.pi, KNOTS_PER_CELL))) / 2
    return np.rint(levels * (size - 1)).astype(int)


def _normalised(masses: Floats) -> Floats:
    return masses / masses.sum(axis=-1, keepdims=True)


def _pooled_logistic(feature: Floats, evidence: Floats) -> Floats:
    """P(label 1) at each step, with the groups' slopes shrunk toward their common mean."""
    start = np.zeros(len(feature)), np.full(len(feature), PRIOR_SLOPE)
    intercept, slope, variance = _logistic(
        feature, evidence, start, PRIOR_SLOPE, PRIOR_SLOPE_VARIANCE
    )
    # The DerSimonian-Laird estimate of how much the true slopes differ.
    precision = 1 / variance
    total = precision.sum()
    excess = precision @ (slope - precision @ slope / total) ** 2 - (len(slope) - 1)
    between = max(excess / (total - precision @ precision / total), LEAST_SLOPE_VARIANCE)
    weights = 1 / (variance + between)
    common = weights @ slope / weights.sum()
    intercept, slope, _ = _logistic(feature, evidence, (intercept, slope), common, between)
    return np.clip(expit(intercept[:, None] + slope[:, None] * feature), 1e-9, 1 - 1e-9)


def _logistic(
    feature: Floats,
    evidence: Floats,
    start: tuple[Floats, Floats],
    prior_slope: float,
    prior_variance: float,
) -> tuple[Floats, Floats, Floats]:
    """Intercepts, slopes and the slopes' variances, by damped Newton steps in all groups."""
    intercept, slope = start
    rows = evidence.sum(axis=0)
    powers = np.array([np.ones_like(feature), feature, feature**2])
    for _ in range(20):
        fitted = expit(intercept[:, None] + slope[:, None] * feature)
        g0, g1 = (powers[:2] * (evidence[1] - rows * fitted)).sum(axis=2)
        h00, h01, h11 = (powers * (rows * fitted * (1 - fitted))).sum(axis=2)
        g0, h00 = g0 - intercept, h00 + 1
        g1, h11 = g1 - (slope - prior_slope) / prior_variance, h11 + 1 / prior_variance
        determinant = h00 * h11 - h01**2
        step = (h00 * g1 - h01 * g0) / determinant
        damping = 1 / np.maximum(np.abs(step) / (1 + np.abs(slope) / 2), 1)
        intercept = intercept + damping * (h11 * g0 - h01 * g1) / determinant
        slope = slope + damping * step
        if np.abs(step).max() < 0.02:
            break
    return intercept, slope, h00 / determinant
