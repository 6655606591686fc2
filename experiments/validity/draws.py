"""Repeating a calibration on fresh draws, and counting the rules that are truly unfair."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from baselines.threshold_optimizer import acceptance_steps, optimise
from experiments.seeds import generator_for
from experiments.validity.populations import Population
from experiments.work import Row, Task
from faire.arrays import Floats, Ints
from faire.calibration import calibrate
from faire.errors import FaiREEWarning, NoFairRuleError
from faire.notions import NOTIONS

DRAWS_PER_TASK = 100
ROUNDING = 1e-9
PROCEDURES: dict[str, dict[str, Any]] = {
    "holdout": {"guarantee": "holdout"},
    "holdout_plain": {"guarantee": "holdout", "randomize": False},
    "bonferroni": {"guarantee": "bonferroni"},
    "pointwise": {"guarantee": "pointwise"},
    "fairlearn": {},
}
FAIRLEARN_CONSTRAINTS = {
    "equal_opportunity": "true_positive_rate_parity",
    "predictive_equality": "false_positive_rate_parity",
    "equalized_odds": "equalized_odds",
    "demographic_parity": "demographic_parity",
}


def applies(procedure: str, notion: str, population: Population) -> bool:
    if procedure == "fairlearn":
        return notion in FAIRLEARN_CONSTRAINTS
    return procedure.startswith("holdout") or len(population.cells) == 2


def tally(
    population: Population,
    notion: str,
    procedure: str,
    alpha: float,
    delta: float,
    draws: Iterable[int],
    seed: Any = 0,
) -> dict[str, Any]:
    """Counts over the numbered draws, which are the same for every procedure."""
    counts = {"draws": 0, "unfair": 0, "no_rule": 0, "refused": 0, "accuracy_sum": 0.0}
    for draw in draws:
        rows = population.draw(NOTIONS[notion], generator_for("validity", seed, draw))
        counts["draws"] += 1
        if procedure == "fairlearn" and len(set(zip(*rows[1:], strict=True))) < 2 * len(
            population.cells
        ):
            counts["refused"] += 1  # fairlearn needs both labels in every group
            continue
        try:
            accepted = _acceptance(population, rows, notion, procedure, alpha, delta)
        except NoFairRuleError:
            counts["no_rule"] += 1
            continue
        gap = max(population.gap(accepted, rate) for rate in NOTIONS[notion].rates)
        counts["unfair"] += gap > alpha + ROUNDING
        counts["accuracy_sum"] += population.accuracy(accepted)
    return counts


def run_draws(task: Task, _: None) -> list[Row]:
    """`task.rep` is the number of the draw after the task's last."""
    population, seed = Population(**task.setting["population"]), task.setting["seed"]
    draws = range((task.rep - 1) // DRAWS_PER_TASK * DRAWS_PER_TASK, task.rep)
    rows = []
    for column in task.columns:
        notion, procedure = column.method["notion"], column.method["procedure"]
        try:
            counts = tally(
                population, notion, procedure, column.alpha or 0, column.delta, draws, seed
            )
            rows.append({"key": column.key, "rep": task.rep, "status": "ok", **counts})
        except Exception as error:
            rows.append(task.failure(column, error))
    return rows


def _acceptance(
    population: Population,
    rows: tuple[Floats, Ints, Ints],
    notion: str,
    procedure: str,
    alpha: float,
    delta: float,
) -> Floats:
    if procedure != "fairlearn":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FaiREEWarning)
            # The default seed in every draw, as users will leave it.
            rule = calibrate(*rows, notion, alpha, delta, **PROCEDURES[procedure])
        return population.acceptance(rule.policy)
    model = optimise(*rows, FAIRLEARN_CONSTRAINTS[notion], alpha)
    bases, steps = zip(
        *(acceptance_steps(model, g) for g in range(len(population.cells))), strict=True
    )
    accepted = np.array(bases)[:, None]
    for thresholds, rises in np.array(steps).transpose(1, 2, 0):
        accepted = accepted + rises[:, None] * population.share_above(thresholds)
    return accepted
