"""Adult: is a person's income over 50K? See data/adult.md."""

from io import BytesIO
from typing import Any

import pandas as pd

from experiments.datasets.files import ADULT_TEST, ADULT_TRAIN, checksums_of, fetch
from experiments.datasets.table import Table

COLUMNS = [
    *("age", "workclass", "fnlwgt", "education", "education_num", "marital_status", "occupation"),
    *("relationship", "race", "sex", "capital_gain", "capital_loss", "hours", "country", "income"),
]


def load(
    data_dir: str | None = None,
    group: str | list[str] = "sex",
    privileged: Any = None,
    group_in_features: bool = True,
) -> Table:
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
    frame = pd.concat(parts).dropna()
    return Table.grouped_by(
        frame.drop(columns=["fnlwgt", "income"]),
        frame["income"].str.startswith(">50K"),
        group,
        privileged,
        checksums_of(ADULT_TRAIN, ADULT_TEST),
        group_in_features,
    )
