import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from baselines.interface import LabelledRows, Problem


@pytest.fixture(scope="session")
def make_problem():
    """A problem and test rows whose unequal base rates give an accurate model a large gap."""

    def make(size=600, seed=0, alpha=0.1, with_group=True):
        rng = np.random.default_rng(seed)
        groups = rng.integers(2, size=3 * size)
        labels = (rng.random(3 * size) < 0.3 + 0.4 * groups).astype(int)
        features = rng.normal(size=(3 * size, 4))
        features[:, 0] += 1.5 * labels
        features[:, 1] += 0.8 * labels
        features[:, 2] += 2 * groups
        if with_group:
            features = np.column_stack([features, groups])
        scores = (
            LogisticRegression().fit(features[:size], labels[:size]).predict_proba(features)[:, 1]
        )
        train, calibration, test = (
            LabelledRows(features[part], groups[part], scores[part], labels[part])
            for part in np.split(np.arange(3 * size), 3)
        )
        position = 4 if with_group else None
        return Problem(train, calibration, lambda: train.scores, position, alpha, 0.05, seed), test

    return make
