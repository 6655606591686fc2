"""German Credit: is an applicant a good risk? See data/german.md."""

from io import BytesIO

import pandas as pd

from experiments.datasets.files import GERMAN, checksums_of, fetch
from experiments.datasets.table import Table

STATUS_AND_SEX, RISK = 8, 20
MALE_CODES = ["A91", "A93", "A94"]


def load(data_dir: str | None = None) -> Table:
    frame = pd.read_csv(BytesIO(fetch(GERMAN, data_dir)), sep=" ", header=None)
    return Table.from_frame(
        frame.drop(columns=[STATUS_AND_SEX, RISK]),
        labels=frame[RISK] == 1,
        groups=frame[STATUS_AND_SEX].isin(MALE_CODES),
        checksums=checksums_of(GERMAN),
    )
