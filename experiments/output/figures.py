"""The figures of one table: each gap against accuracy, and against alpha."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.output.style import drawing, legend_below, series_styles
from experiments.output.tables import column_title, gaps_shown, heading, is_reported

MOST_CLOUDS = 3  # with more columns, single repetitions would hide one another
ALPHA_LINE: dict[str, Any] = {"color": "0.35", "linestyle": "--", "linewidth": 0.8, "zorder": 1}


def draw_table(
    folder: Path,
    name: str,
    table: dict[str, Any],
    columns: dict[str, Any],
    summary: pd.DataFrame,
    results: pd.DataFrame,
) -> None:
    entries = [columns[key] for key in table["columns"]]
    gaps = [gap for gap in gaps_shown(entries) if any(is_reported(e, gap) for e in entries)]
    by_series = summary.loc[table["columns"]].groupby(["method", "variant"], sort=False)
    styles = series_styles([(entry["method"], entry["variant"]) for entry in entries])
    series = [
        (rows.sort_values("alpha"), columns[rows["key"].iloc[0]], styles[label])
        for label, rows in by_series
    ]
    size = max(3.7 * len(gaps), 5.0), 3.5 + 0.17 * len(series) / len(gaps)
    clouds = results[results["key"].isin(table["columns"])] if len(entries) <= MOST_CLOUDS else None

    for suffix in ("accuracy", "alpha"):
        with drawing(folder / f"{name}_{suffix}", *size) as figure:
            for axes, gap in zip(
                figure.subplots(1, len(gaps), squeeze=False)[0], gaps, strict=True
            ):
                shown = [each for each in series if is_reported(each[1], gap)]
                if suffix == "accuracy":
                    against_accuracy(axes, gap, shown, table["alphas"], clouds)
                else:
                    against_alpha(axes, gap, shown, table["alphas"])
                axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
            figure.suptitle(heading(table))
            legend_below(figure)


def _label(rows: pd.DataFrame, entry: dict[str, Any]) -> str:
    return column_title(entry) + (" (no rule)" if rows["accuracy"].isna().all() else "")


def against_accuracy(
    axes: Axes, gap: str, series: list[Any], alphas: list[float], clouds: pd.DataFrame | None
) -> None:
    for rows, entry, style in series:
        label = _label(rows, entry)
        if clouds is not None:
            reps = clouds[clouds["key"].isin(rows["key"])]
            dots = {"s": 7, "color": style["color"], "alpha": 0.25, "linewidths": 0}
            axes.scatter(reps["accuracy"], reps[gap].abs(), **dots)
            style = style | {"markersize": 8, "markeredgecolor": "black"}
            label += ": mean accuracy, 95% quantile"
        axes.plot(rows["accuracy"], rows[f"{gap}_q95"], label=label, **style)
    for alpha in alphas:
        axes.axhline(alpha, label=f"α = {', '.join(f'{a:g}' for a in alphas)}", **ALPHA_LINE)
    axes.locator_params(axis="x", nbins=5)
    if clouds is None:
        axes.set(xlabel="mean test accuracy", ylabel=f"|{gap.upper()}|, 95% quantile")
    else:
        axes.set(xlabel="test accuracy", ylabel=f"|{gap.upper()}| (a dot for each repetition)")


def against_alpha(axes: Axes, gap: str, series: list[Any], alphas: list[float]) -> None:
    margin = 0.15 * (max(alphas) - min(alphas)) or 0.2 * alphas[0]
    ends = np.array([min(alphas) - margin, max(alphas) + margin])
    axes.plot(ends, ends, label="gap = α", **ALPHA_LINE)
    for rows, entry, style in series:
        values, label = rows[f"{gap}_q95"].to_numpy(), _label(rows, entry)
        if entry["alpha"] is None:
            axes.plot(ends, values[[0, 0]], label=label, **style)
        else:
            axes.plot(rows["alpha"], values, label=label, **style)
    if np.diff(alphas).min(initial=1) > (ends[1] - ends[0]) / 8:
        axes.set_xticks(alphas)
    axes.set(xlabel="α", ylabel=f"|{gap.upper()}|, 95% quantile")
