"""The paper's synthetic models: heavy-tailed features with one distribution in each cell."""

import threading
from dataclasses import dataclass

import numpy as np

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
    """`cells` names each cell's distribution: t(df), chi2(df), normal or laplace."""

    cells: tuple[str, ...]
    features: int
    rows: int
    population_rows: int

    group_names = ("0", "1")

    def draw(self, rng: np.random.Generator, mu: float) -> Sample:
        sizes = np.rint(CELL_SHARES * self.rows).astype(int)
        blocks = [
            self._block(cell, size, rng) + mu * (cell in CENTRED_ON_MU)
            for cell, size in zip(self.cells, sizes, strict=True)
        ]
        return _sample(np.concatenate(blocks), sizes)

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


def load(cells: list[str], features: int, rows: int, population_rows: int) -> Model:
    if len(cells) != 4 or any(cell.partition("(")[0] not in FAMILIES for cell in cells):
        raise ValueError("cells must be four of: t(df), chi2(df), normal, laplace")
    if features < 1 or rows < 100 or population_rows < 400:
        raise ValueError("a model needs features >= 1, rows >= 100 and population_rows >= 400")
    return Model(tuple(cells), features, rows, population_rows)


def _sample(features: Floats, sizes: Ints) -> Sample:
    return Sample(features, np.repeat(CELL_LABELS, sizes), np.repeat(CELL_GROUPS, sizes))
