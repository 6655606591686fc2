"""`audit`: the gap of any decisions on held-out rows, with an upper confidence bound."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from faire.bounds.count import count_bound
from faire.certificate import layout, population_words
from faire.errors import InputError
from faire.inputs.columns import as_column
from faire.inputs.rows import read_rows, require_cells
from faire.inputs.settings import read_delta
from faire.inputs.values import listing, read_labels
from faire.notions import find_notion


@dataclass(frozen=True)
class RateAudit:
    """One rate: its value and number of rows in each group, its gap and that gap's bound."""

    by_group: dict[Hashable, float]
    rows: dict[Hashable, int]
    gap: float
    upper_bound: float


@dataclass(frozen=True, repr=False)
class Audit:
    """With probability 1 - delta, the population's gap is at most `upper_bound`.

    That covers only the groups that occur in the rows, and only complete rows if some were dropped.
    Under equalized odds, `gap` and `upper_bound` are of the larger gap. Each bound in `rates`
    holds at 1 - delta by itself, and not together with the other.
    """

    notion: str
    delta: float
    gap: float
    upper_bound: float
    accuracy: float
    dropped_rows: int
    rates: dict[str, RateAudit]

    def __str__(self) -> str:
        level = f"{100 * (1 - self.delta):.10g}%"
        entries = [
            ("Notion", self.notion.replace("_", " ")),
            ("Observed gap", f"{self.gap:.4f}"),
            (
                "Upper bound",
                f"{self.upper_bound:.4f} at {level} confidence, if these rows played no part in "
                "making the decision rule",
            ),
            (
                "Covers",
                f"only the groups below, in {population_words(self.dropped_rows)}. The rows must "
                "be independent draws, one for each person.",
            ),
            ("Accuracy", f"{self.accuracy:.3f}"),
        ]
        for name, rate in self.rates.items():
            entries += [
                ("", f"{name.replace('_', ' ')} of {group!r}: {value:.4f} in {rows:,} rows")
                for (group, value), rows in zip(
                    rate.by_group.items(), rate.rows.values(), strict=True
                )
            ]
        if self.dropped_rows:
            entries.append(("Dropped rows", f"{self.dropped_rows:,}"))
        return layout(entries)

    __repr__ = __str__


def audit(
    decisions: Any,
    y: Any,
    groups: Any,
    notion: str = "equal_opportunity",
    delta: float = 0.05,
    *,
    pos_label: Any = None,
    missing: str = "error",
    ids: Any = None,
) -> Audit:
    """Measure the gap of decisions on rows that played no part in making them.

    Parameters
    ----------
    decisions : column
        Either in the labels' own values, or 1 for positive and 0 for negative. Where both
        readings are possible, the first is taken.
    y, groups, notion, delta, pos_label, missing, ids
        As for `calibrate`.

    Examples
    --------
    >>> result = audit([1, 1, 1, 0] * 100, [1] * 400, ["a", "a", "b", "b"] * 100)
    >>> result.gap, round(result.upper_bound, 2)
    (0.5, 0.56)
    """
    found, delta = find_notion(notion), read_delta(delta)
    rows = read_rows(as_column(decisions, "decisions"), y, groups, pos_label, missing, ids)
    levels = set(rows.outputs.levels()[0])
    own_values = levels <= set(as_column(y, "y").levels()[0]) | {rows.pos_label}
    zero_one = levels <= {0, 1} and not own_values
    accepted, _ = read_labels(rows.outputs, 1 if zero_one else rows.pos_label, "decision")
    if not (own_values or zero_one or rows.pos_label in levels):
        raise InputError(
            f"{rows.outputs.title} holds {listing(levels)}. Write decisions as the labels are "
            "written, or as 1 and 0."
        )

    cell = 4 * rows.codes.astype(np.intp) + 2 * rows.labels + accepted
    table = np.bincount(cell, minlength=4 * len(rows.groups)).reshape(-1, 2, 2)
    require_cells(found, rows.groups, table.sum(axis=2))
    rates = {}
    for rate in found.rates:
        part = table.sum(axis=1) if rate.label is None else table[:, rate.label]
        counts = table[:, 0, 1] + table[:, 1, 0] if rate.counts_errors else part[:, 1]
        sizes = part.sum(axis=1)
        rates[rate.name] = RateAudit(
            by_group=dict(zip(rows.groups, (counts / sizes).tolist(), strict=True)),
            rows=dict(zip(rows.groups, sizes.tolist(), strict=True)),
            gap=float(np.ptp(counts / sizes)),
            upper_bound=count_bound(counts, sizes, delta),
        )
    return Audit(
        notion=found.name,
        delta=delta,
        gap=max(rate.gap for rate in rates.values()),
        upper_bound=max(rate.upper_bound for rate in rates.values()),
        accuracy=float(np.mean(accepted == rows.labels)),
        dropped_rows=rows.dropped,
        rates=rates,
    )
