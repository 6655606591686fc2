"""A table's columns, each with its label, its statistics and the paper's figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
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
    quirks: Mapping[str, str] = field(default_factory=dict)  # what each is, by name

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
        label = contents.columns[key]
        paper = getattr(published_for(label, contents, table.block), "figures", {})
        quirks = {name: contents.changes[name].about for name in contents.quirks(label)}
        results.append(Result(label, statistics, paper, quirks))
    return results


def gaps_shown(results: list[Result]) -> list[str]:
    controlled = {gap for result in results for gap in result.label.controls}
    return [gap for gap in GAPS if gap in controlled | {"deoo", "dpe"}]


def quirk_notes(results: list[Result]) -> list[str]:
    """A sentence for each quirk that these columns keep, with the methods that it touches."""
    quirks = {name: about for result in results for name, about in result.quirks.items()}
    titles = {
        name: ", ".join(dict.fromkeys(r.label.title for r in results if name in r.quirks))
        for name in quirks
    }
    return [f"Quirk of {titles[name]}: {about}" for name, about in quirks.items()]
