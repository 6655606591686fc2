"""The report's own figures. Each function returns its figure's name, or None without data."""

from pathlib import Path
from typing import Any

import pandas as pd

from experiments.output.style import drawing, legend_below, series_styles
from experiments.report.beyond import calibration_share, truth_rows
from experiments.report.findings import Findings

ALPHA_LINE: Any = {"color": "0.35", "linestyle": "--", "linewidth": 0.8, "zorder": 1}


def fairbayes_against_fairee(folder: Path, findings: Findings) -> str | None:
    """The paper's opening figure."""
    rows = [row for row in findings.rows("table2") if row["method"] in ("fairbayes", "faire_eoo")]
    if not rows:
        return None
    styles = series_styles([(row["method"], "") for row in rows])
    alphas = rows[0]["alphas"]
    with drawing(folder / "fairbayes_against_fairee", 7.4, 3.6) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        for method, part in pd.DataFrame(rows).groupby("method", sort=False):
            own, style = part.sort_values("alpha"), styles[str(method), ""]
            title = own["title"].iloc[0]
            left.plot(own["alpha"], own["deoo_q95"], label=f"{title}, test split", **style)
            hollow = style | {"markerfacecolor": "white", "linestyle": ":"}
            left.plot(own["alpha"], own["true_deoo_q95"], label=f"{title}, true gap", **hollow)
            right.plot(own["accuracy"], own["deoo_q95"], **style)
            for point in own.dropna(subset="accuracy").itertuples():
                at = point.accuracy, point.deoo_q95
                right.annotate(f"α = {point.alpha:g}", at, (7, -5), textcoords="offset points")
        left.plot(alphas, alphas, label="gap = α", **ALPHA_LINE)
        left.set(xlabel="α", xticks=alphas, ylabel="|DEOO|, 95% quantile", ylim=(0, None))
        right.set(xlabel="mean test accuracy")
        right.margins(x=0.3)
        figure.suptitle(f"{rows[0]['dataset_title']}: is the gap within α?")
        legend_below(figure, most_columns=3)
    return "fairbayes_against_fairee"


def repetition_clouds(folder: Path, findings: Findings) -> str | None:
    """Its companion: every repetition's gap against its accuracy."""
    rows = [row for row in findings.rows("table2") if row["method"] in ("fairbayes", "faire_eoo")]
    if not rows:
        return None
    styles, alphas = series_styles([(row["method"], "") for row in rows]), rows[0]["alphas"]
    with drawing(folder / "repetition_clouds", max(2.6 * len(alphas), 5), 3.3) as figure:
        panels = figure.subplots(1, len(alphas), sharex=True, sharey=True, squeeze=False)[0]
        for axes, alpha in zip(panels, alphas, strict=True):
            for row in (row for row in rows if row["alpha"] == alpha):
                reps, style = (
                    findings.results[findings.results["key"] == row["key"]],
                    styles[row["method"], ""],
                )
                dots = style | {
                    "linestyle": "",
                    "markersize": 2.5,
                    "markeredgewidth": 0,
                    "alpha": 0.6,
                }
                axes.plot(reps["accuracy"], reps["deoo"].abs(), label=row["title"], **dots)
            axes.axhline(alpha, label="α", **ALPHA_LINE)
            axes.set(title=f"α = {alpha:g}", xlabel="test accuracy")
        panels[0].set(ylabel="|DEOO| of each repetition", ylim=(0, None))
        legend_below(figure)
    return "repetition_clouds"


def broken_promises(folder: Path, findings: Findings) -> str | None:
    rows = pd.DataFrame(truth_rows(findings))
    if rows.empty:
        return None
    styles = series_styles([(method, "") for method in rows["method"]])
    cases = list(dict.fromkeys(rows["dataset_title"]))
    rows["notion"] = [
        "Equalized odds" if len(gaps) > 1 else "Equal opportunity" for gaps in rows["controls"]
    ]
    panels = list(rows.groupby("notion"))
    with drawing(folder / "broken_promises", 8.0, 4.2) as figure:
        all_axes = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (notion, part) in zip(all_axes, panels, strict=True):
            methods = list(part.groupby("method", sort=False))
            for position, (method, own) in enumerate(methods):
                rate, low, high = (
                    100 * own[f"true_violation_{end}"] for end in ("rate", "low", "high")
                )
                heights = own["dataset_title"].map(cases.index) + 0.17 * (
                    position - (len(methods) - 1) / 2
                )
                style = styles[str(method), ""] | {"linestyle": "", "markersize": 5}
                axes.hlines(heights, low, high, color=style["color"], linewidth=0.8)
                axes.plot(rate, heights, label=own["title"].iloc[0], **style)
            axes.axvline(
                100 * rows["delta"].iloc[0], label=f"δ = {rows['delta'].iloc[0]:.0%}", **ALPHA_LINE
            )
            axes.set(title=str(notion), xlabel="repetitions whose true gap exceeds α (%)")
        all_axes[0].set_yticks(range(len(cases)), cases)
        all_axes[0].invert_yaxis()
        legend_below(figure, most_columns=3)
    return "broken_promises"


def calibration_size(folder: Path, findings: Findings) -> str | None:
    rows = pd.DataFrame(
        [r | {"share": calibration_share(findings, r)} for r in findings.rows("size")]
    )
    if rows.empty:
        return None
    styles = series_styles([(method, "") for method in rows["method"]])
    panels = list(rows.groupby("dataset_title", sort=False))
    with drawing(folder / "calibration_size", max(3.7 * len(panels), 5), 3.3) as figure:
        all_axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (title, part) in zip(all_axes, panels, strict=True):
            for method, own in part.sort_values("share").groupby("method", sort=False):
                style, label = styles[str(method), ""], own["title"].iloc[0]
                axes.errorbar(
                    100 * own["share"],
                    own["accuracy"],
                    1.96 * own["accuracy_se"],
                    label=label,
                    **style,
                )
            shares = sorted(set(100 * part["share"]))
            axes.set(xscale="log", title=f"{title}, α = {part['alpha'].iloc[0]:g}")
            axes.set(xlabel="calibration rows (% of the data set)", ylabel="mean test accuracy")
            axes.set_xticks(shares, [f"{share:.0f}" for share in shares])
            axes.minorticks_off()
        legend_below(figure)
    return "calibration_size"
