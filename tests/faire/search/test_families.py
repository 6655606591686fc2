"""The families of rules, at the edges of their parameters."""

import numpy as np

from faire.kernel.rates import TRUE_POSITIVE_RATE
from faire.search.families import one_rate
from tests.faire.kernel.goals import read_goal
from tests.faire.search.test_regions import drawn, tables_of


def test_a_rounding_error_does_not_make_a_rule_randomized():
    rng = np.random.default_rng(0)
    roc = tables_of(read_goal("eoo"), drawn([(50, 50)] * 2, rng), np.array([[99, 99], [700, 700]]))
    points = np.vstack([rng.uniform(0.2, 0.8, (2, 200)), np.ones(200)])
    _, follow = one_rate(roc, TRUE_POSITIVE_RATE, points, np.ones(200, dtype=bool))
    assert (follow == 1).all()
