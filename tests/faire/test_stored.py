"""What the first release stored decides as it did. The samples were written by commit 79d8c1c."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.base import clone

import faire
from faire.cli import main

SAMPLES = Path(__file__).parent / "samples"
SERVED = pd.read_csv(
    SAMPLES / "served-v1.csv",
    converters={"id": str, "p": float, "rule_probability": float, "model_probability": float},
)


@pytest.mark.parametrize("source", ["file", "pickle"])
@pytest.mark.parametrize("again", [None, "saved", "pickled"])
def test_a_rule_of_version_1_keeps_its_probabilities_and_lots(source, again, tmp_path):
    if source == "file":
        rule = faire.Rule.load(SAMPLES / "rule-v1-tied.json")
    else:
        rule = pickle.loads((SAMPLES / "rule-v1.pickle").read_bytes())
    if again == "saved":
        rule.save(tmp_path / "rule.json")
        assert json.loads((tmp_path / "rule.json").read_text())["version"] == 5
        rule = faire.Rule.load(tmp_path / "rule.json")
    elif again == "pickled":
        rule = pickle.loads(pickle.dumps(rule))
    rows = SERVED.p, SERVED.sex
    assert np.array_equal(rule.positive_probability(*rows), SERVED.rule_probability)
    assert np.array_equal(rule.predict(*rows, ids=SERVED.id), SERVED.rule_by_id)
    assert np.array_equal(rule.predict(*rows, 3, ids=SERVED.id), SERVED.rule_by_id_seed_3)
    assert np.array_equal(rule.predict(*rows, 3), SERVED.rule_seed_3)
    assert "checked numerically" in " ".join(str(rule.certificate).split())


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_an_estimator_of_version_1_keeps_its_probabilities_and_lots():
    pytest.importorskip("sklearn", "1.8")  # an older one cannot run the learner in this sample
    model = pickle.loads((SAMPLES / "estimator-v1.pickle").read_bytes())
    assert clone(model).get_params()["decide_with"] == model.rule_.decide_with == "groups"
    X, groups = SERVED[["x"]].to_numpy(), SERVED.sex
    assert np.array_equal(
        model.predict_proba(X, sensitive_features=groups)[:, 1], SERVED.model_probability
    )
    assert np.array_equal(
        model.predict(X, sensitive_features=groups, ids=SERVED.id), SERVED.model_by_id
    )


def test_apply_keeps_those_lots_too_and_says_when_exact_ties_are_missed(tmp_path):
    def apply(table):
        table.to_csv(tmp_path / "new.csv", index=False)
        files = [SAMPLES / "rule-v1-tied.json", tmp_path / "new.csv", "--out", tmp_path / "out.csv"]
        flags = ["--score", "p", "--group", "sex", "--id", "id"]
        return CliRunner().invoke(main, ["apply", *map(str, files), *flags]).stderr

    assert apply(SERVED) == ""
    assert np.array_equal(pd.read_csv(tmp_path / "out.csv").decision, SERVED.rule_by_id)
    assert "miss that block" in apply(SERVED.assign(p=np.float32(SERVED.p).astype(float)))


def test_the_sample_of_version_2_opens():
    stored, rule = (
        json.loads((SAMPLES / "rule-v2.json").read_text()),
        faire.Rule.load(SAMPLES / "rule-v2.json"),
    )
    assert (rule.group_columns, rule.lottery.key) == (("sex",), stored["lottery"]["key"])
    for entry in stored["groups"]:
        ends = entry["tied_from"], entry["tied_to"]
        scores = [np.nextafter(ends[0], 0), *ends, np.nextafter(ends[1], 1)]
        verdicts = np.array([0, entry["accept_at_threshold"], entry["accept_at_threshold"], 1])
        expected = entry["follow"] * verdicts + (1 - entry["follow"]) * stored["fallback"]
        assert rule.positive_probability(scores, [entry["group"]] * 4) == pytest.approx(expected)


def test_the_sample_of_version_3_opens():
    stored = json.loads((SAMPLES / "rule-v3.json").read_text())
    rule, end = faire.Rule.load(SAMPLES / "rule-v3.json"), stored["groups"][0]["tied_to"]
    assert (rule.decide_with, rule.model) == ("score", stored["certificate"]["model"])
    assert [vars(each) for each in rule.candidates] == stored["certificate"]["candidates"]
    assert rule.predict([end, np.nextafter(end, np.inf)]).tolist() == [0, 1]


def test_a_pickle_of_a_later_version_is_refused(rows, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("faire.rule.VERSION", 6)
        stored = pickle.dumps(faire.calibrate(*rows))
    with pytest.raises(faire.InputError, match="newer release"):
        pickle.loads(stored)


def test_the_sample_of_version_4_opens():
    stored = json.loads((SAMPLES / "rule-v4.json").read_text())
    rule, least, most = faire.Rule.load(SAMPLES / "rule-v4.json"), stored["least"], stored["most"]
    assert (least, most) != (0, 1)
    assert (rule.certificate.ratio, rule.certificate.max_selection_rate) == (0.9, 0.3)
    assert [vars(s) for s in rule.certificate.small_groups] == stored["certificate"]["small_groups"]
    for entry in (entry for entry in stored["groups"] if entry["tied_to"] != "below_all"):
        chance = (1 - entry["follow"]) * stored["fallback"]
        found = rule.positive_probability([-1e9], [entry["group"]])
        assert found == pytest.approx(least + (most - least) * chance)


def test_the_sample_of_version_5_opens():
    stored = json.loads((SAMPLES / "rule-v5.json").read_text())
    rule, entry = faire.Rule.load(SAMPLES / "rule-v5.json"), stored["groups"][0]
    band, end = pd.Interval(-np.inf, 15.0), entry["tied_from"]
    assert (stored["accepts"], rule.thresholds[band]) == ("below", entry["threshold"])
    assert rule.predict([np.nextafter(end, 0), end], [band, band]).tolist() == [1, 0]
