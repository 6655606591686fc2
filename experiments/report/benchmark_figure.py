"""The benchmark's figure: a line for each method, and a panel for each criterion."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.output.style import COLOURS, MARKERS, drawing, legend_below, title_above
from experiments.report.benchmark import MAIN, YARDSTICK, standings, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A statistic, the factor that it is drawn with, and its words.
PANELS = [
    ("breaks", 100, "Violations", "% of repetitions"),
    ("gain_kept", 100, "Share of the gain", "median, in %"),
    ("points_lost", 1, "Accuracy lost", "mean, in points"),
    ("lot_share", 100, "Randomized", "% of people"),
    ("seconds", 1000, "Time", "ms for one fit"),
]
# One wild case must not squeeze the others. A large mark beyond these ends is drawn on them.
SHOWN = {"gain_kept": (-10, 125), "points_lost": (-2, 14)}


def benchmark_figure(folder: Path, cases: pd.DataFrame) -> str:
    """Of the cases of one suite and notion."""
    table, (suite, notion) = standings(cases), cases[["suite", "notion"]].iloc[0]
    names = table.drop_duplicates("name")
    # Yardsticks, methods that read the group and those that do not each get a band of lines.
    band = np.where(names["limit"] == YARDSTICK, 0, 1 + names["reads_group"].eq(False))
    names = names.assign(band=band).sort_values("band", kind="stable")
    heights = pd.Series(np.arange(len(names)) + 0.6 * names["band"].to_numpy(), names["name"])
    sizes, title = table["size"].unique(), title_of(suite, notion)
    name = ("league_" if suite == MAIN else "benchmark_") + re.sub(r"\W+", "_", title.lower())
    with drawing(folder / name, 9.2, 2 + 0.3 * len(names)) as figure:
        panels = figure.subplots(1, len(PANELS), sharey=True, width_ratios=[3, 3, 2, 2, 2])
        for axes, (statistic, factor, heading, unit) in zip(panels, PANELS, strict=True):
            shown = SHOWN.get(statistic, (None, None))
            for position, size in enumerate(sizes):
                at = heights + 0.36 * (position - (len(sizes) - 1) / 2)
                colour, marker = COLOURS[position % len(COLOURS)], MARKERS[position % len(MARKERS)]
                each, own = cases[cases["size"] == size], table[table["size"] == size]
                for is_overdrawn, part in each.groupby("overdrawn"):
                    dots = factor * part[statistic], part["name"].map(at)
                    tick, length = ("x", 3) if is_overdrawn else ("|", 4)
                    axes.plot(*dots, tick, color=colour, markersize=length, alpha=0.45)
                marks = (factor * own[statistic]).clip(*shown), own["name"].map(at)
                axes.plot(*marks, marker, color=colour, markersize=5, label=size, clip_on=False)
            axes.set(title=heading, xlabel=unit)
            if statistic in SHOWN:
                axes.set_xlim(shown)
            _stripes(axes, heights)
        delta = cases["delta"].iloc[0]
        line = {"color": "0.25", "linestyle": "--", "linewidth": 0.8}
        panels[0].axvline(100 * delta, label=f"δ = {delta:.0%}", **line)
        panels[-1].set_xscale("log")
        panels[-1].xaxis.set_major_formatter("{x:g}")
        panels[-1].minorticks_off()
        labels = names["name"] + names["band"].map({0: " †", 1: "", 2: " *"})
        panels[0].set_yticks(heights, labels)
        panels[0].set_ylim(heights.max() + 0.6, heights.min() - 0.6)
        keys = {
            "Each tick is one case.": True,
            "A case with × draws more rows than its population has.": any(cases["overdrawn"]),
            "Extreme gains and losses are cut off.": True,
            "A method with * decides without the group.": 2 in band,
            "A line with † is a yardstick, with no guarantee.": 0 in band,
        }
        title_above(figure, title, " ".join(key for key in keys if keys[key]))
        legend_below(figure)
    return name


def _stripes(axes: Axes, heights: pd.Series) -> None:
    axes.tick_params(axis="y", length=0)
    for height in heights[::2]:
        axes.axhspan(height - 0.5, height + 0.5, color="0.955", zorder=0, linewidth=0)
