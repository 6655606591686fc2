"""A certificate as it is printed."""

import math
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from faire.problem.notions import CUSTOM
from faire.records.certificate import CertificateRecord, GroupRows
from faire.reports import guarantee
from faire.reports.measures import Measure, cost_words
from faire.reports.model_table import ModelTable
from faire.reports.text import layout


def whole(record: CertificateRecord) -> str:
    bounds = (each.certified_bound(record.bounds) for each in record.constraints)
    notion = f"{record.notion.replace('_', ' ')} ({record.guarantee})"
    entries = [
        ("Notion", notion * (record.notion != CUSTOM)),
        ("Reads", guarantee.reads(record)),
        *([("Model", model_words(record))] if record.candidates else []),
        ("Guarantee", guarantee.statement(record)),
        ("Meaning", guarantee.meaning(record)),
        ("Assumes", guarantee.assumptions(record)),
        (
            "Tested at" if record.guarantee == "pointwise" else "Certified bound",
            "; ".join(bounds),
        ),
        ("In these rows", _levels(record)),
        *_under("Decisions", _decisions(record)),
        *_under("Calibration rows", (_rows(record, cell) for cell in record.cells)),
        *guarantee.small_group_terms(record).items(),
        *guarantee.sampling_terms(record).items(),
        ("Date", (record.origin and record.origin.date) or ""),
        ("Use of the rows", row_words(record)),
        ("Randomized", f"{record.chance_share:.1%} of decisions"),
        *_performance(record),
        *(("Warning", warning) for warning in record.warnings),
    ]
    text = layout([entry for entry in entries if entry[1]])
    return f"{text}\n\n{ModelTable.of(record)}" if record.candidates else text


def row_words(record: CertificateRecord) -> str:
    if (use := record.row_use) is None:
        return (
            f"{record.selection_rows:,} chose the rule, and may include some of those above that "
            f"certify nothing; {record.dropped_rows:,} were dropped."
        )
    # Rows that were set apart before the groups were counted are in no group's line.
    columns = len({column_of(record, cell.group) for cell in record.cells})
    listed = sum(sum(cell.listed_rows) for cell in record.cells) // columns
    if listed < use.total - use.dropped:
        return f"{use} The counts by group cover {listed:,} of all these rows."
    return str(use)


def column_of(record: CertificateRecord, group: Any) -> Hashable:
    return None if record.intersections else group[0]


def model_words(record: CertificateRecord) -> str:
    certified = sum(candidate.certified for candidate in record.candidates)
    return (
        f"{record.model!r}, out of {len(record.candidates):,}, of which {certified:,} were "
        "certified. The guarantee covers that whole search, if no model was trained on these rows."
    )


def threshold_words(threshold: float | None) -> str:
    return f"{threshold + 0:.6g}" if threshold is not None and math.isfinite(threshold) else "none"


def chance_words(chance: float) -> str:
    """A chance is never rounded to certainty."""
    if 0 < chance < 0.001 or 0.999 < chance < 1:
        return "<0.1%" if chance < 0.5 else ">99.9%"
    return f"{100 * chance:.3g}%"


def _under(heading: str, lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    return (("" if number else heading, line) for number, line in enumerate(lines))


def _rows(record: CertificateRecord, cell: GroupRows) -> str:
    drawn = f" ({cell.chance_share:.1%} randomized)" if cell.chance_share else ""
    negatives, positives = cell.listed_rows
    if not record.has_labels:
        return f"{cell.group!r}: {negatives + positives:,} rows{drawn}"
    if record.has_estimated_labels:
        rows = f"{negatives + positives:,} rows"
        return f"{cell.group!r}: {rows}, of which an estimated {positives:,} are positive{drawn}"
    return f"{cell.group!r}: {positives:,} positive, {negatives:,} negative{drawn}"


def _levels(record: CertificateRecord) -> str:
    return "; ".join(f"{name.replace('_', ' ')} {level:.3f}" for name, level in record.levels)


def _decisions(record: CertificateRecord) -> Iterator[str]:
    """Rules of earlier releases have only some of these figures, or none."""
    by_group = record.group_rates
    recall = "estimated recall" if record.has_estimated_labels else "recall"
    for cell in record.cells:
        rates = by_group[cell.group]
        shares = {"accepts": rates["selection_rate"], recall: rates["true_positive_rate"]}
        parts = [f"threshold {threshold_words(cell.threshold)}"] * bool(cell.extreme_chances)
        parts += [f"{words} {share:.1%}" for words, share in shares.items() if share is not None]
        text = ", ".join(parts)
        if cell.extreme_chances not in ((), (0, 1)):
            worst, best = map(chance_words, cell.extreme_chances)
            text += f"; the best score has a chance of {best}, and the worst of {worst}"
        if text:
            yield f"{cell.group!r}: {text}"


def _performance(record: CertificateRecord) -> Iterator[tuple[str, str]]:
    if record.accuracy is None:
        return
    measure = Measure.of(record)
    own, free, constant = map(measure.number, measure.compared(record))
    prices = f"; a false positive and negative cost {cost_words(record)}" * measure.is_cost
    yield (
        measure.title,
        f"about {own} (unconstrained {free}, constant classifier {constant}){prices}",
    )
    if not measure.is_accuracy:
        yield "Accuracy", f"about {record.accuracy:.3f}, which the rule was not chosen for"
