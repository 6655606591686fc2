"""An audit's page: its verdict in plain words first, and then each group's rate."""

from collections.abc import Iterator, Mapping
from typing import Any

from faire.kernel.audit import RateAudit
from faire.kernel.rates import RATES
from faire.problem.constraint import Constraint
from faire.records.audit import AuditRecord
from faire.records.older_fields import alphas_in, ratios_in
from faire.reports import audit_text, guarantee, page
from faire.reports.markup import Markup, name_of, table, tag
from faire.reports.pictures import MARK_WORDS, RateLine, estimate, marks_of, rates_picture
from faire.reports.text import percent

TITLE = "Fairness audit of decisions"
OPENINGS = {
    "within": "The constraints are met: the data shows that {}.",
    "exceeds": "A constraint is violated: the decisions fail the requirement that {}.",
    "undecided": "Undecided: the data is not enough to tell whether {}.",
}
VERDICT_WORDS = {"within": "met", "exceeds": "violated", "undecided": "undecided"}


def opening(audit: AuditRecord) -> list[Any]:
    """What a notebook shows, and a page's first screen."""
    gloss = tag("p", "To be “accepted” is to get the positive decision.")
    return [
        _verdict(audit),
        _scope(audit),
        _constraints(audit),
        gloss,
        [*_rates(audit, "h2")],
        _legend(audit),
    ]


def whole(audit: AuditRecord, source: Mapping[str, str] | None) -> list[Any]:
    columns = [
        [
            tag("h2", page.by_column(name), " alone"),
            _verdict(own, explained=False),
            _scope(own),
            _constraints(own),
            [*_rates(own, "h3")],
            _performance(own, "h3"),
        ]
        for name, own in audit.by_column.items()
    ]
    assumptions = (
        f"The audit covers only the groups on this page, {audit_text.covers(audit)} They must have "
        "played no part in making the decision rule."
    )
    if audit.by_column:
        assumptions += (
            f" For a column alone: {guarantee.PLAIN_GROUPS} Each verdict has its own risk."
        )
    right = "Without outcomes, accuracy is unknown."
    if audit.accuracy is not None:
        right = f"The decisions are right for {audit.accuracy:.1%} of the people in the data."
    return [
        opening(audit),
        _performance(audit, "h2"),
        columns,
        tag("h2", "Accuracy and random draws"),
        tag("p", f"{right} An audit cannot see which decisions were made by a random draw."),
        tag("h2", "What it assumes"),
        tag("p", assumptions),
        [
            tag("p", tag("b", f"{h}: "), text)
            for h, text in audit_text.sampling_terms(audit).items()
        ],
        tag("h2", "The data"),
        tag("p", audit_text.row_words(audit)),
        page.origin_facts(audit.origin, source),
    ]


def _verdict(audit: AuditRecord, *, explained: bool = True) -> Markup:
    luck = (
        "A sample can mislead. Taken by itself, a verdict or any one bound is wrong in at most "
        f"{page.seldom(audit.delta)} audits; taken together, they can be wrong more often."
    )
    sentences = [*_spreads(audit), *audit_text.level_words(audit), *[luck] * explained]
    combined = "The groups here are the combinations of several columns." * bool(audit.by_column)
    if audit.verdict is None:
        seen, gloss = sentences[0], " ".join(sentences[1:])
        return page.verdict_box("undecided", seen, gloss, combined, "No constraint was set.")
    required = ", and ".join(_required(audit, each) for each in audit.constraints)
    glosses = " ".join(sentences), audit_text.forecast_words(audit)
    combined = f"{combined} {audit_text.column_words(audit)}".strip()
    sentence = OPENINGS[audit.verdict].format(required)
    return page.verdict_box(audit.verdict, sentence, *glosses, combined)


def _spreads(audit: AuditRecord) -> Iterator[str]:
    """Each rate by itself, as the worst of several may seem to contradict another's tolerance."""
    if not audit_text.has_gap(audit):
        return
    ratios = ratios_in(audit.constraints)
    limited = alphas_in(audit.constraints) | ratios
    for name in sorted(limited or audit.rates, key=lambda name: -audit.rates[name].gap):
        rate = audit.rates[name]
        which = f"For {RATES[name].plain_words}, in" if len(audit.rates) > 1 else "In"
        yield f"{which} the data, {_seen(rate, has_reference=audit.reference is not None)}."
        bounds = (
            f"For all such people, the gap is at least {100 * rate.lower_bound:.1f} and at most "
            f"{100 * rate.upper_bound:.1f} points"
        )
        if rate.ratio is not None and name in ratios:
            bounds += (
                f", and the ratio at least {rate.ratio.lower_bound:.1%} and at most "
                f"{rate.ratio.upper_bound:.1%}"
            )
        yield f"{bounds}."


def _seen(rate: RateAudit, *, has_reference: bool) -> str:
    between = "from the reference group" if has_reference else "apart"
    seen = f"the groups lie up to {100 * rate.gap:.1f} percentage points {between}"
    if rate.ratio is None or (ratio := rate.ratio.observed) is None:
        return seen
    if has_reference:
        return f"{seen}, and at worst the lower of the two shares is {ratio:.1%} of the higher"
    return f"{seen}, and the lowest share is {ratio:.1%} of the highest"


def _required(audit: AuditRecord, constraint: Constraint) -> str:
    sentence = constraint.plain_sentence()
    if audit.reference is not None and (ratios := ratios_in([constraint])):
        (ratio,) = ratios.values()
        sentence = (
            f"{constraint.measured.plain_words} is in every group at least "
            f"{100 * ratio:.10g}% of the reference group's, and the other way round"
        )
    return sentence + audit_text.qualification(audit, constraint)


def _scope(audit: AuditRecord) -> list[Markup]:
    terms = audit_text.scope_terms(audit, name_of)
    return [tag("p", tag("b", f"{heading}: "), pieces) for heading, pieces in terms.items()]


def _constraints(audit: AuditRecord) -> Any:
    """The opening sentence is about all the constraints together."""
    if len(audit.constraints) < 2:
        return []
    lines = [
        [
            _required(audit, each).capitalize(),
            VERDICT_WORDS[verdict],
            audit_text.p_words(audit.p_values.get(each), audit.delta),
        ]
        for each, verdict in audit.verdicts.items()
    ]
    return table(["Constraint", "Verdict", "Adjusted p-value"], lines)


def _rates(audit: AuditRecord, heading: str) -> Iterator[Any]:
    alphas, ratios = _band_widths(audit)
    for name, rate in audit.rates.items():
        heads = ["Impact ratio"] * (rate.ratio is not None)
        lines = [
            RateLine(
                [name_of(line.group), _p_note(line.p_value, audit.delta)],
                line.rows,
                line.rate,
                line.interval,
                further=(estimate(line.impact_ratio, line.impact_interval),) * len(heads),
                count=line.count,
            )
            for line in rate.table
        ]
        yield tag(heading, RATES[name].plain_words.capitalize())
        marks = marks_of(audit.constraints, RATES[name])
        yield rates_picture(lines, alphas.get(name), ratios.get(name), marks, *heads)


def _band_widths(audit: AuditRecord) -> tuple[dict[str, float], dict[str, float]]:
    """With a reference, the groups need not fit in one band, so none is drawn."""
    constraints = audit.constraints if audit.reference is None else ()
    return alphas_in(constraints), ratios_in(constraints)


def _p_note(p_value: float | None, delta: float) -> Any:
    """It stands under the group's name, as one more column would crowd out the picture."""
    if p_value is None:
        return []
    words = f"p = {audit_text.p_words(p_value, delta)}"
    return tag("small", tag("b", f"violation, {words}") if p_value <= delta else words)


def _performance(audit: AuditRecord, heading: str) -> list[Any]:
    lines = [
        [name_of(group), *(estimate(e.rate, e.interval) if e else "–" for e in own)]
        for group, own in audit_text.performance_by_group(audit).items()
    ]
    if not lines:
        return []
    heads = ["Group", *(words.capitalize() for words in audit_text.PERFORMANCE.values())]
    meanings = " ".join(
        f"{words.capitalize()} is {RATES[name].plain_words}."
        for name, words in audit_text.PERFORMANCE.items()
    )
    caveat = "Precision and error rate assume that neither outcome was sampled more than the other."
    return [
        tag(heading, "Errors in each group"),
        tag("div", table(heads, lines), style="overflow-x: auto"),
        tag("p", f"{meanings} {caveat}", class_="aside") if heading == "h2" else "",
    ]


def _legend(audit: AuditRecord) -> Markup:
    text = (
        f"A dot is the share in the data, and its bar a {percent(1 - audit.delta)} range "
        "for all such people."
    )
    if any(_band_widths(audit)):
        text += " The band is as wide as the constraints allow."
    if marks_of(audit.constraints):
        text += MARK_WORDS
    if any(rate.ratio for rate in audit.rates.values()):
        whose = "highest" if audit.reference is None else "reference"
        text += f" A group's impact ratio is its share divided by the {whose} group's."
    if any(line.p_value is not None for rate in audit.rates.values() for line in rate.table):
        text += (
            " The smaller a group's adjusted p-value, p, the stronger the evidence of a violation. "
            "A large one does not show that a constraint is met."
        )
    return tag("p", f"{text} {audit_text.table_words(audit)}", class_="aside")
