"""Accuracy and the four signed gaps, each group 1 minus group 0."""

import numpy as np

from faire.arrays import Floats, Ints

GAPS = ("deoo", "dpe", "ddp", "dea")
MEASURES = ("accuracy", *GAPS)
# A gap that equals alpha in exact arithmetic must not count as exceeding it.
ROUNDING = 1e-9


def measure(accepted: Floats, cells: Ints, shares: Floats | None = None) -> dict[str, float]:
    """From decisions or their probabilities. `shares` reweighs the cells (label, then group)."""
    counts = np.bincount(cells, minlength=4).reshape(2, 2)
    masses = counts / counts.sum() if shares is None else shares.reshape(2, 2)
    sums = np.bincount(cells, accepted, minlength=4).reshape(2, 2)
    # A gap in an empty cell is unknown, but the accuracy is not.
    rates = np.divide(sums, counts, out=np.full((2, 2), np.nan), where=counts > 0)
    errors = np.nansum(masses * [rates[0], 1 - rates[1]], axis=0)
    group_masses = np.where(masses.sum(axis=0) > 0, masses.sum(axis=0), np.nan)
    selection = np.nansum(masses * rates, axis=0) / group_masses
    by_group = (rates[1], rates[0], selection, errors / group_masses)
    gaps = {name: float(rate[1] - rate[0]) for name, rate in zip(GAPS, by_group, strict=True)}
    return {"accuracy": float(1 - errors.sum()), **gaps}
