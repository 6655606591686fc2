"""Writing a result folder, and redrawing one from its rows and manifest."""

from pathlib import Path
from typing import Any

import pandas as pd

from experiments.errors import SetupError
from experiments.output import folder
from experiments.output.figures import draw_table
from experiments.output.grid import Grid, latex_document, markdown_document
from experiments.output.summary import RESULT_COLUMNS, results_frame, summarise
from experiments.output.tables import paper_table, sample_size_table
from experiments.report.page import write_report
from experiments.validity.outputs import draw_validity, summarise_validity, validity_tables
from experiments.work import Row
from faire.atomic import replacing, write_text
from faire.tables.formulas import defuse


def write_folder(out: Path, manifest: dict[str, Any], rows: list[Row]) -> list[Grid]:
    folder.set_aside_earlier(out, manifest)
    if manifest["kind"] == "validity":
        results = pd.DataFrame(rows)
    else:
        results = results_frame(rows, manifest["columns"])
    _write_csv(out / "results.csv", results)
    folder.write_manifest(out, manifest)
    return _render(out, manifest, results)


def rebuild(out: Path) -> list[Grid]:
    manifest = folder.read_manifest(out)
    try:
        results = pd.read_csv(out / "results.csv", dtype={"key": str}, low_memory=False)
        counts = results["key"].value_counts()
    except (OSError, ValueError, KeyError) as error:
        raise SetupError(
            f"Cannot read {out / 'results.csv'}: {error}. Run its command again."
        ) from None
    if manifest["kind"] == "comparison" and (
        not set(RESULT_COLUMNS) <= set(results)
        or any(counts.get(key) != entry["reps"] for key, entry in manifest["columns"].items())
    ):
        raise SetupError(
            f"{out / 'results.csv'} does not match its manifest. Run its command again."
        )
    with folder.locked(out):
        return _render(out, manifest, results)


def _render(out: Path, manifest: dict[str, Any], results: pd.DataFrame) -> list[Grid]:
    columns = manifest["columns"]
    if manifest["kind"] == "validity":
        summary = summarise_validity(results, columns)
        grids = validity_tables(summary)
        draw_validity(out / "figures", summary)
    else:
        grids = [sample_size_table(**manifest["sample_sizes"])] if manifest["sample_sizes"] else []
        summary = summarise(results, columns)
        for name, table in manifest["tables"].items():
            grids.append(paper_table(table, columns, summary))
            if table["figures"]:
                draw_table(out / "figures", name, table, columns, summary, results)
    _write_csv(out / "summary.csv", summary, "%.6g")
    write_text(out / "table.md", markdown_document(grids))
    write_text(out / "table.tex", latex_document(grids))
    if manifest["report"]:
        write_report(out, manifest, summary, results)
    return grids


def _write_csv(path: Path, frame: pd.DataFrame, float_format: str | None = None) -> None:
    text = frame.select_dtypes(exclude=["number", "bool"])
    safe = frame.assign(**{name: text[name].map(defuse, na_action="ignore") for name in text})
    with replacing(path) as scratch:
        safe.to_csv(scratch, index=False, float_format=float_format, lineterminator="\n")
