"""The tables of docs/benchmark.md."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from experiments.output.numbers import percent
from experiments.report.benchmark import BROKEN, MAIN, TABLE, YARDSTICK
from scripts.tables.markdown import stored, table

FIGURES = ("violations", "median gain", "mean gain", "points lost", "randomized")
DATA = {"adult": "Adult", "compas": "COMPAS"}
NOTIONS = {"dp": "demographic parity", "eoo": "equal opportunity"}
WAYS = {
    "groups randomized": "default",
    "groups": "deterministic",
    "features": "features",
    "features from training rows": "features, with `selection`",
    "score": "one threshold",
}
IN_EVERY_SUITE = {
    "FaiREE from scores alone": "our default",
    "FaiREE deterministic from scores alone": "deterministic",
    "fairlearn by default": "fairlearn by default",
    "error-parity": "error-parity",
    "OxonFair": "OxonFair",
    "OxonFair with a margin": "OxonFair with a margin",
}


def figure_name(notion: str) -> str:
    return f"{notion.lower().replace(' ', '_')}.png"


def main_cases() -> str:
    sections = []
    standings = stored("benchmark/standings.csv")
    for notion, own in standings[standings.suite == MAIN].groupby("notion", sort=False):
        about = f"{notion}: how often each method violates its constraint, and what it costs"
        picture = f"![{about}](../results/benchmark/{figure_name(notion)})"
        sizes = (methods for _, methods in own.groupby("size", sort=False))
        sections += [f"### {notion}", picture, *map(_standings, sizes)]
    return "\n\n".join(sections)


def further_suites() -> str:
    """A table for each notion, since one for both is too wide for the site."""
    standings = stored("benchmark/standings.csv").query("suite != @MAIN")
    return "\n\n".join(_suites(own) for _, own in standings.groupby("notion", sort=False))


def ways_of_deciding() -> str:
    found = stored("deployable/summary.csv").query("rows == 10_000")

    def rows() -> Iterator[list[object]]:
        for (data, notion, alpha), own in found.groupby(["dataset", "notion", "alpha"]):
            ways = own.set_index("way").loc[[*WAYS]].itertuples()
            costs = (f"{way.accuracy:.3f} ({way.gain_kept:.0%})" for way in ways)
            yield [DATA[data], NOTIONS[notion], alpha, f"{own.constant.iloc[0]:.3f}", *costs]

    return table(["data", "notion", "α", "constant", *WAYS.values()], rows())


def _standings(methods: pd.DataFrame) -> str:
    def rows() -> Iterator[list[object]]:
        for row in methods.to_dict("records"):
            mark = "†" if row["limit"] == YARDSTICK else "" if row["reads_group"] else r"\*"
            gains = (f"{row[name]:z.0%}" for name in ("gain_kept", "mean_gain_kept"))
            costs = f"{row['points_lost']:z.2f}", percent(row["lot_share"])
            failed = f" ({row['failed']:.2%} failed)" * bool(row["failed"])
            effort = f"{1000 * row['seconds']:,.0f}", f"{row['reps']}{failed}"
            yield [f"{row['name']}{mark}", _violations(row), *gains, *costs, *effort]

    return table([f"with {methods['size'].iloc[0]}", *FIGURES, "ms", "samples"], rows())


def _suites(standings: pd.DataFrame) -> str:
    def rows() -> Iterator[list[object]]:
        for (suite, _, size), own in standings.groupby(TABLE, sort=False):
            by_name = {row["name"]: row for row in own.to_dict("records")}
            cells = (_loss_and_violations(by_name.get(name)) for name in IN_EVERY_SUITE)
            yield [f"{suite}, {size.split()[0]} rows", *cells]

    return table([standings["notion"].iloc[0].lower(), *IN_EVERY_SUITE.values()], rows())


def _loss_and_violations(row: Any) -> str:
    return "-" if row is None else f"{row['points_lost']:z.2f} ({_violations(row)})"


def _violations(row: Any) -> str:
    bold = "**" * (row["limit"] == BROKEN)
    return f"{bold}{percent(row['breaks'])}{bold}"
