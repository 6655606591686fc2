"""A run's summary, looked up by the blocks of its experiment."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from experiments.contents import Contents, TableLabel

PAPER_BLOCKS = tuple(f"table{number}" for number in range(2, 11))
# A column's statistics, its label and its table's labels, side by side.
Finding: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Findings:
    contents: Contents
    summary: pd.DataFrame
    results: pd.DataFrame

    def tables(self, *blocks: str) -> dict[str, TableLabel]:
        tables = self.contents.tables.items()
        return {name: table for block in blocks for name, table in tables if table.block == block}

    def rows(self, *blocks: str) -> list[Finding]:
        """Each column of these blocks once, without those that are not applicable."""
        found: dict[str, Finding] = {}
        for table in self.tables(*blocks).values():
            labels = {
                name: getattr(table, name)
                for name in ("block", "dataset_title", "learner_title", "alphas")
            }
            for key in table.columns:
                label = vars(self.contents.columns[key])
                found.setdefault(key, self.summary.loc[key].to_dict() | label | labels)
        return [row for row in found.values() if not row["not_applicable_share"]]
