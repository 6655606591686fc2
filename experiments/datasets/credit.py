"""Credit default: does a card holder pay the next month's bill? See data/credit.md."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

from experiments.datasets.files import CREDIT, checksums_of, fetch
from experiments.datasets.table import Table

# By the publisher's codes. The file also has some that it does not explain, which count as other.
LEVELS = {
    "education": {1: "graduate school", 2: "university", 3: "high school"},
    "marriage": {1: "married", 2: "single"},
}


def load(
    data_dir: str | None = None,
    group: str | list[str] = "sex",
    privileged: Any = None,
    group_in_features: bool = True,
) -> Table:
    raw = pd.read_csv(BytesIO(fetch(CREDIT, data_dir))).rename(columns=str.lower)
    frame = raw.filter(regex="^(limit_bal|age|pay_|bill_amt)").copy()
    frame["sex"] = np.where(raw["sex"], "female", "male")
    for column, levels in LEVELS.items():
        marks = [raw[f"{column}_{code}"] == 1 for code in levels]
        frame[column] = np.select(marks, list(levels.values()), "other")
    labels = raw["default-payment-next-month"] == 0
    return Table.grouped_by(
        frame, labels, group, privileged, checksums_of(CREDIT), group_in_features
    )
