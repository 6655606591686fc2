"""Redraw the figures in results/ from the stored summaries: python -m scripts.redraw [STUDY...]

The manual's tables of measurements are then written again. The name `tables` does only that.
The paper's report needs some single repetitions, which are not stored. Those are computed again, in
a few minutes, and must give the stored means.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from experiments import run
from experiments.comparison.outputs import drawings_of, frames, tables_of
from experiments.comparison.summary import IDENTITY
from experiments.config.cases import cases_of
from experiments.config.compose import compose_jobs
from experiments.config.reading import read_request
from experiments.config.schema import CONTROLLED, Request
from experiments.contents import Contents
from experiments.output.grid import markdown_document, write_csv
from experiments.report import benchmark, figures
from experiments.report.benchmark_figure import benchmark_figure
from experiments.report.data import ReportData
from experiments.report.matching import compare
from experiments.report.paper_figures import published_against_ours
from experiments.report.sections import grids_of, sections_of
from experiments.validity import outputs as validity
from experiments.work import Plan
from faire.io.atomic import write_text
from scripts.tables.benchmark import figure_name
from scripts.tables.pages import PAGES, with_tables

ROOT = Path(__file__).resolve().parents[1]
STORED, SCRATCH = ROOT / "results", ROOT / "outputs" / "redrawn"


def planned(study: str, *overrides: str) -> tuple[Request, Plan, ReportData]:
    command = [f"experiment={study}", *overrides, "n_jobs=1"]
    request = read_request(cases_of(compose_jobs(command, multirun=False)))
    plan = run.make_plan(request)
    summary = stored_summary(study, plan.contents)
    if lacking := len(plan.contents.columns) - len(summary):
        raise SystemExit(f"The stored summary lacks {lacking} columns of {study}. Run it again.")
    # The stored run may have had other numbers of repetitions.
    columns = {k: replace(plan.contents.columns[k], reps=n) for k, n in summary["reps"].items()}
    contents = replace(plan.contents, columns=columns)
    return request, plan, ReportData(contents, summary, pd.DataFrame())


def stored_summary(study: str, contents: Contents) -> pd.DataFrame:
    """Under today's keys, which change with the code."""
    stored, names = pd.read_csv(STORED / study / "summary.csv"), [*IDENTITY, "setup"]
    labels = pd.DataFrame({"key": key} | vars(label) for key, label in contents.columns.items())
    stored = stored.drop(columns="key").fillna({"variant": ""})
    summary = labels[[*names, "key"]].merge(stored, on=names, validate="one_to_one")
    return summary.set_index("key", drop=False).rename_axis(None)


def with_repetitions(request: Request, plan: Plan, data: ReportData) -> ReportData:
    """Of the columns whose single repetitions the report needs."""
    without_alpha = [row for row in data.rows("truth", "resampled") if row["alpha"] is None]
    keys = {row["key"] for row in (*figures.opening_rows(data), *without_alpha)}
    tasks = tuple(plan.tasks_for({each for each in plan.wanted() if each[0] in keys}))
    rows = frames(run.compute(request, replace(plan, tasks=tasks), SCRATCH), plan.contents)
    means = rows["results"].groupby("key")["accuracy"].mean()
    stored = data.summary.loc[means.index]
    differing = stored[~np.isclose(means, stored["accuracy"], rtol=0, atol=1e-5)]
    if len(differing):  # a figure must not mix two runs
        methods = ", ".join(differing["method"].unique())
        raise SystemExit(f"{methods} no longer give the stored means. Run the paper again.")
    return replace(data, results=rows["results"])


def redraw_paper(folder: Path) -> None:
    """The report's tables are written again too."""
    data, stored = with_repetitions(*planned("paper", "setup=stepwise")), STORED / "paper"
    for table in tables_of(data.contents, data.summary):
        if table.label.tradeoff_title and table.label.setup == CONTROLLED:
            label = replace(table.label, figure_kinds=["tradeoff", "accuracy"])
            for draw in drawings_of(folder, replace(table, label=label)):
                draw()
    cells = compare(data)
    published_against_ours(folder, cells)
    sections = sections_of(data, folder, cells, benchmark.cases_of(data))
    write_text(stored / "tables.md", markdown_document(grids_of(sections)))
    write_csv(stored / "published.csv", cells, "%.4g")
    for path in folder.glob("*.png"):
        shutil.copy(path, stored)


def redraw_benchmark(folder: Path) -> None:
    """The standings are written again too."""
    *_, data = planned("benchmark")
    cases, stored = benchmark.cases_of(data), STORED / "benchmark"
    write_csv(stored / "standings.csv", benchmark.standings(cases), "%.4g")
    for notion, own in cases[cases["suite"] == benchmark.MAIN].groupby("notion"):
        drawn = folder / f"{benchmark_figure(folder, own)}.png"
        shutil.copy(drawn, stored / figure_name(str(notion)))


def redraw_validity(folder: Path) -> None:
    for summary in STORED.glob("validity*/summary.csv"):
        validity.draw(folder, pd.read_csv(summary))
        shutil.copy(folder / "validity.png", summary.parent)


def main(names: list[str]) -> None:
    studies = {"paper": redraw_paper, "benchmark": redraw_benchmark, "validity": redraw_validity}
    if unknown := [name for name in names if name not in (*studies, "tables")]:
        raise SystemExit(f"Unknown name {unknown[0]!r}. Choose from: {', '.join(studies)}, tables.")
    for name in (name for name in names or studies if name in studies):
        shutil.rmtree(SCRATCH / name, ignore_errors=True)
        (SCRATCH / name).mkdir(parents=True)
        studies[name](SCRATCH / name)
        print(f"Redrew results/{name}{'*' * (name == 'validity')}.")
    for page in PAGES:
        write_text(page, with_tables(page))
    print(f"Wrote the tables of {', '.join(str(page.relative_to(ROOT)) for page in PAGES)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
