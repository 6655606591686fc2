"""German Credit: is an applicant a good risk? See data/german.md."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

from experiments.datasets.files import GERMAN, checksums_of, fetch
from experiments.datasets.groups import names_of
from experiments.datasets.table import Table

COLUMNS = [
    *("account", "months", "history", "purpose", "amount", "savings", "employment", "instalment"),
    *("sex", "guarantors", "residence", "property", "age", "other_plans", "housing", "credits"),
    *("job", "dependants", "telephone", "foreign", "risk"),
]
MALE_CODES = ["A91", "A93", "A94"]


def load(
    data_dir: str | None = None,
    group: str | list[str] = "sex",
    privileged: Any = None,
    group_in_features: bool = True,
) -> Table:
    frame = pd.read_csv(BytesIO(fetch(GERMAN, data_dir)), sep=" ", names=COLUMNS)
    frame["sex"] = np.where(frame["sex"].isin(MALE_CODES), "male", "female")
    if "age" in names_of(group):
        frame["age"] = np.where(frame["age"] > 25, "over 25", "25 or under")
    labels = frame.pop("risk") == 1
    return Table.grouped_by(
        frame, labels, group, privileged, checksums_of(GERMAN), group_in_features
    )
