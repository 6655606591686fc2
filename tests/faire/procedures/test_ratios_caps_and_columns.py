"""A ratio, a cap, and columns that are compared by themselves, as a caller meets them."""

import pickle
import sqlite3

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression

import faire

MEANS, MASSES = np.array([[-0.5, 1.4], [0, 1.7]]), np.array([[0.3, 0.04], [0.46, 0.2]])


def draw(size, seed=0):
    rng = np.random.default_rng(seed)
    groups, labels = np.divmod(rng.choice(4, size, p=MASSES.ravel()), 2)
    return rng.normal(MEANS[groups, labels]), labels, groups


SAMPLE, PEOPLE = draw(10_000), draw(200_000, 1)


def words(rule):
    return " ".join(str(rule.certificate).split())


def measured(accepted):
    """The ratio and the gap of selection rates, the share accepted, and the accuracy."""
    _, labels, groups = PEOPLE
    low, high = sorted(accepted[groups == group].mean() for group in (0, 1))
    return low / high, high - low, accepted.mean(), np.where(labels, accepted, 1 - accepted).mean()


def on_people(rule):
    return measured(rule.positive_probability(PEOPLE[0], PEOPLE[2]))


def best_accuracy(ratio, cap):
    """By brute force over both thresholds, in closed form."""
    cuts = np.stack(np.meshgrid(*[np.linspace(-2, 5, 300)] * 2), axis=-1).reshape(-1, 2, 1)
    accepted = MASSES * ndtr(MEANS - cuts)
    rates = accepted.sum(axis=2) / MASSES.sum(axis=1)
    allowed = (rates.min(axis=1) >= ratio * rates.max(axis=1)) & (accepted.sum(axis=(1, 2)) <= cap)
    return MASSES[:, 0].sum() + (accepted @ [-1, 1]).sum(axis=1)[allowed].max()


@pytest.mark.parametrize("cap", [None, 0.15])
@pytest.mark.parametrize("randomize", [True, False])
def test_a_ratio_and_a_cap_are_met_near_the_best_accuracy(cap, randomize):
    rule = faire.calibrate(*SAMPLE, "dp", ratio=0.8, max_selection_rate=cap, randomize=randomize)
    ratio, _, accepted, accuracy = on_people(rule)
    assert ratio >= 0.8 > on_people(faire.calibrate(*SAMPLE, "dp"))[0]
    assert accepted <= (cap or 1)
    assert accuracy > best_accuracy(0.8, cap or 1) - (0.015 if cap else 0.007)
    assert randomize or not rule.draws_lots
    assert "has a ratio of at least 0.8 between any two groups below" in words(rule)
    assert (
        ("among all people is at most 0.15" in words(rule))
        == ("sampled more" in words(rule))
        == bool(cap)
    )


def test_a_ratio_replaces_the_default_alpha_and_not_one_that_is_given():
    alone, both = (faire.calibrate(*SAMPLE, "dp", *alpha, ratio=0.3) for alpha in ((), (0.1,)))
    assert on_people(both)[1] <= 0.1 < on_people(alone)[1]
    assert (alone.certificate.alpha, both.certificate.alpha) == (0.7, 0.1)
    assert ("differs" in words(alone), "differs" in words(both)) == (False, True)


def test_an_estimators_default_alpha_is_still_a_number_and_survives_copies():
    model = faire.FaiREEClassifier(LogisticRegression(), "dp", ratio=0.3, cv=None)
    assert model.get_params()["alpha"] == 0.1
    for twin, alpha in [
        (pickle.loads(pickle.dumps(clone(model))), 0.7),
        (model.set_params(alpha=0.1), 0.1),
    ]:
        twin.fit(SAMPLE[0][:, None], SAMPLE[1], sensitive_features=SAMPLE[2])
        assert twin.certificate_.alpha == alpha


@pytest.mark.parametrize("decide_with", ["groups", "score"])
@pytest.mark.parametrize("notion", ["eoo", "pe", "eo", "dp"])
@pytest.mark.parametrize("size", [40, 2000])
def test_to_reject_all_is_never_offered_as_meeting_a_ratio(decide_with, notion, size):
    labels, groups = np.arange(size) % 5 == 0, np.arange(size) % 2
    scores = np.random.default_rng(0).random(size)
    with pytest.warns(faire.FaiREEWarning, match="hardly better.*ratio"):
        rule = faire.calibrate(scores, labels, groups, notion, ratio=0.8, decide_with=decide_with)
    assert rule.positive_probability(scores, groups).mean() > 0.01


@pytest.mark.parametrize("prefit", [True, False])
def test_a_correction_meets_a_ratio_and_a_cap(prefit):
    def features(rows):
        return np.column_stack([rows[0], np.random.default_rng(2).normal(3 * rows[2])])

    learner = LogisticRegression().fit(features(draw(3000, 5)), draw(3000, 5)[1])
    settings = {"ratio": 0.8, "max_selection_rate": 0.15, "decide_with": "features"}
    model = faire.FaiREEClassifier(learner, "dp", prefit=prefit, **settings)
    model.fit(features(SAMPLE), SAMPLE[1], sensitive_features=SAMPLE[2])
    ratio, _, accepted, accuracy = measured(model.predict_proba(features(PEOPLE))[:, 1])
    assert (ratio >= 0.8, accepted <= 0.15, accuracy > 0.8) == (True, True, True)
    assert model.certificate_.row_use.total == 10_000


@pytest.mark.parametrize("randomize", [True, False])
def test_one_threshold_spends_most_of_a_cap(randomize):
    models = {"noise": np.random.default_rng(0).random(10_000), "real": SAMPLE[0]}
    rule = faire.choose(models, *SAMPLE[1:], alpha=0.3, max_selection_rate=0.1, randomize=randomize)
    assert rule.model == "real"
    assert 0.07 < on_people(rule)[2] <= 0.1


def test_a_cap_holds_where_to_accept_all_would_be_the_best_answer():
    scores, labels, groups = SAMPLE
    rule = faire.calibrate(0 * scores, 1 - labels, groups, "dp", max_selection_rate=0.3)
    assert 0.25 < rule.positive_probability(0 * scores, groups).mean() <= 0.3 + 1e-12


def test_equal_error_rates_under_a_low_cap_may_have_no_rule():
    with pytest.raises(faire.NoFairRuleError, match=r"at most 0.05 of all people.*Raise"):
        faire.calibrate(*SAMPLE, "ea", 0.02, max_selection_rate=0.05)
    for cap, may_fail in [(0.4, True), (0.5, False)]:
        rule = faire.calibrate(*SAMPLE, "ea", 0.2, max_selection_rate=cap)
        assert ("either no rule" in words(rule)) == may_fail


def test_where_no_threshold_meets_a_ratio_the_error_names_one_that_would():
    settings = {"notion": "dp", "decide_with": "score", "randomize": False}
    with pytest.raises(
        faire.NoFairRuleError, match=r"unlikely to help.*a ratio of about"
    ) as caught:
        faire.calibrate(*SAMPLE, ratio=0.8, **settings)
    ratio = float(str(caught.value).split("a ratio of about ")[1].split()[0])
    assert on_people(faire.calibrate(*SAMPLE, ratio=ratio, **settings))[0] >= ratio > 0.1


def test_a_scaled_rule_is_saved_and_exported_whole(tmp_path):
    scores, labels, groups = draw(300)
    rule = faire.calibrate(scores.round(), labels, groups, "eo", ratio=0.9, max_selection_rate=0.3)
    assert (rule.policy.least, rule.policy.most) != (0, 1)
    rule.save(tmp_path / "rule.json")
    loaded, expected = (
        faire.Rule.load(tmp_path / "rule.json"),
        rule.positive_probability(scores, groups),
    )
    assert (loaded.certificate, loaded.to_html()) == (rule.certificate, rule.to_html())
    database = sqlite3.connect(":memory:")
    pd.DataFrame({"score": scores, "group": groups}).to_sql("people", database)
    found = database.execute(f"SELECT {loaded.to_sql()} FROM people").fetchall()
    assert np.ravel(found) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ratio": 1.25}, "ratio must be .* between 0 and 1, such as 0.8"),
        ({"ratio": 0.8, "notion": "ea"}, "no ratio. Use alpha"),
        ({"ratio": 0.8, "alpha": 2}, "alpha must be"),
        ({"max_selection_rate": 0}, "max_selection_rate must be .* such as 0.2"),
        ({"max_selection_rate": "20%"}, "max_selection_rate must be"),
        ({"ratio": 0.8, "guarantee": "pointwise"}, 'Use "holdout"'),
        ({"max_selection_rate": 0.2, "guarantee": "bonferroni"}, 'Use "holdout"'),
        ({"small_groups": "drop"}, "keep, pool, exempt"),
        ({"min_share": 2}, "min_share must be"),
        ({"small_groups": "exempt", "min_share": 0.45}, "fewer than two groups.*Lower it"),
        ({"intersections": False}, 'Add decide_with="score"'),
    ],
)
def test_impossible_requests_name_the_fix(rows, settings, message):
    model = faire.FaiREEClassifier(LogisticRegression(), **settings)
    with pytest.raises(faire.InputError, match=message):
        faire.calibrate(*rows, **settings)
    with pytest.raises(faire.InputError, match=message):
        model.fit(rows[0][:, None], rows[1], sensitive_features=rows[2])


def crossed(size, seed):
    """Each column is fair by itself, and their intersections are far apart."""
    rng = np.random.default_rng(seed)
    labels, sex, age = rng.integers(2, size=(3, size))
    columns = pd.DataFrame({"sex": np.array(["f", "m"])[sex], "age": age})
    return rng.normal(2 * labels + (sex == age)), labels, columns


@pytest.mark.parametrize("door", ["calibrate", "selection", "choose", "estimator"])
def test_columns_by_themselves_allow_what_their_intersections_forbid(door, tmp_path):
    def rule_of(**settings):
        (scores, labels, columns), other = crossed(8000, 0), crossed(2000, 1)
        if door == "choose":
            return faire.choose({"only": scores}, labels, columns, **settings)
        settings |= {"decide_with": "score"}
        if door == "estimator":
            model = faire.FaiREEClassifier(LogisticRegression(), **settings)
            return model.fit(scores[:, None], labels, sensitive_features=columns).rule_
        selection = (*other[:2], other[2][["age", "sex"]]) if door == "selection" else None
        return faire.calibrate(scores, labels, columns, selection=selection, **settings)

    rule_of(intersections=False).save(tmp_path / "rule.json")
    rule = faire.Rule.load(tmp_path / "rule.json")
    assert rule.groups == (("sex", "f"), ("sex", "m"), ("age", 0), ("age", 1))
    assert rule.certificate.accuracy > max(0.8, rule_of().certificate.accuracy + 0.03)
    assert rule.certificate.row_use.total == 8000
    assert "two groups of the same column below" in words(rule)
    assert rule.predict([-9, 9]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("settings", "is_plain"),
    [({}, False), ({"max_selection_rate": 0.4}, True), ({"intersections": False}, True)],
)
def test_the_estimator_holds_out_a_plain_sample_where_the_proof_needs_one(settings, is_plain):
    scores, labels, columns = crossed(600, 0)

    def held_out(seed):
        model = faire.FaiREEClassifier(
            LogisticRegression(), random_state=seed, cv=None, decide_with="score", **settings
        )
        model.fit(scores[:, None], labels, sensitive_features=columns)
        return np.array([cell.rows for cell in model.certificate_.cells])

    counts = np.array([held_out(seed) for seed in range(4)])
    assert np.ptp(counts, axis=0).astype(bool).ravel().tolist() == [is_plain] * 8
    assert np.ptp(counts.sum(axis=1), axis=0).any() == ("max_selection_rate" in settings)


def test_a_group_of_one_row_does_not_keep_a_cap_from_being_met():
    scores, labels, columns = crossed(400, 0)
    columns.loc[0, "sex"] = "x"
    settings = {"decide_with": "score", "intersections": False, "max_selection_rate": 0.4}
    rule = faire.calibrate(scores, labels, columns, "dp", **settings)
    assert ("sex", "x") in rule.groups
    assert rule.positive_probability(scores).mean() <= 0.4
