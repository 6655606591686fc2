"""The forecast of the labels, against scikit-learn and populations whose chances are known."""

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.special import expit
from scipy.stats import norm
from sklearn.linear_model import LogisticRegression

from faire.search import chances
from faire.search.chances import chances_at

pytestmark = pytest.mark.filterwarnings("error")
LOG_ODDS = np.tile(1.5 * norm.ppf(np.linspace(0.02, 0.98, 25)) - 0.5, (2, 1))
TRUE, ALIKE = expit(LOG_ODDS), np.ones((2, 1))


def mean_error(scores, rows, favoured=ALIKE):
    """The largest group's mean error, over samples with so many rows at each score."""
    rng, errors = np.random.default_rng(0), []
    for _ in range(10):
        positives = rng.binomial(rows, expit(LOG_ODDS + np.log(favoured)))
        found = chances_at(scores, np.array([rows - positives, positives]), favoured)
        assert found.sum(axis=0) == pytest.approx(1)
        errors.append(np.abs(found[1] - TRUE).mean(axis=1))
    return np.mean(errors, axis=0).max()


def test_the_mode_is_that_of_a_ridge_regression_with_shared_and_own_terms(monkeypatch):
    monkeypatch.setattr(chances, "SETTLED_GAIN", 1e-9)
    rng = np.random.default_rng(0)
    design, counts = rng.normal(size=(3, 10, 4)), rng.integers(6, size=(2, 3, 10))
    common, own = rng.uniform(0.1, 2, (2, 2, 4))
    found, _ = chances._fit(design, counts, np.zeros((3, 1)), np.zeros((2, 4)), common, own)
    for reading in (0, 1):
        apart = [design * own[reading] * mark[:, None, None] for mark in np.eye(3)]
        X = np.dstack([design * common[reading], *apart]).reshape(30, -1)
        model = LogisticRegression(fit_intercept=False, tol=1e-10, max_iter=1000)
        model.fit(np.vstack([X, X]), np.repeat([0, 1], 30), counts.ravel())
        assert found[reading].ravel() == pytest.approx(model.decision_function(X), abs=1e-3)


def test_the_evidence_is_near_the_integral_over_the_prior(monkeypatch):
    monkeypatch.setattr(chances, "SETTLED_GAIN", 1e-9)
    counts, offsets = np.array([[[60], [25]], [[20], [35]]]), np.array([[0.3], [-0.2]])
    means, common, own = np.array([[0.0, 1], [0.2, 2], [1, 0.3]])[:, :, None]
    _, found = chances._fit(np.ones((2, 1, 1)), counts, offsets, means, common, own)
    grid = np.linspace(-5, 5, 501)
    sampled = expit(grid + offsets)
    likely = sampled ** counts[1] * (1 - sampled) ** counts[0]
    for reading in (0, 1):
        spread = norm.pdf(grid, grid[:, None], own[reading])
        groups = trapezoid(likely[:, None] * spread, grid).prod(axis=0)
        exact = trapezoid(groups * norm.pdf(grid, means[reading], common[reading]), grid)
        assert found[reading] == pytest.approx(np.log(exact), abs=0.03)


def test_calibrated_scores_are_believed_where_rows_are_few():
    assert mean_error(TRUE, 1) < 0.6 * mean_error(LOG_ODDS, 1)
    assert mean_error(TRUE, 1) < 0.04


def test_a_negated_chance_of_the_other_outcome_is_read_as_the_same_chance():
    counts = np.random.default_rng(0).integers(3, size=(2, *TRUE.shape))
    assert chances_at(TRUE - 1, counts, ALIKE) == pytest.approx(chances_at(TRUE, counts, ALIKE))


@pytest.mark.parametrize(
    "scores",
    [
        expit(LOG_ODDS + 1.5),
        expit(3 * LOG_ODDS),
        0.45 + TRUE / 10,
        TRUE / 100,
        expit(LOG_ODDS + np.array([[1.5], [-1.5]])),
        LOG_ODDS * [[1], [100]] + [[0], [1000]],
    ],
    ids=["class-weighted", "overconfident", "squeezed", "scaled down", "shifted apart", "unlike"],
)
def test_scores_that_are_no_chances_are_corrected_by_the_labels(scores):
    assert np.abs(scores - TRUE).mean() > 0.12
    assert mean_error(scores, 20) < 0.04


def test_chances_that_jump_from_nothing_to_a_plateau_are_followed():
    shares = np.where(LOG_ODDS > 0, [[0.5], [1.0]], 0)
    found = chances_at(TRUE, (10 * np.array([1 - shares, shares])).astype(int), ALIKE)
    assert np.abs(found[1] - shares).mean() < 0.045


@pytest.mark.parametrize("scores", [TRUE, LOG_ODDS], ids=["chances", "log odds"])
def test_sampling_that_favours_a_label_is_undone(scores):
    assert mean_error(scores, 40, np.array([[0.1], [5]])) < 0.04


def test_outside_the_range_of_chances_only_the_order_of_the_scores_matters():
    counts = np.random.default_rng(0).integers(3, size=(2, *TRUE.shape))
    found = [chances_at(each, counts, ALIKE) for each in (LOG_ODDS, np.exp(5 * LOG_ODDS))]
    assert found[0] == pytest.approx(found[1])


@pytest.mark.parametrize("rows", [0, 1, 10**7])
@pytest.mark.parametrize("labels", ["separated", "reversed", "all positive", "all negative"])
@pytest.mark.parametrize(
    "scores",
    [[0, 0, 1, 1], [0.5] * 4, [0] * 4, [-1.7e308, -1, 1, 1.7e308], [0, 5e-324, 1e-300, 1e-200]],
    ids=["ends", "constant", "zero", "huge", "tiny"],
)
def test_extreme_scores_and_labels_give_chances_that_follow_many_rows(scores, labels, rows):
    shares = {"separated": [0, 0, 1, 1], "reversed": [1, 1, 0, 0], "all positive": [1] * 4}
    shares = np.tile(shares.get(labels, [0] * 4), (2, 1))
    scores, counts = np.tile(scores, (2, 1)).astype(float), rows * np.array([1 - shares, shares])
    found = chances_at(scores, counts, ALIKE)
    assert ((found > 0) & (found <= 1)).all()
    assert found.sum(axis=0) == pytest.approx(1)
    if rows > 1 and (np.ptp(scores / 2) or not np.ptp(shares)):
        assert found[1] == pytest.approx(shares, abs=0.01)
