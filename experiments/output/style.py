"""The look that all figures share, and saving them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from faire.atomic import replacing
from faire.plots import COLOURS

MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<", ">", "h")
KNOWN_METHODS = (
    "faire_eoo",
    "faire_eo",
    "fairbayes",
    "eq",
    "ceq",
    "roc",
    "unconstrained",
    "fairlearn",
)
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,  # users' names stay text
    "pdf.fonttype": 42,
}


@contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved as PNG and PDF beside `path` when the block ends."""
    with mpl.rc_context(SETTINGS):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        path.parent.mkdir(exist_ok=True)
        for suffix in ("png", "pdf"):
            with replacing(path.with_name(f"{path.name}.{suffix}")) as scratch:
                figure.savefig(scratch, format=suffix, dpi=170)
            figure.set_layout_engine("none")  # laid out once is enough


def series_styles(series: list[tuple[str, str]]) -> dict[tuple[str, str], dict[str, Any]]:
    """A look for each (method, variant). A holdout twin is the hollow form of its method."""
    families = list(dict.fromkeys((m.removesuffix("_holdout"), variant) for m, variant in series))
    slots: dict[tuple[str, str], int] = {}
    for method, variant in families:
        if method in KNOWN_METHODS and KNOWN_METHODS.index(method) not in slots.values():
            slots[method, variant] = KNOWN_METHODS.index(method)
    free = (
        slot for slot in range(len(families) + len(KNOWN_METHODS)) if slot not in slots.values()
    )
    styles = {}
    for method, variant in series:
        family = method.removesuffix("_holdout"), variant
        slot = slots[family] if family in slots else slots.setdefault(family, next(free))
        colour, hollow = COLOURS[slot % len(COLOURS)], method.endswith("_holdout")
        styles[method, variant] = {
            "color": colour,
            "marker": MARKERS[slot % len(MARKERS)],
            "markerfacecolor": "white" if hollow else colour,
            "linestyle": ":" if hollow else "-",
            "linewidth": 1.0,
            "markersize": 5.5,
        }
    return styles


def legend_below(figure: Figure, most_columns: int = 4) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    # Reference lines come after the series.
    entries = dict(
        sorted(entries.items(), key=lambda entry: entry[0].startswith(("α", "δ", "gap", "allowed")))
    )
    if entries:
        fitting = int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, entries))))
        columns = max(min(len(entries), most_columns, fitting), 1)
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
