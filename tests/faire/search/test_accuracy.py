"""The true accuracy of rules, on populations of normal scores that are hard for the search."""

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import norm

import faire
from tests.faire.populations import People

pytestmark = pytest.mark.filterwarnings("ignore::faire.FaiREEWarning")
QUANTILES = norm.ppf(np.linspace(0.001, 0.999, 500))
SEPARATE, SHARP, UNLIKE = np.array([[[0, 20], [40, 60]], [[0, 4], [1, 4.5]], [[0, 2], [0.5, 3]]])


def as_chances(values, means):
    """The chance of a positive label, in a group with these two means and a base rate of a half."""
    low, high = means.T
    return expit((high - low) * (values - (low + high) / 2))


def mean_accuracy(means, cell_rows, samples, scored=lambda values, _: values, **settings):
    """`means` has a row for each group and a column for each label. The cells are equally large."""

    def rows(noise):
        groups, labels = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], len(noise) // 4, axis=1)
        return People(scored(noise + means[groups, labels], means[groups]), labels, groups)

    everyone, found = rows(np.tile(QUANTILES, 4)), []
    for seed in range(samples):
        sample = rows(np.random.default_rng(seed).normal(size=4 * cell_rows))
        rule = faire.calibrate(*sample, **settings)
        found.append(everyone.accuracy(everyone.accepted_by(rule)))
    return np.mean(found)


def test_scores_that_separate_the_labels_give_a_rule_that_nearly_does():
    assert mean_accuracy(SEPARATE, 100, 10, notion="equalized_odds", alpha=0.1) > 0.93


def test_with_few_rows_a_rate_near_one_is_certified_by_mixing():
    assert mean_accuracy(SHARP, 12, 20, as_chances, notion="equal_opportunity", alpha=0.2) > 0.8


def test_a_rank_near_the_end_is_charged_for_its_long_tail():
    assert mean_accuracy(SEPARATE, 25, 100, notion="equalized_odds", alpha=0.2) > 0.875


def test_two_rates_of_unlike_groups_are_aimed_at_where_both_can_be_met():
    settings = {"notion": "equalized_odds", "alpha": 0.1, "randomize": False}
    assert mean_accuracy(UNLIKE, 375, 150, **settings) > 0.67
