"""Labelled rows: one column of scores or decisions, with labels and groups."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from faire.arrays import Bools, Ints
from faire.errors import InputError
from faire.inputs.columns import Column, as_column, as_columns, require_same_rows
from faire.inputs.groups import column_names, read_groups, require_comparable
from faire.inputs.ids import require_distinct_people
from faire.inputs.settings import require_choice
from faire.inputs.values import read_labels, shorten
from faire.notions import Notion


@dataclass(frozen=True)
class LabelledRows:
    outputs: Column
    labels: Bools
    pos_label: Hashable
    groups: list[Hashable]
    codes: Ints
    dropped: int
    group_columns: tuple[str, ...] | None = None
    other_outputs: tuple[Column, ...] = ()  # of further models


def read_rows(
    outputs: Column,
    y: Any,
    groups: Any,
    pos_label: Any,
    missing: str,
    ids: Any = None,
    other_outputs: Sequence[Column] = (),
) -> LabelledRows:
    require_choice("missing", missing, ("error", "drop"))
    columns, others = [outputs, as_column(y, "y"), *as_columns(groups, "groups")], other_outputs
    people = [] if ids is None else [as_column(ids, "ids")]
    require_same_rows(*columns, *people, *others)
    if missing == "drop":
        complete = ~np.any([column.missing() for column in (*columns, *others)], axis=0)
        columns, people, others = (
            [column.keep(complete) for column in each] for each in (columns, people, others)
        )
    if not len(columns[0]):
        raise InputError("There are no complete rows. Give rows with a label and a group.")
    labels, pos_label = read_labels(columns[1], pos_label)
    names, codes = read_groups(columns[2:])
    require_comparable(columns[2:], names)
    if people:
        require_distinct_people(*people)
    dropped, group_columns = len(outputs) - len(labels), column_names(columns[2:])
    return LabelledRows(
        columns[0], labels, pos_label, names, codes, dropped, group_columns, tuple(others)
    )


def require_cells(notion: Notion, groups: list[Hashable], counts: Ints) -> None:
    """Refuse a group that has no row of a label on which the notion compares groups."""
    for rate in notion.rates:
        if rate.label is not None and not counts[:, rate.label].all():
            group = groups[int(counts[:, rate.label].argmin())]
            raise InputError(
                f"Group {shorten(group)} has no rows with a {label_words(rate.label)} label, which "
                f"{notion.name} needs. Add such rows, merge the group or choose another notion."
            )


def label_words(label: int) -> str:
    return ("negative", "positive")[label]
