"""The comparison's results, summary, tables and figures."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from experiments.comparison.figures import draw_against_alpha, draw_with_accuracy
from experiments.comparison.results import results_of
from experiments.comparison.summary import IDENTITY, RESAMPLED, VALUES, summarise
from experiments.comparison.tables import paper_table, sample_size_table, screen
from experiments.contents import Contents
from experiments.output.grid import Outputs
from experiments.work import Row

REQUIRED_COLUMNS = [*IDENTITY, "rep", "status", *VALUES, "seconds", "error", "key"]
COLUMNS = [*REQUIRED_COLUMNS, "resampled_status", *RESAMPLED, "resampled_error"]


def results_frame(rows: list[Row], contents: Contents) -> pd.DataFrame:
    columns = contents.columns.items()
    identities = {key: {name: getattr(label, name) for name in IDENTITY} for key, label in columns}
    frame = pd.DataFrame([identities[row["key"]] | row for row in rows]).reindex(columns=COLUMNS)
    return frame.astype(dict.fromkeys(["alpha", *VALUES, *RESAMPLED, "seconds"], float))


def is_whole(results: pd.DataFrame, contents: Contents) -> bool:
    counts = results["key"].value_counts()
    return set(REQUIRED_COLUMNS) <= set(results) and all(
        counts.get(key) == label.reps for key, label in contents.columns.items()
    )


def render(figures: Path, results: pd.DataFrame, contents: Contents) -> Outputs:
    summary = summarise(results.reindex(columns=COLUMNS), contents.columns)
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
