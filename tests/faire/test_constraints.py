"""Constraints as objects: they say what the older arguments say, and a little more."""

import inspect
import json

import numpy as np
import pytest
from scipy.stats import beta
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression

import faire
from faire import AtMost, MaxGap, MinRatio
from faire.inputs.settings import DEFAULTS

CAP = AtMost("selection_rate", 0.4, overall=True)
SAME = [
    ({"alpha": 0.05}, [MaxGap("recall", 0.05)]),
    ({"notion": "ea", "alpha": 0.2}, [MaxGap("error_rate", 0.2)]),
    (
        {"notion": "eo", "alpha": (0.1, 0.2)},
        [MaxGap("false_positive_rate", 0.2), MaxGap("true_positive_rate", 0.1)],
    ),
    (
        {"notion": "dp", "ratio": 0.8, "alpha": 0.1},
        [
            MinRatio("selection_rate", 0.8),
            MaxGap("selection_rate", 0.1),
            MinRatio("selection_rate", 0.7),
        ],
    ),
    (
        {"notion": "dp", "ratio": 0.8, "max_selection_rate": 0.4},
        [CAP, MinRatio("selection_rate", 0.8)],
    ),
]


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(("older", "constraints"), SAME, ids=str)
@pytest.mark.parametrize("door", ["calibrate", "choose", "estimator"])
def test_a_list_gives_the_rule_that_the_older_arguments_give(rows, door, older, constraints):
    scores, labels, groups = rows

    def rule(**settings):
        if door == "estimator":
            model = clone(faire.FaiREEClassifier(LogisticRegression(), cv=None, **settings))
            return model.fit(scores[:, None], labels, sensitive_features=groups).rule_
        given = {"a": scores, "b": scores.round(1)} if door == "choose" else scores
        return getattr(faire, door)(given, labels, groups, **settings)

    one, other = rule(**older), rule(constraints=constraints)
    assert (one.certificate, one.thresholds, one.lottery) == (
        other.certificate,
        other.thresholds,
        other.lottery,
    )


@pytest.mark.parametrize(("older", "constraints"), SAME[:-1], ids=str)
def test_an_audit_takes_a_list_too(rows, older, constraints):
    given = rows[0] > 0.5, *rows[1:]
    assert faire.audit(*given, constraints=constraints) == faire.audit(*given, **older)


def test_a_gap_that_a_ratio_implies_is_not_listed(rows):
    ratio = MinRatio("recall", 0.8)
    for alpha, listed in [(0.2, (ratio,)), (0.19, (MaxGap("recall", 0.19), ratio))]:
        rule = faire.calibrate(*rows, constraints=[ratio, MaxGap("recall", alpha)])
        assert rule.certificate.constraints == listed


@pytest.mark.parametrize("decide_with", ["groups", "score"])
def test_each_rate_may_have_its_own_kind_of_constraint(rows, decide_with, tmp_path):
    scores, labels, groups = rows
    constraints = MaxGap("false_positive_rate", 0.08), MinRatio("recall", 0.85)
    faire.calibrate(*rows, constraints=constraints, decide_with=decide_with).save(
        tmp_path / "r.json"
    )
    rule = faire.Rule.load(tmp_path / "r.json")
    accepted = rule.positive_probability(scores, groups)
    negatives, positives = (
        [accepted[(groups == g) & (labels == y)].mean() for g in (0, 1)] for y in (0, 1)
    )
    assert np.ptp(negatives) < 0.08
    assert min(positives) > 0.85 * max(positives)
    assert (rule.certificate.constraints, rule.certificate.ratio) == (constraints, None)
    assert "at most 0.08, and its true positive rate has a ratio" in words(rule.certificate)
    assert all(
        each.plain_sentence() in rule.to_html().replace("&#x27;", "'") for each in constraints
    )
    assert json.loads((tmp_path / "r.json").read_text())["certificate"]["constraints"] == [
        {"kind": "max_gap", "rate": "false_positive_rate", "alpha": 0.08},
        {"kind": "min_ratio", "rate": "true_positive_rate", "ratio": 0.85},
    ]


@pytest.mark.parametrize(
    ("accepted", "verdict"), [(300, "within"), (400, "undecided"), (500, "exceeds")]
)
def test_an_audit_judges_a_cap_by_clopper_and_pearsons_bounds(accepted, verdict):
    gap, rows = MaxGap("selection_rate", 0.2), np.arange(1000)
    found = faire.audit(rows < accepted, None, rows % 2, constraints=[CAP, gap])
    assert (found.verdict, found.verdicts) == (verdict, {gap: "within", CAP: verdict})
    overall = found.levels["overall_selection_rate"]
    # Either of two kinds of constraint could give "exceeds", so each has half of delta for it.
    assert overall.lower_bound == pytest.approx(beta.ppf(0.025, accepted, 1001 - accepted))
    assert overall.upper_bound == pytest.approx(beta.ppf(0.95, accepted + 1, 1000 - accepted))
    assert "an overall selection rate" in words(found)
    assert "at most 40% of all people" in found.to_html()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MaxGap("auc", 0.1), "Unknown rate 'auc'. Choose"),
        (lambda: MaxGap(["recall"], 0.1), "Unknown rate"),
        (lambda: MaxGap("recall", 5), "alpha must be"),
        (lambda: MinRatio("recall", "0.8"), "ratio must be"),
        (lambda: MinRatio("error_rate", 0.8), "has no ratio"),
        (lambda: AtMost("selection_rate", 0.2, overall="yes"), "Unknown overall"),
        (lambda: AtMost("selection_rate", 20, overall=True), "value must be"),
    ],
)
def test_a_constraint_checks_itself(make, message):
    with pytest.raises(faire.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"constraints": []}, "constraints is empty"),
        ({"constraints": "dp"}, "must be a list such as"),
        ({"constraints": SAME[0][1], "alpha": 0.1}, "replaces alpha"),
        ({"constraints": SAME[0][1], "notion": "dp", "ratio": 0.8}, "replaces notion and ratio"),
    ],
)
@pytest.mark.parametrize("door", [faire.calibrate, faire.audit])
def test_a_list_that_cannot_be_honoured_is_refused(rows, door, settings, message):
    with pytest.raises(faire.InputError, match=message):
        door(rows[0] > 0.5, *rows[1:], **settings)


@pytest.mark.parametrize(
    ("door", "lacking"),
    [
        (faire.calibrate, set()),
        (faire.FaiREEClassifier, set()),
        (faire.choose, {"decide_with", "guarantee", "candidates"}),
    ],
)
def test_every_door_has_the_settings_with_their_defaults(door, lacking):
    own = {name: each.default for name, each in inspect.signature(door).parameters.items()}
    assert DEFAULTS.keys() - own.keys() == lacking
    assert all(own[name] == DEFAULTS[name] for name in DEFAULTS.keys() - lacking)
