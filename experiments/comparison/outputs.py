"""The comparison's results, summary, tables and figures."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from experiments.comparison.figures import draw_against_alpha, draw_with_accuracy
from experiments.comparison.results import results_of
from experiments.comparison.summary import AGAINST_ORACLE, IDENTITY, TRUE, VALUES, summarise
from experiments.comparison.tables import paper_table, sample_size_table, screen
from experiments.contents import Contents
from experiments.output.grid import Frames, Outputs
from experiments.work import Row

COLUMNS = [*IDENTITY, "rep", "status", *VALUES, "seconds", "error", "key"]
RESAMPLED_COLUMNS = [*IDENTITY, "rep", "status", *TRUE, "error", "key"]


def frames(rows: list[Row], contents: Contents) -> Frames:
    """`resampled` has the second fits, from which real data gets its true gaps."""
    columns = contents.columns.items()
    identities = {key: {name: getattr(label, name) for name in IDENTITY} for key, label in columns}

    def frame(rows: list[Row], names: list[str]) -> pd.DataFrame:
        found = pd.DataFrame([identities[row["key"]] | row for row in rows]).reindex(columns=names)
        return found.astype({n: float for n in ("alpha", *VALUES, "seconds") if n in names})

    second_fits = [
        {"key": row["key"], "rep": row["rep"], **row["resampled"]}
        for row in rows
        if "resampled" in row
    ]
    resampled = {"resampled": frame(second_fits, RESAMPLED_COLUMNS)} if second_fits else {}
    asked = [name for name in AGAINST_ORACLE if any(name in row for row in rows)]
    return {"results": frame(rows, COLUMNS + asked), **resampled}


def is_whole(frames: Frames, contents: Contents) -> bool:
    counts = frames["results"]["key"].value_counts()
    return (
        set(COLUMNS) <= set(frames["results"])
        and set(RESAMPLED_COLUMNS) <= set(frames.get("resampled", RESAMPLED_COLUMNS))
        and all(counts.get(key) == label.reps for key, label in contents.columns.items())
    )


def render(figures: Path, frames: Frames, contents: Contents) -> Outputs:
    second_fits = frames.get("resampled", pd.DataFrame(columns=RESAMPLED_COLUMNS))
    summary = summarise(frames["results"], second_fits, contents)
    grids = [sample_size_table(contents.sample_sizes)] if contents.sample_sizes else []
    screens = [grid.as_text() for grid in grids]
    drawings: list[Callable[[], None]] = []
    for name, table in contents.tables.items():
        columns = results_of(table, contents, summary)
        grids.append(paper_table(table, columns))
        screens.append(screen(table, columns))
        if table.figures:
            for suffix, draw in [("accuracy", draw_with_accuracy), ("alpha", draw_against_alpha)]:
                drawings.append(partial(draw, figures / f"{name}_{suffix}", table.heading, columns))
    return Outputs(summary, grids, screens, drawings)
