"""Populations in which any threshold rule's true rates have a closed form."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from faire.arrays import Floats, Ints
from faire.notions import Notion, Rate
from faire.policy import Policy


@dataclass(frozen=True)
class Population:
    """Each cell has a normal latent value, which `scale` turns into a score.

    Lists have an entry for each group, and in it one for negatives and one for positives.
    `cells` gives both the sample sizes and the population's proportions.
    """

    cells: list[list[int]]
    means: list[list[float]]
    spreads: list[list[float]] | float = 1.0
    scale: Literal["continuous", "levels", "clipped"] = "continuous"
    levels: int = 0
    sorted_by_score: bool = False

    def draw(self, notion: Notion, rng: np.random.Generator) -> tuple[Floats, Ints, Ints]:
        """Scores, labels and groups. Label counts are fixed only if the notion is by label."""
        cells = np.array(self.cells)
        if not notion.conditions_on_label:
            sizes = cells.sum(axis=1)
            positives = rng.binomial(sizes, cells[:, 1] / sizes)
            cells = np.column_stack([sizes - positives, positives])
        groups, labels = np.divmod(
            rng.permutation(np.repeat(np.arange(cells.size), cells.ravel())), 2
        )
        spreads = np.broadcast_to(self.spreads, cells.shape)
        scores = rng.normal(np.array(self.means)[groups, labels], spreads[groups, labels])
        if self.scale == "levels":
            scores = self._edges[1:-1].searchsorted(scores).astype(float)
        elif self.scale == "clipped":
            scores = np.clip(scores, 0, 1)
        order = np.argsort(scores, kind="stable") if self.sorted_by_score else slice(None)
        return scores[order], labels[order], groups[order]

    def share_above(self, thresholds: Floats, *, inclusive: bool = False) -> Floats:
        """The share of each cell with a score above its group's threshold, in shape (groups, 2)."""
        if self.scale == "levels":
            first_level = np.ceil(thresholds) if inclusive else np.floor(thresholds) + 1
            cuts = self._edges[np.clip(first_level, 0, self.levels).astype(int)]
        elif self.scale == "clipped":
            everyone = thresholds <= 0 if inclusive else thresholds < 0
            no_one = thresholds > 1 if inclusive else thresholds >= 1
            cuts = np.select([everyone, no_one], [-np.inf, np.inf], thresholds)
        else:
            cuts = thresholds
        return ndtr((np.array(self.means) - cuts[:, None]) / np.array(self.spreads))

    def acceptance(self, policy: Policy) -> Floats:
        """The share of each cell that a policy accepts."""
        above = self.share_above(policy.thresholds)
        tied = self.share_above(policy.thresholds, inclusive=True) - above
        by_threshold = above + tied * policy.accept_at_threshold[:, None]
        follow = policy.follow[:, None]
        return follow * by_threshold + (1 - follow) * policy.fallback

    def gap(self, acceptance: Floats, rate: Rate) -> float:
        if rate.label is not None:
            return float(np.ptp(acceptance[:, rate.label]))
        counted = _errors(acceptance) if rate.counts_errors else acceptance
        return float(np.ptp(np.average(counted, axis=1, weights=self.cells)))

    def accuracy(self, acceptance: Floats) -> float:
        return float(1 - np.average(_errors(acceptance), weights=self.cells))

    @property
    def _edges(self) -> Floats:
        return 0.5 + ndtri(np.linspace(0, 1, self.levels + 1))


def _errors(acceptance: Floats) -> Floats:
    return np.column_stack([acceptance[:, 0], 1 - acceptance[:, 1]])
