"""Repeating a calibration on fresh draws, and counting the rules that are truly unfair."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from baselines.threshold_optimizer import acceptance_steps, optimise
from experiments.measures import ROUNDING
from experiments.seeds import generator_for
from experiments.validity.populations import Population
from experiments.validity.serving import served_acceptance
from experiments.work import Row, Task
from faire.arrays import Floats, Ints
from faire.errors import FaiREEWarning, NoFairRuleError
from faire.notions import NOTIONS

DRAWS_PER_TASK = 100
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
    # The default seed in every draw, as users will leave it.
    settings = {"notion": notion, "alpha": alpha, "delta": delta, **PROCEDURES[procedure]}
    for draw in draws:
        rows = population.draw(NOTIONS[notion], generator_for("validity", seed, draw))
        counts["draws"] += 1
        if procedure == "fairlearn":
            if len(set(zip(*rows[1:], strict=True))) < np.size(population.cells):
                counts["refused"] += 1  # fairlearn needs both labels in every group
                continue
            accepted = _fairlearn_acceptance(population, rows, notion, alpha)
        else:
            try:
                with TemporaryDirectory() as folder, warnings.catch_warnings():
                    warnings.simplefilter("ignore", FaiREEWarning)
                    accepted = served_acceptance(
                        population, rows, settings, Path(folder, "rule.json")
                    )
            except NoFairRuleError:
                counts["no_rule"] += 1
                continue
        gap = max(population.gap(accepted, rate) for rate in NOTIONS[notion].rates)
        counts["unfair"] += gap > alpha + ROUNDING
        counts["accuracy_sum"] += population.accuracy(accepted)
    return counts


@dataclass(frozen=True)
class Drawing:
    """All that decides a case's samples, which its procedures share."""

    population: Population
    notion: str
    seed: tuple[int, str]


def run_draws(task: Task[Drawing, str], _: None) -> list[Row]:
    """`task.rep` is the number of the draw after the task's last."""
    population, notion, seed = task.setting.population, task.setting.notion, task.setting.seed
    draws = range((task.rep - 1) // DRAWS_PER_TASK * DRAWS_PER_TASK, task.rep)
    rows = []
    for column in task.columns:
        try:
            counts = tally(
                population, notion, column.method, column.alpha or 0, column.delta, draws, seed
            )
            rows.append(task.row(column, "ok", **counts))
        except Exception as error:
            rows.append(task.failure(column, error))
    return rows


def _fairlearn_acceptance(
    population: Population, rows: tuple[Floats, Ints, Ints], notion: str, alpha: float
) -> Floats:
    model = optimise(*rows, FAIRLEARN_CONSTRAINTS[notion], alpha)
    bases, steps = zip(
        *(acceptance_steps(model, g) for g in range(len(population.cells))), strict=True
    )
    thresholds, rises = np.array(steps).transpose(2, 0, 1)
    pieces = population.pieces(thresholds)
    exceeds = pieces.scores[:, None] > thresholds[pieces.groups]
    return pieces.acceptance(
        np.array(bases)[pieces.groups] + (rises[pieces.groups] * exceeds).sum(axis=1)
    )
