"""Each group's best threshold, on curves whose best thresholds are plain to see."""

import numpy as np
import pytest

from faire.kernel.cells import Cells
from faire.kernel.goal import Goal
from faire.kernel.rates import SELECTION_RATE
from tests.faire.kernel.goals import cap, gap
from tests.faire.search.test_regions import tables_of


@pytest.mark.parametrize(("most", "accepted"), [(0.2, 0.2), (0.4, 0.4), (0.9, 0.5)])
def test_among_rows_that_are_all_positive_the_best_rule_accepts_what_the_cap_allows(most, accepted):
    negatives = np.linspace(2, 3, 5000)
    selection, sizes = Cells([(negatives, negatives + 5)] * 2), np.full((2, 2), 10**6)
    goal = Goal.of([gap(SELECTION_RATE, 0.1), cap(most)], 0.05).for_ranks(int(sizes.sum()), 2)
    rejected = tables_of(goal, selection, sizes, randomize=True).best_rates[SELECTION_RATE]
    assert 1 - rejected.mean() == pytest.approx(accepted, abs=0.005)
