"""What a newcomer sees: the true gap, the paper's figures, and marks that hide nothing."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from experiments.measures import MEASURES


def test_the_true_gap_is_that_of_the_resampling_protocol(run, command_line):
    command = "dataset=german method=fairbayes alpha=0.03 reps=12 split.calibration=0.3"
    resampled = run(f"{command} protocol=resample")
    rows = run(f"{command} true_gap_reps=10")
    second_fits, true = pd.read_csv("out/resampled.csv"), [f"true_{name}" for name in MEASURES]
    pd.testing.assert_frame_equal(second_fits[true], resampled[true][:10])
    assert rows.true_deoo.isna().all()  # the first fit's own true gap stays unknown

    count = int((resampled.true_deoo[:10].abs() > 0.03).sum())
    low, high = stats.binomtest(count, 10).proportion_ci()
    assert 0 < count < 10
    sentence = f"in {count / 10:.1%} of 10 repetitions (95% interval {low:.1%} to {high:.1%})"
    assert sentence in " ".join(run.output.out.split())

    table = Path("out/table.md").read_text()
    command_line("--rebuild out")
    assert Path("out/table.md").read_text() == table

    first_fits = run(f"{command} true_gap_reps=0")
    assert first_fits[list(MEASURES)].equals(rows[list(MEASURES)])
    assert "true gap >" not in run.output.out
    assert not Path("out/resampled.csv").exists()


def test_a_failed_second_fit_is_counted(run, plugins):
    (plugins / "picky.py").write_text(
        "def fit(problem):\n"
        "    assert len({*map(bytes, problem.calibration.features)}) == 560, 'repeats'\n"
        "    return lambda rows: rows.scores > 0.5\n"
    )
    (plugins / "method" / "picky.yaml").write_text(
        "_target_: picky.fit\ntakes_alpha: true\ncontrols: [deoo]"
    )
    rows = run(f"-cd {plugins} dataset=german method=picky reps=2")
    assert (rows.status[0], pd.read_csv("out/resampled.csv").error[0]) == (
        "ok",
        "AssertionError: repeats",
    )
    assert "2 of those fits failed" in " ".join(run.output.out.split())


@pytest.mark.parametrize(
    ("change", "published"),
    [("", "0.094"), ("alpha=0.11", None), ("dataset.privileged=Female", None)],
)
def test_the_papers_figures_stand_beside_its_own_cells_only(run, tmp_path, change, published):
    run(f"dataset=adult method=faire_eo reps=6 {change}")
    line = re.search(r"^\|DEOO\| 95% +(\S+) *(\S+)?$", run.output.out, re.MULTILINE)
    assert line[2] == published
    assert ("in the paper" in (tmp_path / "out" / "table.md").read_text()) == bool(published)
    if published:
        assert float(line[1]) > 0.1
        assert "small test split adds its own sampling noise" in " ".join(run.output.out.split())


def test_in_table_4_no_mark_hides_another_and_each_line_has_its_alpha(run, monkeypatch):
    figures = []
    monkeypatch.setattr(
        Figure, "savefig", lambda self, path, **_: figures.append(self) or path.touch()
    )
    run("experiment=table4 reps=2 +tables.table4.figures=[accuracy,alpha]", figures=True)
    assert len(set(figures)) == 2
    for figure in set(figures):
        left = figure.axes[0]
        names = dict(
            zip(left.get_yticks().round(6), (t.get_text() for t in left.get_yticklabels()))
        )
        bars = {names[round(bar.get_center()[1], 6)]: bar.get_width() for bar in left.patches}
        assert len(bars) == 9
        assert all(f"α = {width:g}" in name for name, width in bars.items())
        for axes in figure.axes:
            marks = [
                (at, line.get_markersize() * figure.dpi / 72 / 2)
                for line in axes.lines
                for at in axes.transData.transform(line.get_xydata())
                if not np.isnan(at).any()
            ]
            assert len(marks) >= 9
            for (one, radius), (other, second) in combinations(marks, 2):
                assert np.linalg.norm(one - other) >= 0.95 * (radius + second)


def test_one_repetition_is_written_in_the_singular(run, tmp_path):
    run("dataset=tiny method=faire_eoo_holdout reps=1")
    files = [path for path in (tmp_path / "out").rglob("*") if path.suffix in (".md", ".tex")]
    text = " ".join([run.output.out, *(path.read_text("utf-8") for path in files)])
    words = " ".join(text.split())
    assert "of 1 repetition " in words
    assert "over 1 repetition" in words
    assert "1 repetitions" not in words
