"""A user's own table as a data set, through the library's reader."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.datasets.table import Table
from faire.errors import InputError
from faire.inputs.columns import Column
from faire.inputs.rows import LabelledRows, read_rows
from faire.inputs.values import listing
from faire.tables import table as typed
from faire.tables.categories import group_column, group_value, label_column, positive_label
from faire.tables.numbers import mostly_numbers, number_column
from faire.tables.reader import read_table

log = logging.getLogger(__name__)
MOST_CATEGORIES = 200
LEAST_CELL_ROWS = 5


def load(
    path: str,
    label: str,
    group: str,
    positive: Any = None,
    privileged: Any = None,
    features: list[str] | None = None,
    drop_missing: bool = False,
    **reading: Any,
) -> Table:
    label, group = str(label), str(group)
    chosen = [str(name) for name in ([features] if isinstance(features, str) else features or [])]
    table = read_table(
        Path(str(path)).expanduser(), [label, group, *chosen], everything=True, **reading
    )
    positions = Column("The table", np.arange(len(table.row_numbers)))
    rows = read_rows(
        positions,
        label_column(table, label),
        group_column(table, group),
        positive_label(positive),
        "drop" if drop_missing else "error",
    )
    groups = _two_groups(rows, group, privileged)
    if np.bincount(2 * groups + rows.labels, minlength=4).min() < LEAST_CELL_ROWS:
        raise InputError(f"Each group needs {LEAST_CELL_ROWS} rows of each label. Add rows.")

    roles = {typed.find_column(table.header, name) for name in (label, group)}
    names = chosen or [name for name in table.header if name.strip()]
    names = [name for name in names if typed.find_column(table.header, name) not in roles]
    if not names:
        raise InputError("The table has no column besides the label and the group. Add features.")
    frame = pd.DataFrame({name: _feature(table, name) for name in names}).iloc[rows.outputs.values]
    for note in table.notes + [f"Dropped {rows.dropped:,} incomplete rows."] * bool(rows.dropped):
        log.info(note)
    return Table.from_frame(frame, rows.labels, groups, {Path(str(path)).name: table.checksum})


def _two_groups(rows: LabelledRows, column: str, privileged: Any) -> np.ndarray:
    """The baselines compare two groups."""
    names = [typed.fold(str(group)) for group in rows.groups]
    if privileged is None and len(names) == 2:
        return rows.codes
    if privileged is None or (wanted := typed.fold(str(group_value(str(privileged))))) not in names:
        raise InputError(
            f"Column {column!r} has the groups {listing(rows.groups)}. Name one with "
            "dataset.privileged, to be compared with all the others."
        )
    return (rows.codes == names.index(wanted)).astype(int)


def _feature(table: typed.Table, name: str) -> Any:
    if mostly_numbers(table, name):
        column = number_column(table, name)
        if np.isinf(column.values).any():
            column.refuse(np.isinf(column.values), "the value is infinite", "Clip it.")
        return column.values
    column = group_column(table, name)
    if len(column.values) > MOST_CATEGORIES:
        raise InputError(
            f"Column {name!r} has over {MOST_CATEGORIES} distinct texts, and may be an id. "
            "List the columns to use with dataset.features=[...]."
        )
    return pd.Categorical.from_codes(np.asarray(column.codes), pd.RangeIndex(len(column.values)))
