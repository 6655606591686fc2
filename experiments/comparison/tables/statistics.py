"""Result tables: in the paper's layout for the files, and in one that fits a terminal."""

import math
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import binom

from experiments.comparison.results import (
    BELOW,
    BELOW_NOTE,
    Result,
    diagnostic_quantities,
    gaps_shown,
    plugin_quantities,
    quirk_notes,
)
from experiments.config.schema import SampleSizes
from experiments.contents import ComparisonLabel, TableLabel
from experiments.output.grid import SCREEN_WIDTH, Grid
from experiments.output.numbers import holm, number, percent
from faire.planning import min_samples

MOST_UPRIGHT_COLUMNS = 3
NOT_APPLICABLE = "n/a"
VIOLATIONS = "true gap > α (95% interval)"
LEGEND = "/ marks what a method does not set out to control, and - what is unknown."
TEST_NOTE = "Figures not called true are of {}, over the repetitions with a rule"
FIXED_TEST_NOTE = (
    "A guarantee covers the population of the calibration rows, so on a test set from another one "
    "a gap can exceed α."
)
MEASURED_ROWS = {"training": "the training rows", "population": "the population"}
ONE_SIDED_LEVEL = 0.025  # that of the lower end of a 95% interval
RESAMPLED_NOTE = (
    "For the true gap, a method is fitted once more in {} of the repetitions, on rows drawn from "
    "all that the learner did not see, and is measured on all of those."
)


@dataclass(frozen=True)
class Line:
    """One statistic, for each column. `paper` is empty where the paper has no figure."""

    label: str
    ours: list[str]
    paper: list[str]
    is_detail: bool = False  # left out where a terminal is short of room


def paper_table(table: TableLabel, results: list[Result]) -> Grid:
    rows = []
    for line in _lines(results, with_errors=True):
        rows.append([line.label, *line.ours])
        if any(line.paper):
            rows.append(["  in the paper", *line.paper])
    header = ["", *(result.label.full_title for result in results)]
    return Grid(table.heading, header, rows, " ".join(_notes(results, with_errors=True)))


def screen(table: TableLabel, results: list[Result], over_delta: Collection[str]) -> str:
    """The table, with the paper's figures beside ours, and then what it shows."""
    upright = len(results) <= MOST_UPRIGHT_COLUMNS
    lines = [line for line in _lines(results, upright) if upright or not line.is_detail]
    columns = [["", *(line.label for line in lines)]]
    for position, result in enumerate(results):
        columns.append([result.label.full_title, *(line.ours[position] for line in lines)])
        if result.paper:
            columns.append(["paper" if upright else "  paper", *(x.paper[position] for x in lines)])
    header, *rows = map(list, zip(*columns, strict=True)) if upright else columns
    conclusions = [*_conclusions(results, over_delta), " ".join(_notes(results, upright))]
    prose = "\n".join(textwrap.fill(text, SCREEN_WIDTH) for text in conclusions)
    return f"{Grid(table.heading, header, rows).as_text()}\n\n{prose}"


def significantly_over_delta(results: list[Result]) -> set[str]:
    """The keys of the columns whose violation rate exceeds delta, allowing for their number."""
    cases = {result["key"]: result for result in _with_guarantee(results)}
    p_values = [
        binom.sf(
            round(r["true_violation_rate"] * r["true_gap_reps"]) - 1,
            r["true_gap_reps"],
            r.label.delta,
        )
        for r in cases.values()
    ]
    corrected = holm(np.array(p_values))
    return {key for key, p_value in zip(cases, corrected, strict=True) if p_value < ONE_SIDED_LEVEL}


def measured_on(results: list[Result]) -> str:
    def place(label: ComparisonLabel) -> str:
        test = "the test split" if label.test_set is None else f"the test set {label.test_set}"
        return MEASURED_ROWS.get(label.measured_rows, test.rstrip())

    return " or ".join(dict.fromkeys(place(result.label) for result in results))


def violation_text(row: Any) -> str:
    if math.isnan(rate := row["true_violation_rate"]):
        return "-"
    low, high = (100 * row[f"true_violation_{end}"] for end in ("low", "high"))
    return f"{rate:.1%} ({low:.1f}–{high:.1f})"


def _lines(results: list[Result], with_errors: bool) -> list[Line]:
    def line(
        label: str, text: Callable[[Result], str], gap: str | None = None, is_detail: bool = False
    ) -> Line:
        ours = [
            NOT_APPLICABLE
            if not result.applicable
            else text(result)
            if gap is None or result.label.reports(gap)
            else "/"
            for result in results
        ]
        return Line(label, ours, [""] * len(results), is_detail)

    def statistic(label: str, name: str, gap: str | None = None, is_detail: bool = False) -> Line:
        def text(result: Result) -> str:
            error = result.statistics.get(f"{name}_se", math.nan) if with_errors else math.nan
            is_below = name == "accuracy" and result.is_below_constant
            return number(result[name], error) + BELOW * is_below

        paper = [number(r.paper[name]) if name in r.paper else "" for r in results]
        return Line(label, line(label, text, gap).ours, paper, is_detail)

    alphas = ["/" if r.label.alpha is None else f"{r.label.alpha:g}" for r in results]
    lines, gaps = [Line("α", alphas, [""] * len(results))], gaps_shown(results)
    if any(result.truth_is_known for result in results):
        lines.append(line(VIOLATIONS, violation_text))
        lines += [statistic(f"true |{g.upper()}| 95%", f"true_{g}_q95", g, True) for g in gaps]
    for gap in gaps:
        lines.append(statistic(f"mean |{gap.upper()}|", f"{gap}_mean", gap))
        lines.append(statistic(f"|{gap.upper()}| 95%", f"{gap}_q95", gap))
    none_failed = not any(result["failed_share"] for result in results)
    same_count = len({result["reps"] for result in results}) == 1
    return [
        *lines,
        statistic("accuracy", "accuracy"),
        *(statistic(each.title, each.statistic) for each in plugin_quantities(results)),
        *(statistic(d.title, d.statistic, is_detail=True) for d in diagnostic_quantities(results)),
        line("no rule", lambda result: percent(result["no_rule_share"])),
        line("failed", lambda result: percent(result["failed_share"]), is_detail=none_failed),
        line("repetitions", lambda result: str(result["reps"]), is_detail=same_count),
    ]


def _with_guarantee(results: list[Result]) -> list[Result]:
    """Under another setup than the controlled one, a method claims nothing."""
    return [r for r in results if not r.label.changes and not math.isnan(r["true_violation_rate"])]


def _conclusions(results: list[Result], over_delta: Collection[str]) -> list[str]:
    guaranteed, conclusions = _with_guarantee(results), []
    if len(guaranteed) == 1:
        (only,) = guaranteed
        rate, low, high = (percent(only[f"true_violation_{n}"]) for n in ("rate", "low", "high"))
        reps = only["true_gap_reps"]
        conclusions.append(
            f"{only.label.full_title}'s true gap exceeded α in {rate} of {reps} "
            f"repetition{'s' * (reps != 1)} "
            f"(95% interval {low} to {high}); δ allows {100 * only.label.delta:g}%."
        )
    elif guaranteed:
        over = [r for r in guaranteed if r["key"] in over_delta]
        names = ", ".join(dict.fromkeys(result.label.full_title for result in over))
        conclusions.append(
            f"The true gap exceeded α significantly more often than δ in {len(over)} of "
            f"{len(guaranteed)} cases, allowing for the number of cases in the run"
            + (f": {names}." if over else ".")
        )
    quantiles = [
        (result[f"{gap}_q95"], result[f"true_{gap}_q95"], result.label.alpha or 1)
        for result in results
        if not result.label.changes and result.label.test_set is None
        for gap in result.label.controls
    ]
    if any(test > alpha and not test <= true for test, true, alpha in quantiles):
        conclusions.append(
            "The test split's 95% quantile can be higher than α even for a fair rule, because a "
            "small test split adds its own sampling noise to the true gap."
        )
    return conclusions


def _notes(results: list[Result], with_errors: bool) -> list[str]:
    errors = ", with standard errors in parentheses" * with_errors
    counts = {result["reps"] for result in results}
    among = f" (of {min(counts)})" * (len(counts) == 1 and not with_errors)
    notes = [f"{TEST_NOTE.format(measured_on(results))}{among}{errors}.", *quirk_notes(results)]
    notes += [FIXED_TEST_NOTE] * any(result.label.test_set is not None for result in results)
    notes += [BELOW_NOTE] * any(result.is_below_constant for result in results)
    if resampled := [result for result in results if result["true_gap_resampled"]]:
        tried = max(result["true_gap_reps"] + result["resampled_failures"] for result in resampled)
        notes.append(RESAMPLED_NOTE.format(tried))
    if failed := sum(result["resampled_failures"] for result in results):
        notes.append(f"{failed} of those fits failed and are left out; resampled.csv says why.")
    if (most := max(len(result.label.groups) for result in results)) > 2:
        notes.append(f"Among {most} groups, a gap is the highest rate minus the lowest.")
    if not all(result.applicable for result in results):
        notes.append(
            f"{NOT_APPLICABLE} means not applicable: that method compares fewer groups, or is a "
            "yardstick that needs real data with protocol=resample. FaiREE's _holdout methods take "
            "more groups, or dataset.privileged sets one against the rest."
        )
    cells = {cell for line in _lines(results, False) for cell in line.ours}
    return notes + [LEGEND] * bool(cells & {"/", "-"})


def sample_size_table(sizes: SampleSizes) -> Grid:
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
    for alpha in sizes.alphas:
        least = (min_samples(each, alpha, sizes.delta, base_rates=(0.5, 0.5)) for each in notions)
        rows.append([f"α = {alpha:g}", *map(str, least)])
    note = "The EA formula depends on the base rates. It is shown with both at one half."
    return Grid(f"Table 1: sample sizes at δ = {sizes.delta:g}", ["", *titles], rows, note)
