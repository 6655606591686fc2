import math
import re
import shutil
import subprocess

import pandas as pd
import pytest

from experiments.cli import main
from experiments.report.published import verdict


@pytest.mark.parametrize(
    ("paper", "expected"),
    [
        (0.5, "reproduces"),
        (0.5287, "reproduces"),
        (0.5289, "near"),
        (0.4854, "reproduces"),
        (0.476, "near"),
        (0.475, "differs"),
    ],
)
def test_the_verdict_rule(paper, expected):
    assert verdict(paper, 0.5, 0.49, 0.52) == expected
    assert verdict(paper, math.nan, math.nan, math.nan) == "no result"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    arguments = [
        "-m",
        "experiment=table1,table7",
        "report=true",
        "reps=4",
        "n_jobs=1",
        f"out={out}",
    ]
    assert main(arguments) == 0
    return out


def test_every_published_figure_of_a_table_gets_a_verdict(out):
    cells = pd.read_csv(out / "report" / "published.csv")
    assert len(cells) == 3 * 5 + 6 * 3 + 3 * 5
    assert set(cells.query("method == 'FaiREE-EO'").verdict) == {"no result"}
    summary = pd.read_csv(out / "summary.csv").set_index("method")
    cell = cells.query("method == 'Eq' and statistic == 'accuracy'").iloc[0]
    assert (cell.paper, cell.ours) == pytest.approx((0.887, summary.accuracy["eq"]), abs=1e-4)


def test_the_page_is_self_contained_and_can_be_rebuilt(out, tmp_path):
    page = (out / "report.html").read_text(encoding="utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"#]+)', page)} == {"data:"}
    for name in ("results.csv", "manifest.json"):
        shutil.copy(out / name, tmp_path)
    assert main(["--rebuild", str(tmp_path)]) == 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page

    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace("Model 3", "<script>$_"))
    assert main(["--rebuild", str(tmp_path)]) == 0
    assert "<script>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("name", ["table.tex", "report/tables.tex"])
def test_latex_compiles(out, tmp_path, name):
    subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=batchmode", out / name],
        cwd=tmp_path,
        check=True,
    )
    assert len(list(tmp_path.glob("*.pdf"))) == 1
