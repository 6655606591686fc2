"""The theorem itself: a seeded slice of the validity study."""

import numpy as np
import pandas as pd
import pytest

from experiments.config.compose import compose_jobs
from experiments.validity.draws import tally
from experiments.validity.populations import Population
from experiments.validity.study import population_of
from faire.notions import NOTIONS
from faire.policy import Policy

ENTRIES = compose_jobs(["experiment=validity"], False)[0].config["validity"]["populations"]


def keeps_promise(name, notion, procedure, draws, delta):
    population, alpha = Population(**population_of(ENTRIES[name])), ENTRIES[name].get("alpha", 0.1)
    counts = tally(population, notion, procedure, alpha, delta, range(draws))
    assert counts["no_rule"] < draws / 2
    return counts["unfair"] / draws <= delta + 3 * np.sqrt(delta * (1 - delta) / draws)


@pytest.mark.parametrize(
    ("name", "notion", "procedure"),
    [
        ("no_signal", "equal_opportunity", "holdout"),
        ("no_signal", "equal_opportunity", "holdout_plain"),
        ("no_signal", "equal_opportunity", "bonferroni"),
        ("three_levels", "equalized_odds", "holdout"),
        ("ten_levels_sorted", "demographic_parity", "holdout"),
        ("mass_at_0_and_1", "predictive_equality", "holdout"),
        ("five_rows_a_cell", "equalized_accuracy", "holdout"),
        ("eight_groups", "equal_opportunity", "holdout"),
        ("large_cells", "equalized_odds", "holdout_plain"),
    ],
)
def test_the_promise_holds(name, notion, procedure):
    assert keeps_promise(name, notion, procedure, 250, 0.05)


def test_the_same_test_fails_for_the_papers_procedure():
    assert not keeps_promise("no_signal", "equal_opportunity", "pointwise", 250, 0.05)


@pytest.mark.parametrize("name", ["binormal", "three_levels", "mass_at_0_and_1"])
def test_closed_form_rates_match_a_large_sample(name):
    entry = population_of(ENTRIES[name])
    population = Population(**entry | {"cells": [[100_000] * 2] * 2, "spreads": [[1, 2], [0.5, 1]]})
    scores, labels, groups = population.draw(NOTIONS["equalized_odds"], np.random.default_rng(0))
    for thresholds in ([0.0, 1.0], [0.5, np.inf], [-np.inf, 2.0]):
        policy = Policy(np.array(thresholds), np.array([0.3, 0.8]), np.array([1.0, 0.6]), 1.0)
        sampled = (
            np.bincount(2 * groups + labels, policy.positive_probability(scores, groups)) / 100_000
        )
        assert population.acceptance(policy).ravel() == pytest.approx(sampled, abs=0.006)


def test_the_study_runs_and_extends(run, tmp_path):
    command = (
        "experiment=validity validity.only=[binormal] validity.notions=[equal_opportunity] "
        "validity.most_reps={fairlearn:20,bonferroni:2,pointwise:2}"
    )
    run(f"{command} reps=100")
    run(f"{command} reps=105")
    assert "Reusing 5 of 7" in run.output.err
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").set_index("procedure")
    assert summary.draws.tolist() == [105, 105, 2, 2, 20]
    assert summary.within_limit[["holdout", "fairlearn"]].tolist() == [True, False]
