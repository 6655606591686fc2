"""Writes the small invented tables that the docs use: python data/make_examples.py"""

from pathlib import Path

import numpy as np
import pandas as pd


def applicants(count: int, first_id: int, rng: np.random.Generator) -> pd.DataFrame:
    male = rng.random(count) < 0.6
    income = rng.normal(44 + 8 * male, 12).round()
    debt = rng.gamma(3, 4, count).round()
    repaid = rng.random(count) < 1 / (1 + np.exp(3.4 - 0.11 * income + 0.15 * debt))
    return pd.DataFrame(
        {
            "id": [f"{number:05}" for number in range(first_id, first_id + count)],
            "sex": np.where(male, "male", "female"),
            "income": income.astype(int),
            "debt": debt.astype(int),
            # The score of an imagined model, which is close to the truth and not quite right.
            "p": (1 / (1 + np.exp(3.2 - 0.1 * income + 0.13 * debt))).round(4),
            "y": repaid.astype(int),
        }
    )


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    for name, count, first_id in [("scores", 3000, 1), ("new", 1500, 3001)]:
        table = applicants(count, first_id, generator)
        table.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, lineterminator="\n")
