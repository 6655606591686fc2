"""Verdicts on the paper's figures: does each reproduce, and if not, why?"""

import math
from typing import Any

import pandas as pd

from experiments.comparison.published import Published, published_for
from experiments.output.grid import Grid
from experiments.report.findings import PAPER_BLOCKS, Finding, Findings

STATISTICS = {
    "deoo_mean": "mean |DEOO|",
    "deoo_q95": "|DEOO| 95%",
    "dpe_mean": "mean |DPE|",
    "dpe_q95": "|DPE| 95%",
    "accuracy": "accuracy",
}
VERDICTS = ("reproduces", "near", "differs", "no result")
ROUNDING, NEAR = 0.0005, 0.01
RULE = (
    "A published figure reproduces if it lies in our 95% Monte Carlo interval, once that is "
    "widened by a factor of 1.41 for the paper's own Monte Carlo error and by 0.0005 for its "
    "rounding. It is near if it lies within a further 0.01, and otherwise it differs. Where fewer "
    "than two repetitions gave a rule, there is no result."
)
# The release is github.com/lphLeo/FaiREE at commit 680a801.
CAUSES = {
    "too few rows": "On Model 3 the smallest cell has 120 rows before any split, and 67 to "
    "calibrate on. The paper's Table 1 asks for 108 at α = 0.04, and no pair passes its test.",
    "other groups": "The Adult figures for Meta-cl and Adv-debias match notebooks of the authors' "
    "release that fit on sex but measure the gap by race, on 18 coarse features.",
    "other settings": "The release's saved Fairdecision configs set the fairness weight to 0, and "
    "its LAFTR configs default to demographic parity. We aim both at the notion in the table. The "
    "size of this effect is not measured.",
    "test noise": "A gap on the test split adds that split's sampling noise to the true gap, and "
    "the models and German have at most 40 positives of group 0 there, COMPAS 75. That can account "
    "for our larger figure; how the published one comes to be smaller is not known.",
    "unknown": "The paper does not state its learner, split or δ. The release's FaiREE scripts "
    "cover one synthetic model, with 57 features and 10 repetitions, and leave out those without "
    "a rule; its notebooks run 50 to 300. Whether any of this explains a given figure is unknown.",
}


def verdict(paper: float, ours: float, low: float, high: float) -> str:
    if math.isnan(low):
        return "no result"
    outside = max(
        ours - math.sqrt(2) * (ours - low) - paper, paper - ours - math.sqrt(2) * (high - ours)
    )
    return (
        "reproduces" if outside <= ROUNDING else "near" if outside <= ROUNDING + NEAR else "differs"
    )


def compare(findings: Findings) -> pd.DataFrame:
    """A row for each published figure that the run has a column for."""
    cells = []
    for block in PAPER_BLOCKS:
        for row in findings.rows(block):
            paper = published_for(findings.contents.columns[row["key"]], findings.contents, block)
            if paper is not None and block == f"table{paper.table}":
                cells += [_cell(row, paper, name) for name in paper.figures]
    return pd.DataFrame(cells)


def tally_grids(cells: pd.DataFrame) -> list[Grid]:
    def tally(title: str, by: str, labels: pd.Series) -> Grid:
        parts = [*cells.groupby(labels, sort=False), ("all", cells)]
        rows = [
            [str(name), str(len(part)), *(str((part["verdict"] == v).sum()) for v in VERDICTS)]
            for name, part in parts
        ]
        return Grid(title, [by, "figures", *VERDICTS], rows)

    counts = cells["cause"].value_counts()
    causes = [
        [cause, str(counts[cause]), text] for cause, text in CAUSES.items() if cause in counts
    ]
    return [
        tally("By table", "table", "Table " + cells["table"].astype(str) + ": " + cells["dataset"]),
        tally("By method", "method", cells["method"]),
        tally("By statistic", "statistic", cells["statistic"]),
        Grid("Why figures differ or have no result", ["cause", "figures", "what is known"], causes),
    ]


def detail_grids(cells: pd.DataFrame) -> list[Grid]:
    header = ["method", "α", "statistic", "paper", "ours", "95% interval", "verdict", "cause"]
    return [
        Grid(
            f"Table {number} ({part['dataset'].iloc[0]}), figure by figure",
            header,
            [_line(cell) for cell in part.to_dict("records")],
        )
        for number, part in cells.groupby("table", sort=False)
    ]


def _cell(row: Finding, paper: Published, name: str) -> dict[str, Any]:
    ours = row[name]
    if name.endswith("q95"):
        low, high = row[f"{name}_low"], row[f"{name}_high"]
    else:
        low, high = ours - 1.96 * row[f"{name}_se"], ours + 1.96 * row[f"{name}_se"]
    if math.isnan(row["accuracy_se"]):
        low = high = math.nan
    found = verdict(paper.figures[name], ours, low, high)
    return {
        "table": paper.table,
        "dataset": row["dataset_title"],
        "method": row["title"],
        "alpha": row["alpha"],
        "statistic": STATISTICS[name],
        "paper": paper.figures[name],
        "ours": ours,
        "low": low,
        "high": high,
        "verdict": found,
        "cause": "" if found in VERDICTS[:2] else _cause(row, name, ours > paper.figures[name]),
    }


def _cause(row: Finding, statistic: str, ours_is_larger: bool) -> str:
    method, dataset = row["method"], row["dataset"]
    if method == "faire_eo" and dataset == "model3":
        return "too few rows"
    if method in ("meta_cl", "adv_debias") and dataset == "adult":
        return "other groups"
    if method in ("fairdecision", "laftr"):
        return "other settings"
    if (
        method.startswith("faire_")
        and dataset != "adult"
        and statistic != "accuracy"
        and ours_is_larger
    ):
        return "test noise"
    return "unknown"


def _line(cell: Any) -> list[str]:
    known = not math.isnan(cell["low"])
    return [
        cell["method"],
        "/" if pd.isna(cell["alpha"]) else f"{cell['alpha']:g}",
        cell["statistic"],
        f"{cell['paper']:.3f}",
        f"{cell['ours']:.3f}" if known else "-",
        f"{cell['low']:.3f}–{cell['high']:.3f}" if known else "-",
        cell["verdict"],
        cell["cause"],
    ]
