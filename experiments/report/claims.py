"""The paper's claims in words, each put to a test on every column that it covers."""

import math

from experiments.output.grid import Grid
from experiments.report.findings import PAPER_BLOCKS, Finding, Findings

COMPARABLE = 0.02


def claims_grid(findings: Findings) -> Grid:
    rows = findings.rows(*PAPER_BLOCKS)
    fairee = [row for row in rows if row["method"].startswith("faire_")]
    baselines = [row for row in rows if row not in fairee]
    ruled = [row for row in fairee if not math.isnan(row["accuracy"])]
    known = [row for row in findings.rows(*PAPER_BLOCKS, "resampled") if _truth_is_known(row)]

    def as_accurate(method: str, blocks: tuple[str, ...]) -> list[bool]:
        outcomes = []
        for block in blocks:
            columns = findings.rows(block)
            for row in (row for row in columns if row["method"] == method):
                rivals = [rival["accuracy"] for rival in columns if _is_rival(rival, row)]
                outcomes += [row["accuracy"] >= max(rivals) - COMPARABLE] if rivals else []
        return outcomes

    gap_claim, rivals = "FaiREE keeps the gap under α", "of the best baseline for the same notion"
    tests = [
        (
            gap_claim,
            "The paper's measure: the test-split 95% quantile is not significantly above α.",
            [_lowest_quantile(row) <= row["alpha"] for row in ruled],
        ),
        (
            gap_claim,
            "The promise itself: the true gap exceeds α not significantly more often than δ.",
            [row["true_violation_low"] <= row["delta"] for row in known if _is_papers(row)],
        ),
        (
            "FaiREE finds a rule",
            "It does in at least 95% of repetitions.",
            [row["no_rule_share"] <= 0.05 for row in fairee],
        ),
        (
            "The baselines do not keep it",
            "The test-split 95% quantile is significantly above α (if none, the table's least).",
            [_lowest_quantile(row) > (row["alpha"] or min(row["alphas"])) for row in baselines],
        ),
        (
            "The baselines do not keep it",
            "FairBayes's true gap exceeds α significantly more often than δ.",
            [
                row["true_violation_low"] > row["delta"]
                for row in known
                if row["method"] == "fairbayes"
            ],
        ),
        *(
            (
                "Accuracy is comparable",
                f"{title} is within {COMPARABLE} {rivals} in Tables {span}, or above it.",
                as_accurate(method, blocks),
            )
            for span, blocks in [("2–7", PAPER_BLOCKS[:6]), ("8–10", PAPER_BLOCKS[6:])]
            for title, method in [("FaiREE-EOO", "faire_eoo"), ("FaiREE-EO", "faire_eo")]
        ),
    ]
    lines = [
        [claim, test, f"{sum(outcomes)} of {len(outcomes)}", _verdict(outcomes)]
        for claim, test, outcomes in tests
        if outcomes
    ]
    note = "Significantly means that the whole 95% interval lies beyond the mark."
    return Grid(
        "The paper's claims", ["claim", "test", "columns that pass", "verdict"], lines, note
    )


def _truth_is_known(row: Finding) -> bool:
    return not math.isnan(row["true_violation_rate"])


def _is_papers(row: Finding) -> bool:
    return row["arguments"].get("guarantee") == "pointwise"


def _is_rival(rival: Finding, row: Finding) -> bool:
    return (
        not rival["method"].startswith("faire_")
        and rival["controls"] == row["controls"]
        and rival["alpha"] in (None, row["alpha"])
    )


def _lowest_quantile(row: Finding) -> float:
    return max((row[f"{gap}_q95_low"] for gap in row["controls"]), default=math.nan)


def _verdict(outcomes: list[bool]) -> str:
    return "holds" if all(outcomes) else "holds in part" if any(outcomes) else "does not hold"
