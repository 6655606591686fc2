"""A table's columns, each with its label, its statistics and the paper's figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from experiments.comparison.published import published_for
from experiments.contents import ComparisonLabel, Contents, TableLabel
from experiments.measures import GAPS


@dataclass(frozen=True)
class Result:
    label: ComparisonLabel
    statistics: Mapping[Any, Any]  # its row of the summary
    paper: Mapping[str, float]

    def __getitem__(self, name: str) -> Any:
        return self.statistics[name]

    @property
    def applicable(self) -> bool:
        return self["not_applicable_share"] == 0

    @property
    def truth_is_known(self) -> bool:
        return not math.isnan(self["true_accuracy"])


def results_of(table: TableLabel, contents: Contents, summary: pd.DataFrame) -> list[Result]:
    results = []
    for key, statistics in zip(
        table.columns, summary.loc[list(table.columns)].to_dict("records"), strict=True
    ):
        published = published_for(contents.columns[key], contents, table.block)
        results.append(Result(contents.columns[key], statistics, getattr(published, "figures", {})))
    return results


def gaps_shown(results: list[Result]) -> list[str]:
    controlled = {gap for result in results for gap in result.label.controls}
    return [gap for gap in GAPS if gap in controlled | {"deoo", "dpe"}]
