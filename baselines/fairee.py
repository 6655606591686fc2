"""FaiREE itself, as a method of the harness."""

import warnings
from typing import Annotated, Literal

from baselines.interface import Decide, Problem, TwoGroups
from faire.calibration import calibrate
from faire.errors import FaiREEWarning

Notion = Literal[
    "equal_opportunity",
    "predictive_equality",
    "equalized_odds",
    "demographic_parity",
    "equalized_accuracy",
]
Guarantee = Annotated[
    Literal["pointwise", "bonferroni", "holdout"], TwoGroups(when=("pointwise", "bonferroni"))
]


def fit(
    problem: Problem,
    notion: Notion,
    guarantee: Guarantee,
    candidates: Literal["full", "reduced"] = "full",
    randomize: bool = True,
    selection: Literal["out_of_fold", "split"] = "out_of_fold",
    decide_with: Literal["groups", "score"] = "groups",
) -> Decide:
    """With `selection="split"`, holdout sees the calibration scores alone, as on a user's file."""
    rows, selection_rows = problem.calibration, None
    if guarantee == "holdout" and selection == "out_of_fold":
        selection_rows = problem.out_of_fold_scores(), problem.train.labels, problem.train.groups
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FaiREEWarning)  # the tables show a poor rule anyway
        rule = calibrate(
            rows.scores,
            rows.labels,
            rows.groups,
            notion,
            problem.alpha,
            problem.delta,
            guarantee,
            candidates,
            randomize,
            problem.seed,
            selection=selection_rows,
            decide_with=decide_with,
        )
    if len(rule.groups) < problem.group_count:  # its codes would then mean other groups
        raise ValueError("A group has no calibration rows. Use more rows.")
    return lambda new: rule.policy.positive_probability(new.scores, new.groups)
