import numpy as np
import pytest
from fairlearn import metrics
from sklearn.metrics import accuracy_score

import faire

PEER_METRICS = {
    "equal_opportunity": metrics.true_positive_rate,
    "predictive_equality": metrics.false_positive_rate,
    "demographic_parity": metrics.selection_rate,
    "equalized_accuracy": accuracy_score,
    "equalized_odds": {"tpr": metrics.true_positive_rate, "fpr": metrics.false_positive_rate},
}


@pytest.mark.parametrize("notion", PEER_METRICS)
def test_observed_gap_is_fairlearns(rows, notion):
    scores, labels, groups = rows
    decisions, groups = scores > 0.5, groups + 2 * (np.arange(2000) % 2)
    frame = metrics.MetricFrame(
        metrics=PEER_METRICS[notion],
        y_true=labels,
        y_pred=decisions.astype(int),
        sensitive_features=groups,
    )
    found = faire.audit(decisions, labels, groups, notion)
    assert found.gap == pytest.approx(np.max(frame.difference()))
    assert found.gap < found.upper_bound < found.gap + 0.15


def test_bound_covers_the_true_gap_about_as_often_as_it_says():
    rng, rates = np.random.default_rng(0), np.array([0.3, 0.5, 0.45])
    groups = np.repeat([0, 1, 2], [300, 400, 2000])
    bounds = [
        faire.audit(
            rng.random(2700) < rates[groups], groups % 2, groups, "demographic_parity", 0.1
        ).upper_bound
        for _ in range(500)
    ]
    assert 0.02 < np.mean(np.array(bounds) < 0.2) < 0.1 + 3 * np.sqrt(0.09 / 500)


@pytest.mark.parametrize(
    ("names", "positive"), [(["no", "yes"], "yes"), ([1, 2], 2), ([-1, 1], None)]
)
def test_decisions_may_be_labels_or_zero_and_one(rows, names, positive):
    scores, labels, groups = rows
    decisions, names = (scores > 0.5).astype(int), np.array(names)
    expected = faire.audit(decisions, labels, groups)
    for given in (decisions, names[decisions]):
        assert faire.audit(given, names[labels], groups, pos_label=positive) == expected


def test_a_constant_decision_has_no_gap_and_a_foreign_one_is_refused(rows):
    assert faire.audit(np.zeros(2000), *rows[1:]).gap == 0
    with pytest.raises(faire.InputError, match="decisions"):
        faire.audit(["accept"] * 2000, *rows[1:])
    with pytest.raises(faire.InputError, match="binary"):
        faire.audit(*rows)
