"""COMPAS: does a defendant reoffend within two years? See data/compas.md."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import pandas as pd

from experiments.datasets.files import COMPAS, checksums_of, fetch
from experiments.datasets.groups import names_of
from experiments.datasets.table import Table
from faire.inputs.settings import require_choice

FEATURES = [
    *("age", "age_cat", "race", "juv_fel_count", "juv_misd_count", "juv_other_count"),
    *("priors_count", "c_charge_degree", "sex"),
]


def load(
    data_dir: str | None = None,
    group: str | list[str] = "sex",
    privileged: Any = None,
    group_in_features: bool = True,
    races: Sequence[str] | None = ("African-American", "Caucasian"),
) -> Table:
    # The file names real people. Only these columns are ever parsed.
    columns = [*FEATURES, "days_b_screening_arrest", "two_year_recid"]
    frame = pd.read_csv(BytesIO(fetch(COMPAS, data_dir)), usecols=columns)
    frame = frame[frame["days_b_screening_arrest"].between(-30, 30)]
    if kept := names_of(races):
        for race in kept:
            require_choice("race", race, sorted(frame["race"].unique()))
        frame = frame[frame["race"].isin(kept)]
    return Table.grouped_by(
        frame[FEATURES],
        frame["two_year_recid"],
        group,
        privileged,
        checksums_of(COMPAS),
        group_in_features,
    )
