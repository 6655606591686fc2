"""The report: one HTML page that needs no network, with its tables also as Markdown and LaTeX."""

from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from experiments.comparison.results import results_of
from experiments.comparison.tables import paper_table, sample_size_table
from experiments.output.grid import Grid, latex_document, markdown_document
from experiments.output.manifest import Manifest
from experiments.report import beyond, figures, published
from experiments.report.claims import claims_grid
from experiments.report.findings import PAPER_BLOCKS, Findings
from faire.atomic import write_text


@dataclass
class Section:
    title: str
    text: str
    grids: list[Grid] = field(default_factory=list)
    figures: dict[Any, str] = field(default_factory=dict)  # captions by name
    folded: list[Grid] = field(default_factory=list)  # shown on request


def write_report(
    out: Path, manifest: Manifest, summary: pd.DataFrame, results: pd.DataFrame
) -> None:
    findings, folder = Findings(manifest.contents, summary, results), out / "figures"
    cells = published.compare(findings)
    sections = [*_on_the_paper(findings, folder, cells), *_beyond_the_paper(findings, folder)]
    for section in sections:
        section.grids = [grid for grid in section.grids if grid.rows]
        section.figures.pop(None, None)
    sections = [section for section in sections if section.grids or section.figures]

    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    page = Environment(autoescape=True, undefined=StrictUndefined).from_string(template)
    html = page.render(
        manifest=manifest,
        sections=sections,
        verdicts=cells["verdict"].value_counts().to_dict() if len(cells) else {},
        fits=len(results),
        failed=int((results["status"] == "failed").sum()),
        reps=max((label.reps for label in manifest.contents.columns.values()), default=0),
        image=lambda name: b64encode((folder / f"{name}.png").read_bytes()).decode(),
    )
    write_text(out / "report.html", html)
    grids = [grid for section in sections for grid in (*section.grids, *section.folded)]
    (out / "report").mkdir(exist_ok=True)
    write_text(out / "report" / "tables.md", markdown_document(grids))
    write_text(out / "report" / "tables.tex", latex_document(grids))
    write_text(out / "report" / "published.csv", cells.to_csv(index=False, float_format="%.4g"))


def _on_the_paper(findings: Findings, folder: Path, cells: pd.DataFrame) -> list[Section]:
    contents = findings.contents
    tables = [sample_size_table(contents.sample_sizes)] if contents.sample_sizes else []
    tables += [
        paper_table(table, results_of(table, contents, findings.summary))
        for table in findings.tables(*PAPER_BLOCKS).values()
    ]
    pictures: dict[Any, str] = {
        figures.fairbayes_against_fairee(folder, findings): "DEOO against α and against accuracy.",
        figures.repetition_clouds(folder, findings): "The same runs, repetition by repetition.",
        **{
            f"{name}_accuracy": f"{table.heading}. A mark on green is within α."
            for name, table in findings.tables(*PAPER_BLOCKS[:6]).items()
            if table.figures
        },
    }
    return [
        Section(
            "Claims",
            "A gap on a small test split is mostly noise, so each claim on gaps is also tested on "
            "the true gap, where that is known.",
            [claims_grid(findings)],
        ),
        Section(
            "Published figures",
            published.RULE + " Tables 8 to 10 repeat some FaiREE columns, which count again there.",
            published.tally_grids(cells) if len(cells) else [],
            folded=published.detail_grids(cells) if len(cells) else [],
        ),
        Section("The paper's tables", "Our results, in the paper's layout.", tables),
        Section(
            "The paper's figures", "Our results, with the paper's beside them.", figures=pictures
        ),
    ]


def _beyond_the_paper(findings: Findings, folder: Path) -> list[Section]:
    variations = [("delta", "δ = 0.1"), ("reduced", "the reduced set")]
    return [
        Section(
            "True gaps",
            "On the models, the true gap is measured on a large independent sample. On real data "
            "it is exact: the rows not used for training are the population, and calibration rows "
            "are drawn from them. Eq and fairlearn take no α and aim at a gap of zero.",
            [beyond.truth_grid(findings)],
            {
                figures.broken_promises(
                    folder, findings
                ): "With 95% intervals. A missing mark: never a rule."
            },
        ),
        Section(
            "The price of the promise",
            "The holdout twins always return a rule, and their promise covers it. They choose on "
            "out-of-fold training scores, or from bare scores on a fifth of the calibration rows. "
            "The paper's accuracies are over the repetitions that found a rule.",
            [beyond.holdout_grid(findings)],
        ),
        Section(
            "Other notions and settings",
            "The paper defines three more notions and a reduced candidate set. Its release "
            "sets δ = 0.1. These blocks may run fewer repetitions than the paper's tables.",
            [
                beyond.notions_grid(findings),
                *(
                    beyond.variation_grid(findings, *each)
                    for each in variations
                    if findings.rows(each[0])
                ),
            ],
        ),
        Section(
            "Calibration size and learner",
            "Training and test rows stay the same while the calibration rows vary.",
            [beyond.size_grid(findings), beyond.learner_grid(findings)],
            {figures.calibration_size(folder, findings): "With 95% intervals."},
        ),
    ]
