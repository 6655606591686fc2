"""The numbers in the guide to reproducing the paper are those of the stored results."""

import json
import re
from functools import partial
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

from tests import test_quoted_results

ROOT = Path(__file__).parents[1]
STORED = ROOT / "results" / "paper"
PAGE = (ROOT / "docs" / "reproduction.md").read_text("utf-8")
quotes = partial(test_quoted_results.quotes, "docs/reproduction.md")


def report_table(title):
    """The rows of one of the stored tables, as lists of cells."""
    tables = (STORED / "tables.md").read_text("utf-8").replace("\\", "")
    lines = tables.split(f"### {title}\n\n")[1].split("\n\n")[0].splitlines()
    return [each[2:-2].split(" | ") for each in lines[2:]]


@pytest.fixture(scope="module")
def published():
    return pd.read_csv(STORED / "published.csv")


def test_the_opening(published):
    outcomes = published.outcome.value_counts()
    reproduced = published[["verdict", "released_verdict"]].eq("reproduces").sum()
    assert reproduced.released_verdict <= reproduced.verdict
    quantiles = published[
        published.method.str.match("FaiREE") & published.statistic.str.endswith("%")
    ]
    assert (quantiles.paper <= quantiles.alpha).all()
    assert json.loads((STORED / "provenance_stepwise.json").read_text("utf-8"))["failed"] == 0
    quotes(
        f"contain {len(published)} numbers",
        f"{outcomes['reproduces']} reproduce, and {outcomes['measured cause']} more",
        f"{outcomes['undecided']} are too close to call, and {outcomes['unknown']} differ",
    )


def test_the_output_of_the_first_command():
    """It is the column of the stored Table 4 for FaiREE-EO at α = 0.1."""
    rows = [
        (row[0].strip(), row[-2])
        for row in report_table("Table 4: Adult by sex, logistic regression")
    ]
    shown = [
        f"{name} {ours} {paper}"
        for (name, ours), (below, paper) in pairwise(rows)
        if below == "in the paper"
    ]
    assert len(shown) == 5
    quotes(*shown, *(f"{name} {ours}" for name, ours in rows if name.startswith("true gap")))


@pytest.mark.parametrize("title", ["Verdicts in each setup", "Outcomes by table"])
def test_the_tables_of_published_numbers(title):
    quotes(" ".join(f"| {' | '.join(row)} |" for row in report_table(title)))


def test_the_table_of_claims():
    """The stored table alternates between the two procedures, and the page takes them in turn."""
    rows = sorted(
        report_table("The paper's claims"), key=lambda row: row[1].startswith("FaiREE-EO ")
    )
    shown = re.findall(r"(\d+) \| (\d+) \| (\d+) \| ([a-z ]+) \|$", PAGE, re.MULTILINE)
    assert shown == [tuple(row[2:]) for row in rows]


def test_what_is_said_of_accuracy():
    rivals = {(row[0], row[1]): row for row in report_table("FaiREE against the best baseline")}
    german = rivals["German Credit by sex, α = 0.07", "FaiREE-EOO"]
    assert german[5].startswith("FairBayes, 80%")
    fitting = [row for row in report_table("Learners that fit the models") if "0.08" in row[0]]
    first, second, third = (row[4].partition(";")[0] for row in fitting)
    quotes(
        f"FairBayes reaches an accuracy of {german[4]}, against {german[2]} for FaiREE-EOO",
        f"reaches {report_table('Each baseline in each way')[-1][-1]} if",
        f"reaches {first} on Model 1 and {second} on Model 2",
        f"reaches {third} on Model 3",
    )


def test_what_is_said_of_the_authors_saved_results():
    saved = report_table("The release's saved results")
    assert {row[-1] for row in saved} == {"met"}
    quotes(f"all {len(saved)} of them", f"largest difference is {max(row[-2] for row in saved)}")


def test_what_is_said_of_model_3(published):
    lacking = published[published[["verdict", "released_verdict"]].eq("no result").any(axis=1)]
    assert set(lacking.dataset) == {"Model 3"}
    assert set(lacking.method) == {"FaiREE-EOO", "FaiREE-EO"}
    runs = pd.read_csv(STORED / "summary.csv").query("dataset == 'model3' and method == 'faire_eo'")
    assert runs.no_rule_share[runs.variant == "with rows_10000_any_side"].min() > 0.99
    assert runs.no_rule_share[runs.learner == "gradient_boosting"].max() == 0
    sizes = {row[0]: row[4] for row in report_table("Table 1: sample sizes at δ = 0.05")}
    best = published.query("table == 7 and statistic == 'accuracy'").paper.max()
    quotes(f"requires {sizes['α = 0.04']} calibration rows", f"an accuracy of {best} on Model 3")


def test_what_is_said_of_the_causes(published):
    kinds = {row[0]: row[1] for row in report_table("Every change that was tried")}
    probes = sum(kind == "probe" for kind in kinds.values())
    named = {"saved_run": "if FaiREE is run on Adult", "one_sample": "if FairBayes trains"}
    named |= {name: "if FaiREE's gaps" for name in kinds if re.match("(true|resampled)_gaps", name)}
    others = {
        "quirk": "with one of the quirks",
        "setting": "with another setting",
        "probe": "with another probe",
    }
    causes = published.cause[published.outcome == "measured cause"]
    counts = causes.map(lambda name: named.get(name) or others[kinds[name]]).value_counts()
    quotes(
        f"in {len(kinds) - probes} steps",
        f"try {probes} [*probes*]",
        *(f"- {count} numbers reproduce {change}" for change, count in counts.items()),
        f"for {(published.placebo_outcome == 'measured cause').sum()} of the made-up numbers",
        f"against {(published.outcome == 'measured cause').sum()} of the real ones",
    )
