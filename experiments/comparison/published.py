"""The paper's own figures, and which of our columns they belong beside.

published.csv holds every number of Tables 2 to 10 of Li, Zou and Zhang, "FaiREE: Fair
Classification with Finite-Sample and Distribution-Free Guarantee", arXiv:2211.15072.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from experiments.config.hooks import CONF
from experiments.contents import ComparisonLabel, Contents

STATISTIC_TITLES = {
    "deoo_mean": "mean |DEOO|",
    "deoo_q95": "|DEOO| 95%",
    "dpe_mean": "mean |DPE|",
    "dpe_q95": "|DPE| 95%",
    "accuracy": "accuracy",
}
STATISTICS = tuple(STATISTIC_TITLES)
# With one of these changed, a column answers another question than the paper's.
DEFINING_KEYS = {
    "dataset": (
        *("_target_", "group", "privileged", "races", "measured_by"),
        *("cells", "features", "rows", "mu", "rows_of"),
    ),
    "method": ("_target_", "notion", "guarantee"),
}


@dataclass(frozen=True)
class Published:
    table: int
    figures: Mapping[str, float]  # by statistic, where the paper gives one


def published_for(label: ComparisonLabel, contents: Contents, block: str) -> Published | None:
    """Tables 8 to 10 repeat columns, so the table that `block` reproduces comes first."""
    found = _published().get((label.dataset, label.method, label.alpha), [])
    method = {"_target_": label.target, **label.arguments}
    dataset = contents.settings[label.setting]["dataset"]
    by_setup = {key for name in label.changes for key in contents.changes[name].keys}
    if not (
        found
        and _is_as_shipped("dataset", label.dataset, dataset, by_setup)
        and _is_as_shipped("method", label.method, method, by_setup)
    ):
        return None
    return next((each for each in found if block == f"table{each.table}"), found[0])


def _is_as_shipped(group: str, name: str, entry: Mapping[str, Any], by_setup: set[str]) -> bool:
    """What a setup changes is another reading of the paper, and so of the same question."""
    own = (key for key in DEFINING_KEYS[group] if key in entry and f"{group}.{key}" not in by_setup)
    return all(entry[key] == _shipped(group, name).get(key) for key in own)


@cache
def _shipped(group: str, name: str) -> Any:
    return OmegaConf.to_container(OmegaConf.load(CONF / group / f"{name}.yaml"))


@cache
def _published() -> dict[tuple[str, str, float | None], list[Published]]:
    found: dict[tuple[str, str, float | None], list[Published]] = {}
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            column = row["dataset"], row["method"], float(row["alpha"]) if row["alpha"] else None
            figures = {name: float(row[name]) for name in STATISTICS if row[name]}
            found.setdefault(column, []).append(Published(int(row["table"]), figures))
    return found
