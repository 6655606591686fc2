"""The pages for a reviewer, read as a browser's parser would."""

import hashlib
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import binomtest
from sklearn.linear_model import LogisticRegression

import faire
from faire.cli.commands import main

NAMES = ["<script>alert(1)</script>", 'O\'Brien "x" &amp; </style>', "العربية", "中文 $1 $2"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(html)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.pieces.append(data)


def test_names_stay_text_and_nothing_is_loaded(rows):
    scores, labels, groups = rows
    names = np.array([*NAMES, "a\ud800\x00\u202eb"], dtype=object)
    frame = pd.DataFrame({"<img src=x>": names[np.arange(2000) % 5], "b": groups}, dtype=object)
    results = [
        faire.calibrate(scores, labels, frame, small_groups="pool", min_share=0.085),
        faire.choose({NAMES[0]: scores, NAMES[1]: -scores}, labels, frame, intersections=False),
        faire.audit(scores > 0.5, labels, frame, ratio=0.8),
    ]
    for result in results:
        for html in (result.to_html(source={NAMES[0]: NAMES[1]}), result._repr_html_()):
            page = Page(html.encode().decode())
            assert {*NAMES, r"a\ud800\x00\u202eb"} <= set(page.pieces)
            assert not {tag for tag, _ in page.tags} & {"script", "img", "link", "a", "iframe"}
            assert not re.search(r"url\(|@import|https?:", html)


def test_a_rules_page_shows_its_rates_random_draws_and_origin(rows, tmp_path):
    scores, labels, groups = rows
    rule = faire.calibrate(scores.round(1), labels, groups, random_state=7)
    html = rule.to_html(tmp_path / "page.html")
    assert html == (tmp_path / "page.html").read_text("utf-8")
    page, accepted = Page(html), rule.positive_probability(scores.round(1), groups)
    assert page.text.index("by at most 10 percentage points") < 300
    for group, cell in enumerate(rule.certificate.cells):
        own = accepted[(groups == group) & (labels == 1)]
        low, high = binomtest(round(own.sum()), len(own)).proportion_ci()
        assert f"{len(own)} people {own.mean():.1%} {100 * low:.1f} to {high:.1%}" in page.text
        randomized = ((accepted > 0) & (accepted < 1))[groups == group].mean()
        assert cell.chance_share == pytest.approx(randomized, abs=0.02)
        assert f"{cell.chance_share:.1%}" in page.pieces
    for part in ("Seed 7", f"FaiREE {faire.__version__}", "no legal verdict", "independent draws"):
        assert part in page.text
    assert len(rule._repr_html_()) < len(html)


def test_a_tiny_group_does_not_pull_the_band_away_from_everyone_else():
    decisions = np.r_[np.arange(1000) < 320, np.arange(1000) < 360, [True] * 4]
    page = Page(
        faire.audit(
            decisions, None, np.repeat([*"abc"], [1000, 1000, 4]), "dp", alpha=0.1
        ).to_html()
    )
    start, width = (float(dict(page.tags)["rect"][key][:-1]) for key in ("x", "width"))
    dots = [float(found["cx"][:-1]) for tag, found in page.tags if tag == "circle"]
    assert [start < dot < start + width for dot in dots] == [True, True, False]
    assert width / (dots[1] - dots[0]) == pytest.approx(0.1 / 0.04)


def test_the_checksum_follows_the_values_and_not_their_container(rows):
    def checksum(*given):
        return faire.calibrate(*given).certificate.origin.checksum

    scores, labels, groups = rows
    assert checksum(*rows) == checksum(list(scores), labels == 1, pd.Series(groups))
    others = [
        (scores + 1e-9, labels, groups),
        (scores, 1 - labels, groups),
        (scores, labels, groups + 1),
    ]
    assert len({checksum(*each) for each in (rows, *others)}) == 4


def test_the_curve_of_accuracy_is_near_the_best_by_brute_force(rows, other_rows):
    scores, labels, groups = rows
    curve = faire.calibrate(*rows, "dp", selection=other_rows).certificate.tradeoff
    accepted = [scores[groups == g] > np.linspace(0, 1, 300)[:, None] for g in (0, 1)]
    right = (
        np.add.outer(*((a == labels[groups == g]).sum(1) for g, a in enumerate(accepted))) / 2000
    )
    gaps = np.abs(np.subtract.outer(*(each.mean(axis=1) for each in accepted)))
    assert len(curve) == 10
    for alpha, accuracy in curve:
        assert accuracy == pytest.approx(right[gaps <= alpha].max(), abs=0.012)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "It is certified"),
        ({"randomize": False}, "or even all of them, can break a constraint"),
        ({"guarantee": "pointwise"}, "carries no guarantee"),
        (
            {"ratio": 0.8, "max_selection_rate": 0.4},
            "80% of the highest group's, and that at most 40%",
        ),
        ({"delta": 0.001}, "1 of 1,000 runs"),
    ],
)
def test_the_first_words_claim_what_is_proved(rows, settings, expected):
    text = Page(faire.calibrate(*rows, **settings)._repr_html_()).text
    assert expected in text
    assert ("It is certified" in text) != ("guarantee" in settings)


@pytest.mark.parametrize(
    ("alpha", "opening"),
    [
        (0.05, "A constraint is violated"),
        (0.33, "Undecided"),
        (0.6, "The constraints are met"),
        (None, "In the data"),
    ],
)
def test_an_audits_page_opens_on_its_verdict(rows, alpha, opening):
    found = faire.audit(rows[0] > 0.5, None, rows[2], "dp", alpha=alpha)
    assert Page(found._repr_html_()).text.startswith(opening)
    assert "no legal verdict" in found.to_html()


@pytest.mark.parametrize("notion", ["eoo", "eo", "dp"])
@pytest.mark.parametrize(
    "settings",
    [{}, {"max_selection_rate": 0.4, "small_groups": "pool"}, {"decide_with": "features"}],
    ids=str,
)
def test_every_row_is_counted_once(rows, notion, settings):
    scores, labels, groups = rows
    groups = np.r_[[np.nan] * 5, [2] * 30, [3] * 30, groups[65:]]
    learner = LogisticRegression().fit(scores[:, None], labels)
    for prefit in (True, False):
        model = faire.FaiREEClassifier(
            learner, notion, prefit=prefit, missing="drop", cv=2, **settings
        )
        certificate = model.fit(scores[:, None], labels, sensitive_features=groups).certificate_
        use, listed = certificate.row_use, sum(sum(cell.rows) for cell in certificate.cells)
        assert (use.total, use.dropped, listed + use.training) == (2000, 5, 1995)
        assert min(vars(use).values()) >= 0
        assert (use.other_choosing > 0, use.training > 0) == (not prefit, not prefit)
        if prefit:
            assert use.choosing > 0
        elif notion != "eoo":  # rows that are scored out of fold need little topping up
            assert use.choosing < 0.1 * use.certifying
        text = Page(model.rule_.to_html()).text
        assert "Of 2,000 rows" in text
        assert ("The counts by group cover" in text) == (not prefit)
    counted = labels[5:].sum() if notion == "eoo" else 1995
    found = faire.audit(scores > 0.5, labels, groups, notion, missing="drop")
    assert f"Of 2,000 rows, {counted:,} were compared" in found.to_html()


@pytest.mark.parametrize("intersections", [True, False])
def test_a_certificate_says_when_its_counts_by_group_leave_rows_out(rows, intersections):
    scores, labels, groups = rows
    columns = pd.DataFrame({"a": groups, "b": np.arange(2000) // 1000})
    settings = {"decide_with": "score", "intersections": intersections, "missing": "keep"}
    whole, partial = (
        faire.calibrate(scores, known, columns, "dp", alpha=0.3, **settings).certificate
        for known in (labels, np.where(np.arange(2000) % 3, labels, np.nan))
    )
    use = partial.row_use
    assert "counts by group" not in str(whole)
    assert (
        f"Of 2,000 rows, {use.choosing:,} chose the rule, and {use.certifying:,} certified the "
        f"rule. The counts by group cover {2000 - use.choosing:,} of all these rows."
    ) in " ".join(str(partial).split())


@pytest.mark.parametrize(
    "name", ["rule-v1.json", "rule-v2.json", "rule-v3.json", "rule-v4.json", "rule-v5.json"]
)
def test_a_rule_of_any_version_has_a_page(name):
    rule = faire.Rule.load(Path(__file__).parents[1] / "samples" / name)
    assert ("earlier release" in rule.to_html()) == (name < "rule-v4.json")


def test_the_commands_write_pages_and_take_the_constraints(rows, tmp_path, monkeypatch):
    def run(command, status=0):
        result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(dict(zip("pyg", rows, strict=True))).assign(h=np.arange(2000) % 60 == 0)
    frame.to_csv("s.csv", index=False)
    given = "calibrate s.csv --score p --label y --group g"
    constraints = "--ratio 0.6 --max-selection-rate 0.5 --small-groups pool --min-share 0.03"
    more = "--group h --decide-with score --no-intersections --report r.html --json"
    shown = json.loads(run(f"{given} {constraints} {more}"))
    assert (shown["alphas"], shown["max_selection_rate"]) == ({"true_positive_rate": 0.4}, 0.5)
    assert [(s["group"][0], s["pooled"]) for s in shown["small_groups"]] == [("h", True)]
    assert hashlib.sha256(Path("s.csv").read_bytes()).hexdigest() in Path("r.html").read_text(
        "utf-8"
    )
    assert "at most 0.1" in " ".join(run(f"{given} --ratio 0.6 --alpha 0.1").split())

    run("apply rule.json s.csv --out d.csv")
    run("audit d.csv --label y --group g --notion eo --alpha 0.5 --alpha 0.001 --report a.html", 4)
    assert "at most 50 percentage points" in Path("a.html").read_text("utf-8")
    Path("rule.json").unlink()
    for flags in (
        "--report s.csv",
        "--report no/r.html",
        "--report r.pdf",
        "--report x.html --out x.html",
    ):
        assert "--report" in run(f"{given} {flags}", 2)
    assert not Path("rule.json").exists()
