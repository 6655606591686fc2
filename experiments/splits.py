"""One repetition's training, calibration and test rows, and the population where it is known."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from experiments.datasets.models import CELL_SHARES, Model
from experiments.datasets.table import Sample, Table
from faire.arrays import Floats, Ints


@dataclass(frozen=True)
class Split:
    train: Sample
    calibration: Sample
    test: Sample
    population: Sample | None = None
    population_shares: Floats | None = None  # of its cells, where they were not sampled as they are
    group_feature: int | None = None


def draw_split(dataset: Table | Model, setting: dict[str, Any], rng: np.random.Generator) -> Split:
    if isinstance(dataset, Model):
        mu = rng.uniform()
        sample = dataset.draw(rng, mu)
        train, calibration, test = map(sample.take, split_cells(sample, setting["split"], rng))
        return Split(train, calibration, test, dataset.population(mu, setting["seed"]), CELL_SHARES)

    rows = dataset.rows
    parts = split_cells(rows, setting["split"], rng)
    if setting["protocol"] == "resample":
        rest = np.setdiff1d(np.arange(len(rows.labels)), parts[0])
        test_rows, calibration_rows = (rng.choice(rest, len(parts[index])) for index in (2, 1))
        parts = [parts[0], calibration_rows, test_rows, rest]
    train, calibration, test, *population = _scaled([rows.take(part) for part in parts])
    split = Split(train, calibration, test, group_feature=rows.features.shape[1] - 1)
    return replace(split, population=population[0]) if population else split


def split_cells(sample: Sample, shares: dict[str, float], rng: np.random.Generator) -> list[Ints]:
    """Training, calibration and test rows, in the given shares of every cell.

    A smaller calibration share leaves the other two parts as they were.
    """
    ends = np.cumsum([shares["train"], shares["test"], shares["calibration"]])
    by_cell = []
    for cell in range(4):
        rows = rng.permutation(np.flatnonzero(sample.cells == cell))
        by_cell.append(np.split(rows, np.rint(ends * len(rows)).astype(int)))
    train, test, calibration, _ = (np.concatenate(part) for part in zip(*by_cell, strict=True))
    return [np.sort(train), np.sort(calibration), np.sort(test)]


def _scaled(samples: list[Sample]) -> list[Sample]:
    """Standardise in place on the first sample. A missing number becomes that sample's mean."""
    training = samples[0].features
    incomplete = any(np.isnan(sample.features.sum()) for sample in samples)
    if incomplete:
        known = ~np.isnan(training)
        filler = np.where(known, training, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        for sample in samples:
            np.copyto(sample.features, filler, where=np.isnan(sample.features))
    mean = training.mean(axis=0, dtype=float).astype(training.dtype)
    for sample in samples:
        np.subtract(sample.features, mean, out=sample.features)
    spread = np.sqrt(np.einsum("ij,ij->j", training, training) / len(training))
    factor = 1 / np.where(spread > 1e-12, spread, 1)
    for sample in samples:
        np.multiply(sample.features, factor, out=sample.features)
    return samples
