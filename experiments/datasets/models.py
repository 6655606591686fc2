"""The paper's synthetic models: heavy-tailed features with one distribution in each cell."""

import threading
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from experiments.datasets import german
from experiments.datasets.table import Sample
from experiments.seeds import generator_for
from faire.arrays import Floats, Ints

# P(A=1) = 0.7, P(Y=1|A=1) = 0.7 and P(Y=1|A=0) = 0.4, in the order n00, n01, n10, n11.
CELL_SHARES = np.array([0.18, 0.21, 0.12, 0.49])
CELL_LABELS, CELL_GROUPS = (0, 0, 1, 1), (0, 1, 0, 1)
CENTRED_ON_MU = ("normal", "laplace")
FAMILIES = {"t": "standard_t", "chi2": "chisquare", "normal": "normal", "laplace": "laplace"}
_latest = threading.local()


@dataclass(frozen=True)
class Model:
    """`cells` names each cell's distribution: t(df), chi2(df), normal or laplace.

    With `people`, each row of that sample keeps its label and group, and gets new features. The
    group is then the last of them.
    """

    cells: tuple[str, ...]
    features: int
    rows: int
    population_rows: int
    mu: float | None = None  # by default drawn anew for each repetition
    people: Sample | None = field(default=None, compare=False)

    group_names = ("0", "1")

    @property
    def group_feature(self) -> int | None:
        return None if self.people is None else self.features

    def draw(self, rng: np.random.Generator, mu: float) -> Sample:
        people = self.people
        sizes = np.rint(CELL_SHARES * self.rows) if people is None else np.bincount(people.cells)
        blocks = [
            self._block(cell, size, rng) + mu * (cell in CENTRED_ON_MU)
            for cell, size in zip(self.cells, sizes.astype(int), strict=True)
        ]
        if people is None:
            return _sample(np.concatenate(blocks), sizes.astype(int))
        order = np.concatenate(people.rows_by_cell)
        features = np.column_stack([np.concatenate(blocks), people.groups[order]])
        return people.with_features(features, order)

    def population(self, mu: float, seed: int) -> Sample:
        """A large sample with equal cells, independent of all draws; valid until the next call.

        Drawing it takes longer than a whole repetition, so it is drawn once and shifted to mu.
        """
        size = self.population_rows // 4
        if getattr(_latest, "key", None) != (self, seed):
            rng = generator_for("population", seed, self.cells)
            blocks = [self._block(cell, size, rng) for cell in self.cells]
            _latest.sample = _sample(np.concatenate(blocks), np.full(4, size))
            _latest.centred = {
                index: blocks[index]
                for index, cell in enumerate(self.cells)
                if cell in CENTRED_ON_MU
            }
            _latest.key = self, seed
        for index, block in _latest.centred.items():
            np.add(block, mu, out=_latest.sample.features[index * size : (index + 1) * size])
        return _latest.sample

    def _block(self, cell: str, size: int, rng: np.random.Generator) -> Floats:
        family, _, freedom = cell.rstrip(")").partition("(")
        arguments = [float(freedom)] if freedom else []
        return getattr(rng, FAMILIES[family])(*arguments, size=(size, self.features))


def load(
    cells: list[str],
    features: int,
    rows: int,
    population_rows: int,
    mu: float | None = None,
    rows_of: Literal["german", None] = None,
    measured_by: Literal["age", None] = None,
    data_dir: str | None = None,
) -> Model:
    """`rows_of="german"` takes labels and groups from German Credit, as the release does."""
    if len(cells) != 4 or any(cell.partition("(")[0] not in FAMILIES for cell in cells):
        raise ValueError("cells must be four of: t(df), chi2(df), normal, laplace")
    if features < 1 or rows < 100 or population_rows < 400:
        raise ValueError("a model needs features >= 1, rows >= 100 and population_rows >= 400")
    if mu is not None and type(mu) not in (int, float):
        raise ValueError("mu must be a number, or null to draw it")
    if rows_of is None and measured_by is not None:
        raise ValueError("measured_by needs dataset.rows_of=german")
    people = None if rows_of is None else german.load(data_dir, measured_by=measured_by).rows
    if people is not None and rows != len(people.labels):
        raise ValueError(f"rows_of={rows_of} has {len(people.labels)} rows, so leave rows at that")
    return Model(tuple(cells), features, rows, population_rows, mu, people)


def _sample(features: Floats, sizes: Ints) -> Sample:
    return Sample(features, np.repeat(CELL_LABELS, sizes), np.repeat(CELL_GROUPS, sizes))
