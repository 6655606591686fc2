import faire


def test_min_samples_is_table_one():
    assert faire.min_samples("equal_opportunity", 0.1, 0.05) == 36
    assert faire.min_samples("equalized_odds", 0.04, 0.05) == 108
    assert faire.min_samples("demographic_parity", 0.1, 0.1) == 29
    # log(0.0125) / log(1 - 0.2 / 0.6) = 10.8, and log(0.0125) / log((0.5 - 0.2) / 0.4) = 15.2
    assert faire.min_samples("equalized_accuracy", 0.2, 0.05, base_rates=(0.4, 0.5)) == 16
