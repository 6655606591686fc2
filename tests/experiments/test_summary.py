import numpy as np
import pandas as pd

from experiments.comparison.summary import violations


def test_a_rule_is_unfair_if_either_gap_is_and_no_rule_is_no_violation():
    rows = pd.DataFrame(
        [
            ("ok", 0.2, 0.0),
            ("ok", 0.0, -0.2),
            ("ok", -0.2, 0.2),
            ("ok", 0.1 + 1e-12, -0.05),
            ("no_rule", np.nan, np.nan),
            ("failed", np.nan, np.nan),
        ],
        columns=["status", "true_deoo", "true_dpe"],
    )
    assert violations(rows, ["deoo", "dpe"], 0.1)["true_violation_rate"] == 3 / 5
    assert violations(rows, ["deoo"], 0.1)["true_violation_rate"] == 2 / 5
