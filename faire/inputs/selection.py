"""The rows that a caller gives to choose a rule on."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from faire.arrays import Floats
from faire.errors import InputError
from faire.inputs.columns import as_column, as_columns, require_same_rows
from faire.inputs.groups import in_known_order, match_columns_apart, match_groups
from faire.inputs.models import read_models
from faire.inputs.rows import LabelledRows
from faire.inputs.values import listing, read_labels, read_scores
from faire.scope import Membership
from faire.terms import Terms

MOST_LEVELS_ALIKE_BY_CHANCE = 10


@dataclass(frozen=True)
class SelectionRows:
    columns: list[Floats]
    membership: Membership

    def oriented(self, terms: Terms) -> "SelectionRows":
        return replace(self, columns=[terms.oriented(column) for column in self.columns])


def read_selection(
    selection: Any, rows: LabelledRows, models: list[Hashable] | None = None
) -> SelectionRows:
    """They have one column of scores, or one for each of `models`."""
    if not isinstance(selection, tuple | list) or len(selection) != 3:
        raise InputError("selection must be a triple: (scores, y, groups).")
    if models is None:
        outputs = [as_column(selection[0], "selection scores")]
    elif odd := (named := read_models(selection[0], "selection models")).keys() ^ set(models):
        raise InputError(f"selection and models differ in {listing(odd)}. Give both the same.")
    else:
        outputs = [named[name] for name in models]
    labels = as_column(selection[1], "selection y")
    groups = as_columns(selection[2], "selection groups")
    require_same_rows(*outputs, labels, *groups)
    if not len(labels):
        raise InputError("selection has no rows. Give some, or leave it out.")
    columns = [read_scores(each, "Fill it in or leave the row out.") for each in outputs]
    pairs = zip(columns, (rows.outputs, *rows.other_outputs), strict=True)
    if all(np.array_equal(column, own.dense()) for column, own in pairs) and (
        len(np.unique(np.column_stack(columns), axis=0)) > MOST_LEVELS_ALIKE_BY_CHANCE
    ):
        raise InputError("selection holds the calibration rows. Give other rows, or leave it out.")
    groups = in_known_order(groups, rows.group_columns)
    if rows.column_of is None:
        codes = match_groups(groups, tuple(rows.groups))
    else:
        codes = match_columns_apart(groups, rows.groups, rows.column_of)
    positive = read_labels(labels, rows.pos_label)[0]
    return SelectionRows(columns, Membership(rows.groups, positive, codes, rows.column_of))
