"""Law school: does a student pass the bar at the first try? See data/law.md."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

from experiments.datasets.files import LAW, checksums_of, fetch
from experiments.datasets.table import Table


def load(
    data_dir: str | None = None,
    group: str | list[str] = "race",
    privileged: Any = None,
    group_in_features: bool = True,
) -> Table:
    raw = pd.read_csv(BytesIO(fetch(LAW, data_dir)), compression="zip")
    frame = raw[["LSAT", "UGPA", "ZFYA"]].rename(columns=str.lower)
    frame["race"] = raw.filter(like="Race_").idxmax(axis=1).str.removeprefix("Race_")
    frame["sex"] = np.where(raw["Sex_2"], "male", "female")
    return Table.grouped_by(
        frame, raw["PF_1"], group, privileged, checksums_of(LAW), group_in_features
    )
