"""German Credit: is an applicant a good risk? See data/german.md."""

from io import BytesIO
from typing import Any, Literal

import numpy as np
import pandas as pd

from experiments.datasets.files import GERMAN, checksums_of, fetch
from experiments.datasets.groups import names_of, with_flags
from experiments.datasets.table import Scaling, Table

COLUMNS = [
    *("account", "months", "history", "purpose", "amount", "savings", "employment", "instalment"),
    *("sex", "guarantors", "residence", "property", "age", "other_plans", "housing", "credits"),
    *("job", "dependants", "telephone", "foreign", "risk"),
]
MALE_CODES = ["A91", "A93", "A94"]
# Each code that the coarse view pools, with the one that it joins.
POOLED = {
    "history": {"A31": "A30", "A32": "A30"},
    "savings": {"A62": "A61", "A64": "A63"},
    "employment": {"A73": "A72", "A75": "A74"},
}


def load(
    data_dir: str | None = None,
    group: str | list[str] = "sex",
    privileged: Any = None,
    group_in_features: bool = True,
    view: Literal["standard", "full", "coarse"] = "standard",
    scaling: Scaling = "train",
    measured_by: str | None = None,
) -> Table:
    """The views other than "standard" are those of the authors' release."""
    frame = pd.read_csv(BytesIO(fetch(GERMAN, data_dir)), sep=" ", names=COLUMNS)
    frame["sex"] = np.where(frame["sex"].isin(MALE_CODES), "male", "female")
    if view != "standard" or "age" in [*names_of(group), measured_by]:
        frame["age"] = np.where(frame["age"] > 25, "over 25", "25 or under")
    labels = frame.pop("risk") == 1
    if view == "coarse":
        frame = frame[[*POOLED, "sex", "age"]].replace(POOLED)
    if view != "standard":
        frame = with_flags(frame, group, age="over 25", sex="male")
    checksums = checksums_of(GERMAN)
    return Table.grouped_by(
        frame, labels, group, privileged, checksums, group_in_features, scaling, measured_by
    )
