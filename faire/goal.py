"""What a caller asks of a rule."""

from dataclasses import dataclass

import numpy as np

from faire.arrays import Floats
from faire.notions import Notion, Rate


@dataclass(frozen=True)
class Goal:
    """Least cost, with each rate's gap at most its alpha with probability 1 - delta."""

    notion: Notion
    alphas: dict[Rate, float]
    delta: float
    false_positive_cost: float = 1.0
    false_negative_cost: float = 1.0

    @property
    def prices(self) -> Floats:
        """Of a wrong decision, by the row's label."""
        return np.array([self.false_positive_cost, self.false_negative_cost])
