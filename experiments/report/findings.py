"""A run's summary, looked up by the blocks of its experiment."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

PAPER_BLOCKS = tuple(f"table{number}" for number in range(2, 11))


@dataclass(frozen=True)
class Findings:
    manifest: dict[str, Any]
    summary: pd.DataFrame
    results: pd.DataFrame

    def tables(self, *blocks: str) -> dict[str, dict[str, Any]]:
        tables = self.manifest["tables"].items()
        return {
            name: table for block in blocks for name, table in tables if table["block"] == block
        }

    def rows(self, *blocks: str) -> list[dict[str, Any]]:
        """Each column of these blocks once: its statistics, its settings and its table's labels."""
        found: dict[str, dict[str, Any]] = {}
        for table in self.tables(*blocks).values():
            labels = {
                key: table[key] for key in ("block", "dataset_title", "learner_title", "alphas")
            }
            for key in table["columns"]:
                entry = self.manifest["columns"][key]
                found.setdefault(key, self.summary.loc[key].to_dict() | entry | labels)
        return list(found.values())
