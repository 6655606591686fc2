"""The parts of a rule's page that have a line for each group."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from faire.kernel.bounds.sides import sides_of
from faire.kernel.policy import Policy
from faire.kernel.rates import Rate
from faire.records.certificate import CertificateRecord, GroupRows
from faire.records.older_fields import alphas_in, ratios_in
from faire.reports import guarantee, page
from faire.reports.certificate_text import chance_words, column_of, row_words, threshold_words
from faire.reports.markup import name_of, table, tag
from faire.reports.pictures import MARK_WORDS, RateLine, marks_of, rates_picture
from faire.reports.text import percent

RATE_HEADS = {
    "selection_rate": "Accepted",
    "true_positive_rate": "Recall",
    "false_positive_rate": "False positive rate",
    "precision": "Precision",
    "error_rate": "Error rate",
}


def constrained_rates(certificate: CertificateRecord) -> Iterator[Any]:
    if not all(cell.rows for cell in certificate.cells):
        yield tag("p", "The release that made this rule did not keep the groups' rates.")
        return
    alphas, ratios = alphas_in(certificate.constraints), ratios_in(certificate.constraints)
    for rate in certificate.goal.all_rates:
        yield tag("h2", rate.plain_words.capitalize())
        for column, cells in groupby(certificate.cells, lambda c: column_of(certificate, c.group)):
            if column is not None:
                yield tag("h3", page.by_column(column))
            lines = [_rate_line(certificate, rate, cell) for cell in cells]
            marks = marks_of(certificate.constraints, rate)
            yield rates_picture(lines, alphas.get(rate.name), ratios.get(rate.name), marks)
    yield tag(
        "p",
        "A dot is the share in the data. Its bar is a rough "
        f"{percent(1 - certificate.delta)} range for all such people, which takes no "
        "account of how the rule was fitted; the guarantee does not rest on it.",
        " The band is as wide as the constraints allow." * bool(alphas or ratios),
        MARK_WORDS * bool(marks_of(certificate.constraints)),
        " Missing outcomes are estimated." * certificate.has_estimated_labels,
        class_="aside",
    )


def all_rates(certificate: CertificateRecord) -> list[Any]:
    by_group = certificate.group_rates
    known = [name for name in RATE_HEADS if any(r[name] is not None for r in by_group.values())]
    if not known:
        return []
    lines = [
        [_name(certificate, group), *("–" if own[n] is None else f"{own[n]:.1%}" for n in known)]
        for group, own in by_group.items()
    ]
    terms = (
        " Recall is the share accepted among people whose true outcome is positive, and the false "
        "positive rate that among the others. Precision is the share with a positive outcome among "
        "those accepted, and the error rate the share decided wrongly."
    )
    aside = tag(
        "p",
        "These are shares in the data, and only the constraints are guaranteed.",
        terms * (len(known) > 1),
        " Missing outcomes are estimated." * certificate.has_estimated_labels,
        class_="aside",
    )
    heads = ["Group", *(RATE_HEADS[name] for name in known)]
    return [tag("div", table(heads, lines), class_="figures"), aside]


def decisions(certificate: CertificateRecord, policy: Policy) -> list[Any]:
    order = -1 if certificate.accepts_low_scores else 1
    lines = [
        [
            _name(certificate, cell.group),
            threshold_words(threshold),
            _chances(levels),
            f"{cell.chance_share:.1%}",
        ]
        for cell, threshold, levels in zip(
            certificate.cells,
            (order * policy.thresholds).tolist(),
            np.where(policy.reachable, policy.levels(), np.nan)[:, ::order],
            strict=False,
        )
    ]
    heads = ["Group", "Threshold", "Chance of acceptance under, at and over it", "Randomized"]
    corrected = " The threshold applies to the corrected score." * certificate.way.reads_features
    return [
        tag("p", tag("b", "It reads: "), guarantee.reads(certificate), corrected),
        tag("div", table(heads, lines), class_="figures"),
        _extremes(certificate),
    ]


def rows(certificate: CertificateRecord) -> list[Any]:
    heads = ["Negative outcome", "Positive outcome"] if certificate.has_labels else ["People"]
    lines = []
    for cell in certificate.cells:
        counts = cell.listed_rows if certificate.has_labels else [sum(cell.listed_rows)]
        lines.append([_name(certificate, cell.group), *(f"{n:,}" for n in counts)])
    return [tag("p", row_words(certificate)), table(["Calibration rows", *heads], lines)]


def _extremes(certificate: CertificateRecord) -> list[Any]:
    if not all(cell.extreme_chances for cell in certificate.cells):
        return []
    if all(cell.extreme_chances == (0, 1) for cell in certificate.cells):
        words = "In every group, the best score in the data is sure to be accepted"
        return [tag("p", f"{words}, and the worst to be rejected.")]
    lines = [
        [_name(certificate, cell.group), *map(chance_words, cell.extreme_chances[::-1])]
        for cell in certificate.cells
    ]
    words = "These are chances of acceptance, with the best and the worst score in all the data."
    return [
        tag("h3", "The best and the worst candidate"),
        table(["Group", "Chance with the best score", "With the worst"], lines),
        tag("p", words, class_="aside"),
    ]


def _rate_line(certificate: CertificateRecord, rate: Rate, cell: GroupRows) -> RateLine:
    count, size = cell.counted(rate)
    whole = np.rint([[count], [size]]).astype(int)
    sides, miss = sides_of(*whole), certificate.delta / 2
    interval = float(sides.lower_bound(miss)[0]), float(sides.upper_bound(miss)[0])
    is_compared = all(each.group != cell.group for each in certificate.small_groups)
    name, share = _name(certificate, cell.group), count / size if size else 0.0
    return RateLine(name, int(whole[1, 0]), share, interval, is_compared)


def _name(certificate: CertificateRecord, group: Any) -> list[Any]:
    kinds = [each.pooled for each in certificate.small_groups if each.group == group]
    return [
        name_of(group, ", " if certificate.intersections else ": "),
        [tag("i", " (pooled)" if pooled else " (exempt)") for pooled in kinds],
    ]


def _chances(levels: np.ndarray) -> str:
    shown = [chance_words(level) for level in levels if not np.isnan(level)]
    return ", ".join(shown) if len(shown) > 1 else f"{shown[0]} for all"
