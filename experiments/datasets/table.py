"""A fixed table of real rows."""

from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from faire.arrays import Floats, Ints


@dataclass(frozen=True)
class Sample:
    features: Floats
    labels: Ints
    groups: Ints

    def take(self, rows: Ints) -> "Sample":
        return Sample(self.features[rows], self.labels[rows], self.groups[rows])

    @property
    def cells(self) -> Ints:
        """Each row's cell, in the order n00, n01, n10, n11 (label, then group)."""
        return 2 * self.labels + self.groups


@dataclass(frozen=True)
class Table:
    """Encoded but unscaled rows. The last feature is the group."""

    rows: Sample
    checksums: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_frame(
        cls,
        features: pd.DataFrame,
        labels: Any,
        groups: Any,
        checksums: dict[str, str] | None = None,
    ) -> "Table":
        """One-hot encode the text columns of `features`, which should not include the group."""
        labels, groups = np.asarray(labels, dtype=np.int8), np.asarray(groups, dtype=np.int8)
        encoded = np.column_stack([pd.get_dummies(features).to_numpy(dtype=float), groups])
        # Single precision halves the time of a repetition. Centring first keeps a column such as
        # a timestamp exact enough, and each repetition's own scaling undoes it.
        encoded -= np.nan_to_num(encoded).mean(axis=0).round()
        compact = np.ascontiguousarray(encoded, dtype=np.float32)
        return cls(Sample(compact, labels, groups), checksums or {})

    def content_checksum(self) -> str:
        """For a loader that gives no checksums: results must still go stale with the data."""
        arrays = (np.ascontiguousarray(array).tobytes() for array in vars(self.rows).values())
        return sha256(b"".join(arrays)).hexdigest()
