import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from packaging.version import Version
from scipy import sparse
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import parametrize_with_checks

import faire
from faire import FaiREEClassifier


@pytest.fixture
def data(rows):
    scores, labels, groups = rows
    return np.column_stack([np.log(scores / (1 - scores)), groups]), labels, groups


@dataclass
class AlternatingGroups:
    """A class, since a function's repr would put its address into the tests' names."""

    def __call__(self, X):
        return np.arange(X.shape[0] if hasattr(X, "shape") else len(np.asarray(X))) % 2


SKLEARN = Version(sklearn.__version__)
# These may also pass: whether a check meets a lot, or a class is held out, is itself luck.
EXPECTED_FAILURES = {
    "check_classifiers_classes": "text labels need pos_label: a guess could be wrong",
    "check_complex_data": "complex labels are refused, in our words",
    "check_fit2d_1feature": "its ten rows may leave one class to train on once some are held out",
    "check_classifiers_one_label_sample_weights": "weights reach the training, not the calibration",
    "check_classifiers_train": "a decision drawn by lot need not be the likelier one",
    "check_methods_sample_order_invariance": "lots follow the batch, unless ids are passed",
    "check_methods_subset_invariance": "lots follow the batch, unless ids are passed",
}
WITH_OTHER_LABELS = dict.fromkeys(
    ["check_dtype_object", "check_estimator_sparse_array", "check_estimator_sparse_matrix"],
    "before scikit-learn 1.7 its labels are 2 and 3, and pos_label is neither",
)


@parametrize_with_checks(
    [
        FaiREEClassifier(
            LogisticRegression(),
            "demographic_parity",
            0.9,
            groups_from=AlternatingGroups(),
            pos_label=1,
        )
    ],
    expected_failed_checks=lambda _: (
        EXPECTED_FAILURES | (WITH_OTHER_LABELS if Version("1.7") > SKLEARN else {})
    ),
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", list(EXPECTED_FAILURES)[-3:])
def test_the_checks_that_lots_fail_pass_without_lots(name):
    def by_first_feature(X):
        return np.floor(np.nan_to_num(np.asarray(X, dtype=float)[:, 0], posinf=0) * 1000) % 2

    model = FaiREEClassifier(
        LogisticRegression(),
        "demographic_parity",
        0.99,
        0.5,
        randomize=False,
        guarantee="pointwise",
        groups_from=by_first_feature,
        pos_label=1,
    )
    getattr(estimator_checks, name)("FaiREEClassifier", model)


def test_a_model_that_memorises_is_calibrated_on_other_rows(data):
    _, labels, groups = data
    noise = np.random.default_rng(0).normal(size=(2000, 3))
    model = FaiREEClassifier(DecisionTreeClassifier(random_state=0)).fit(
        noise, labels, sensitive_features=groups
    )
    assert model.estimator_.score(noise, labels) > 0.7
    assert model.certificate_.unconstrained_accuracy < 0.66
    trained = model.estimator_.tree_.n_node_samples[0]
    assert trained + sum(c.positives + c.negatives for c in model.certificate_.cells) == 2000


@pytest.mark.parametrize(
    "learner", [LogisticRegression(), RidgeClassifier()], ids=["proba", "decision"]
)
@pytest.mark.parametrize(
    ("names", "positive"),
    [
        ([0, 1], None),
        ([False, True], None),
        ([-1, 1], None),
        ([2, 1], 1),
        (["paid", "default"], "default"),
    ],
    ids=str,
)
def test_labels_and_score_methods(data, learner, names, positive):
    X, labels, groups = data
    y = np.array(names)[labels]
    model = FaiREEClassifier(learner, pos_label=positive).fit(X, y, sensitive_features=groups)
    predicted = model.predict(X, sensitive_features=groups)
    assert predicted.dtype == y.dtype
    assert np.mean(predicted == y) > 0.78
    likelier = model.classes_[model.predict_proba(X, sensitive_features=groups).argmax(axis=1)]
    assert np.mean(likelier == predicted) > 0.95


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["list", "sparse", "pandas", "polars"])
def test_containers(data, kind):
    X, labels, groups = data
    expected = FaiREEClassifier(LogisticRegression()).fit(X, labels, sensitive_features=groups)
    index = np.arange(2000)[::-1] // 2
    given, y, a = {
        "list": lambda: (X.tolist(), labels.tolist(), groups.tolist()),
        "sparse": lambda: (sparse.coo_array(X), labels, groups),
        "pandas": lambda: (
            pd.DataFrame(X, index, ["x", "g"]),
            pd.Series(labels, index, "Int64"),
            pd.Categorical(groups),
        ),
        "polars": lambda: (pl.DataFrame(X, ["x", "g"]), pl.Series(labels), pl.Series(groups)),
    }[kind]()
    model = FaiREEClassifier(LogisticRegression()).fit(given, y, sensitive_features=a)
    assert model.rule_.policy.thresholds == pytest.approx(expected.rule_.policy.thresholds)
    assert model.score(given, y, sensitive_features=a) > 0.78


def test_prefit_is_calibrate_on_its_scores_and_survives_clone_and_pickle(data):
    X, labels, groups = data
    fitted = LogisticRegression().fit(X[:500], labels[:500])
    X, labels, groups = X[500:], labels[500:], groups[500:]
    expected = faire.calibrate(fitted.predict_proba(X)[:, 1], labels, groups, "equalized_odds")
    for model in (
        FaiREEClassifier(estimator=fitted, constraints="equalized_odds", prefit=True),
        FaiREEClassifier(FrozenEstimator(fitted), "equalized_odds"),
    ):
        model = pickle.loads(pickle.dumps(clone(model).fit(X, labels, sensitive_features=groups)))
        assert model.certificate_ == expected.certificate


@pytest.mark.parametrize("in_a_pipeline", [False, True])
def test_cross_validation_and_search_through_routing(data, in_a_pipeline):
    X, labels, groups = data
    model, alpha = FaiREEClassifier(LogisticRegression(), cv=2), "alpha"
    if in_a_pipeline:
        if Version("1.8") > SKLEARN:
            pytest.skip("this scikit-learn routes nothing to a pipeline's own score")
        model, alpha = make_pipeline(StandardScaler(), model), "faireeclassifier__alpha"
    with sklearn.config_context(enable_metadata_routing=True):
        assert model.fit(X, labels, sensitive_features=groups).predict(
            X, sensitive_features=groups
        ).shape == (2000,)
        folds = cross_validate(
            model, X, labels, params={"sensitive_features": groups}, cv=3, error_score="raise"
        )
        search = GridSearchCV(model, {alpha: [0.001, 0.2]}, cv=2, error_score="raise")
        search.fit(X, labels, sensitive_features=groups)
    assert folds["test_score"].min() > 0.75
    assert search.best_params_ == {alpha: 0.2}


def test_groups_from_a_column_need_no_routing(data):
    X, labels, _ = data
    frame = pd.DataFrame(X, columns=["x", "g"])
    search = GridSearchCV(
        FaiREEClassifier(LogisticRegression(), groups_from="g", cv=None),
        {"alpha": [0.1]},
        scoring="f1",
        cv=2,
    )
    assert np.mean(search.fit(frame, labels).predict(frame) == labels) > 0.78


@pytest.mark.parametrize("routing", [False, True])
def test_fit_parameters_reach_the_training_rows(data, routing):
    X, labels, groups = data
    with sklearn.config_context(enable_metadata_routing=routing):
        learner = (
            LogisticRegression().set_fit_request(sample_weight=True)
            if routing
            else LogisticRegression()
        )
        model = FaiREEClassifier(learner, cv=2).fit(
            X, labels, sensitive_features=groups, sample_weight=1 + 999 * labels
        )
    assert model.estimator_.predict(X).mean() > 0.95


def test_one_row_at_a_time_keeps_the_acceptance_rate(data):
    X, labels, groups = data
    model = FaiREEClassifier(DecisionTreeClassifier(max_depth=1), "equalized_accuracy", 0.03).fit(
        X, labels, sensitive_features=groups
    )
    expected = model.predict_proba(X[:1], sensitive_features=groups[:1])[0, 1]
    assert 0.15 < expected < 0.85
    for ids in (lambda i: None, lambda i: [i]):  # the first is unseeded: 0.13 is six deviations
        drawn = [
            model.predict(X[:1], sensitive_features=groups[:1], ids=ids(i)) for i in range(550)
        ]
        assert np.mean(drawn) == pytest.approx(expected, abs=0.13)


def test_errors_name_the_mend(data):
    X, labels, groups = data
    model = FaiREEClassifier(LogisticRegression())
    with pytest.raises(faire.InputError, match="Pass sensitive_features"):
        model.fit(X, labels)
    with pytest.raises(faire.InputError, match="`X` has 2,000, `y` has 2,000, `groups` has 5"):
        model.fit(X, labels, sensitive_features=groups[:5])
    gappy = [None, *groups[1:]]
    with pytest.raises(faire.InputError, match="row 0: the group is missing"):
        model.fit(X, labels, sensitive_features=gappy)
    assert (
        model.set_params(missing="drop")
        .fit(X, labels, sensitive_features=gappy)
        .certificate_.dropped_rows
        == 1
    )
