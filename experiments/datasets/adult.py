"""Adult: is a person's income over 50K? See data/adult.md."""

from io import BytesIO
from typing import Any, Literal

import pandas as pd

from experiments.datasets.files import ADULT_TEST, ADULT_TRAIN, checksums_of, fetch
from experiments.datasets.groups import with_flags
from experiments.datasets.table import Scaling, Table

COLUMNS = [
    *("age", "workclass", "fnlwgt", "education", "education_num", "marital_status", "occupation"),
    *("relationship", "race", "sex", "capital_gain", "capital_loss", "hours", "country", "income"),
]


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
    parts = [
        pd.read_csv(
            BytesIO(fetch(file, data_dir)),
            names=COLUMNS,
            comment="|",
            skipinitialspace=True,
            na_values="?",
        )
        for file in (ADULT_TRAIN, ADULT_TEST)
    ]
    frame = pd.concat(parts, ignore_index=True).drop(columns="fnlwgt")
    frame = _coarse(frame) if view == "coarse" else frame.dropna()
    if view != "standard":
        frame["race"] = frame["race"].where(frame["race"] == "White", "Not white")
        frame = with_flags(frame, group, race="White", sex="Male")
    labels = frame.pop("income").str.startswith(">50K")
    checksums = checksums_of(ADULT_TRAIN, ADULT_TEST)
    return Table.grouped_by(
        frame, labels, group, privileged, checksums, group_in_features, scaling, measured_by
    )


def _coarse(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[["race", "sex", "income"]].assign(
        decade=(frame["age"] // 10).clip(upper=7).astype(str),
        school_years=frame["education_num"].clip(5, 13).astype(str),
    )
