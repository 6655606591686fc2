"""Adult: is a person's income over 50K? See data/adult.md."""

from io import BytesIO

import pandas as pd

from experiments.datasets.files import ADULT_TEST, ADULT_TRAIN, checksums_of, fetch
from experiments.datasets.table import Table

COLUMNS = [
    *("age", "workclass", "fnlwgt", "education", "education_num", "marital_status", "occupation"),
    *("relationship", "race", "sex", "capital_gain", "capital_loss", "hours", "country", "income"),
]


def load(data_dir: str | None = None) -> Table:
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
    return Table.from_frame(
        frame.drop(columns=["fnlwgt", "sex", "income"]),
        labels=frame["income"].str.startswith(">50K"),
        groups=frame["sex"] == "Male",
        checksums=checksums_of(ADULT_TRAIN, ADULT_TEST),
    )
