"""COMPAS: does a defendant reoffend within two years? See data/compas.md."""

from io import BytesIO

import pandas as pd

from experiments.datasets.files import COMPAS, checksums_of, fetch
from experiments.datasets.table import Table

FEATURES = [
    *("age", "age_cat", "race", "juv_fel_count", "juv_misd_count", "juv_other_count"),
    *("priors_count", "c_charge_degree"),
]


def load(data_dir: str | None = None) -> Table:
    # The file names real people. Only these columns are ever parsed.
    columns = [*FEATURES, "sex", "days_b_screening_arrest", "two_year_recid"]
    frame = pd.read_csv(BytesIO(fetch(COMPAS, data_dir)), usecols=columns)
    frame = frame[
        frame["days_b_screening_arrest"].between(-30, 30)
        & frame["race"].isin(["African-American", "Caucasian"])
    ]
    return Table.from_frame(
        frame[FEATURES],
        labels=frame["two_year_recid"],
        groups=frame["sex"] == "Male",
        checksums=checksums_of(COMPAS),
    )
