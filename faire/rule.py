"""Applying a calibrated rule to new rows."""

import os
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from faire.arrays import Floats, Ints
from faire.certificate import Certificate
from faire.errors import FaiREEWarning, InputError
from faire.inputs.columns import as_column, as_columns, require_equal_lengths
from faire.inputs.groups import match_groups
from faire.inputs.settings import read_seed
from faire.inputs.values import read_scores
from faire.lottery import draws_for_ids, generator_for
from faire.policy import Policy
from faire.rule_file import ColumnNames, read_rule, write_rule


@dataclass(frozen=True, eq=False)
class Rule:
    """A threshold for each group, and the certificate that says what it promises.

    `calibrate` makes one. The arrays of `policy` are in the order of `groups`.
    """

    groups: tuple[Hashable, ...]
    policy: Policy
    certificate: Certificate = field(repr=False)
    columns: ColumnNames | None = None

    @property
    def thresholds(self) -> dict[Hashable, float]:
        return dict(zip(self.groups, self.policy.thresholds.tolist(), strict=True))

    def positive_probability(self, scores: Any, groups: Any) -> Floats:
        """P(decision = 1) for each row."""
        return self.policy.positive_probability(*self._read(scores, groups))

    def predict(
        self, scores: Any, groups: Any, random_state: Any = None, *, ids: Any = None
    ) -> Ints:
        """A decision for each row: 1 for the positive label, else 0.

        Parameters
        ----------
        scores, groups
            As for `calibrate`.
        random_state : int, numpy generator or None
            With a whole number, the same batch gets the same decisions. With None, lots are drawn
            afresh, so the acceptance rate is right however the rows are batched.
        ids : column, optional
            With ids, a person gets the same lot in any batch, order or process. `random_state`
            then picks the lottery, and None means 0.
        """
        values, codes = self._read(scores, groups)
        probability = self.policy.positive_probability(values, codes)
        decisions = (probability == 1).astype(int)
        by_lot = np.flatnonzero((probability > 0) & (probability < 1))
        is_seed = isinstance(random_state, int | np.integer)
        if ids is not None:
            if not (is_seed or random_state is None):
                raise InputError("With ids, random_state must be a whole number or None.")
            seed = 0 if random_state is None else read_seed(random_state)
            draws = draws_for_ids(_read_ids(ids, scores)[by_lot].tolist(), seed)
        else:
            if is_seed and len(values) == len(by_lot) == 1:
                warnings.warn(
                    "With a fixed random_state and one row at a time, rows with equal scores share "
                    "one lot, which can break the promise. Pass ids, or leave random_state out.",
                    FaiREEWarning,
                    stacklevel=2,
                )
            draws = generator_for(read_seed(random_state), values, codes).random(len(by_lot))
        decisions[by_lot] = draws < probability[by_lot]
        return decisions

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rule as JSON, atomically."""
        write_rule(path, self.groups, self.policy, self.certificate, self.columns)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Rule":
        return cls(*read_rule(path))

    def _read(self, scores: Any, groups: Any) -> tuple[Floats, Ints]:
        score_column, group_columns = as_column(scores, "scores"), as_columns(groups, "groups")
        require_equal_lengths(score_column, *group_columns)
        values = read_scores(score_column, "Fill it in: a rule needs every row's score.")
        return values, match_groups(group_columns, self.groups)


def _read_ids(ids: Any, scores: Any) -> np.ndarray:
    column = as_column(ids, "ids")
    require_equal_lengths(column, as_column(scores, "scores"))
    if (missing := column.missing()).any():
        column.refuse(missing, "the id is missing", "Give every row an id.")
    return column.dense()
