"""Result tables in the paper's layout: a column for each method and alpha."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from experiments.measures import GAPS
from experiments.output.grid import Grid
from faire.planning import min_samples

NOTE = (
    "Test-split figures over the repetitions that found a rule, with standard errors in "
    "parentheses. / marks what a method does not set out to control, and - what is unknown."
)


def number(value: float, error: float = math.nan) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if math.isnan(error) else f"{value:.3f} ({error:.3f})"


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"


def violation_text(row: Any) -> str:
    if math.isnan(rate := row["true_violation_rate"]):
        return "-"
    return (
        f"{rate:.1%} ({100 * row['true_violation_low']:.1f}–{100 * row['true_violation_high']:.1f})"
    )


def heading(table: dict[str, Any]) -> str:
    subject = f"{table['dataset_title']}, {table['learner_title']}"
    return f"{table['title']}: {subject}" if table["title"] else subject


def column_title(entry: dict[str, Any]) -> str:
    return f"{entry['title']} {entry['variant']}".strip()


def gaps_shown(entries: list[dict[str, Any]]) -> list[str]:
    controlled = {gap for entry in entries for gap in entry["controls"]}
    return [gap for gap in GAPS if gap in controlled | {"deoo", "dpe"}]


def is_reported(entry: dict[str, Any], gap: str) -> bool:
    return gap in entry["controls"] or not entry["controls"]


def paper_table(table: dict[str, Any], columns: dict[str, Any], summary: pd.DataFrame) -> Grid:
    entries = [columns[key] for key in table["columns"]]
    results = summary.loc[table["columns"]].to_dict("records")
    rows = [["α", *("/" if entry["alpha"] is None else f"{entry['alpha']:g}" for entry in entries)]]

    def add(label: str, text: Callable[[Any], str], gap: str | None = None) -> None:
        cells = [
            text(result) if gap is None or is_reported(entry, gap) else "/"
            for entry, result in zip(entries, results, strict=True)
        ]
        rows.append([label, *cells])

    def statistic(name: str) -> Callable[[Any], str]:
        return lambda result: number(result[name], result.get(f"{name}_se", math.nan))

    for gap in gaps_shown(entries):
        add(f"mean |{gap.upper()}|", statistic(f"{gap}_mean"), gap)
        add(f"|{gap.upper()}| 95%", statistic(f"{gap}_q95"), gap)
    add("accuracy", statistic("accuracy"))
    add("no rule", lambda result: percent(result["no_rule_share"]))
    add("failed", lambda result: percent(result["failed_share"]))
    if any(not math.isnan(result["true_accuracy"]) for result in results):
        for gap in gaps_shown(entries):
            add(f"true |{gap.upper()}| 95%", statistic(f"true_{gap}_q95"), gap)
        add("true gap > α (95% interval)", violation_text)
    add("repetitions", lambda result: str(result["reps"]))
    header = ["", *map(column_title, entries)]
    return Grid(heading(table), header, rows, NOTE, sideways_in_text=len(entries) > 4)


def sample_size_table(alphas: list[float], delta: float) -> Grid:
    """The paper's Table 1, whose formulas are worked out at some values of alpha."""
    formulas = [
        ("DP", "demographic_parity", "each group", "log(δ/2) / log(1 − α)"),
        ("EOO", "equal_opportunity", "each group's positives", "log(δ/2) / log(1 − α)"),
        ("PE", "predictive_equality", "each group's negatives", "log(δ/2) / log(1 − α)"),
        ("EO", "equalized_odds", "each cell", "log(δ/4) / log(1 − α)"),
        ("EA", "equalized_accuracy", "each cell", "log(δ/4) / log(1 − 2α)"),
    ]
    titles, notions, cells, texts = map(list, zip(*formulas, strict=True))
    rows = [["rows in", *cells], ["at least", *texts]]
    for alpha in alphas:
        sizes = (min_samples(notion, alpha, delta, base_rates=(0.5, 0.5)) for notion in notions)
        rows.append([f"α = {alpha:g}", *map(str, sizes)])
    note = "The EA formula depends on the base rates. It is shown with both at one half."
    return Grid(f"Table 1: sample sizes at δ = {delta:g}", ["", *titles], rows, note)
