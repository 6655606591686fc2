"""Tables with a row for each method: on one data set, and on several side by side."""

import math
from dataclasses import dataclass
from operator import itemgetter

from experiments.comparison.arrangement import Tabled, conditions_of, dataset_titles, group_title
from experiments.comparison.results import (
    ACCURACY,
    BELOW,
    BELOW_NOTE,
    Quantity,
    Result,
    quantities,
    quirk_notes,
)
from experiments.comparison.tables.statistics import NOT_APPLICABLE, measured_on
from experiments.output.booktabs import Cell, Section, Sheet
from experiments.output.numbers import number, percent

SELDOM, SELDOM_NOTE = "‡", "‡ marks a method that found a rule in under half of the repetitions."
MARK_NOTES = {
    BELOW: BELOW_NOTE,
    SELDOM: SELDOM_NOTE,
    "/": "/ marks a gap that the method does not set out to control.",
    NOT_APPLICABLE: f"{NOT_APPLICABLE} marks a method that does not apply to these data.",
}


@dataclass(frozen=True)
class Field:
    """Results among which the best is marked, by their titles."""

    alpha: float | None
    results: dict[str, Result]

    def cell(self, title: str, quantity: Quantity, with_error: bool) -> Cell:
        if (result := self.results.get(title)) is None:
            return Cell("")
        if not quantity.applies_to(result):
            return Cell("/" if result.applicable else NOT_APPLICABLE)
        if math.isnan(value := quantity.mean(result)):
            return Cell("-")
        error = quantity.error(result)
        after = f" ({error:.3f})" if with_error and not math.isnan(error) else ""
        if quantity == ACCURACY:
            after += BELOW * result.is_below_constant + SELDOM * _seldom_has_rule(result)
        losses = {
            name: round(quantity.loss(each), 3)
            for name, each in self.results.items()
            if quantity.applies_to(each) and each.label.competes and not _seldom_has_rule(each)
            if not math.isnan(quantity.mean(each))
        }
        return Cell(
            number(value), after, len(losses) > 1 and losses.get(title) == min(losses.values())
        )


def table_sheet(table: Tabled) -> Sheet:
    results, fields = table.results, _fields(table.results)
    shown = quantities(results)
    shares = {
        title: name
        for title, name, least in [
            ("true gap > α", "true_violation_rate", 0),
            ("no rule", "no_rule_share", 1e-9),
            ("failed", "failed_share", 1e-9),
        ]
        if any(result[name] >= least for result in results)
    }
    sections = [
        Section(
            _heading(text, [field.alpha], len(fields)),
            [
                (
                    title,
                    [field.cell(title, quantity, with_error=True) for quantity in shown]
                    + [Cell(percent(result[name])) for name in shares.values()],
                )
                for title, result in field.results.items()
            ],
        )
        for (text, _), field in fields.items()
    ]
    label, header = table.label, [*(quantity.title for quantity in shown), *shares]
    note = _note(results, sections, ", with standard errors in parentheses")
    if "true gap > α" in shares:
        deltas = " or ".join(dict.fromkeys(f"{100 * r.label.delta:g}%" for r in results))
        note += f" The true gap, that of the population, may exceed α in δ = {deltas} of fits."
    return Sheet(table.name, label.heading, note, header, sections)


def datasets_sheet(name: str, group: list[Tabled]) -> Sheet:
    results = [result for table in group for result in table.results]
    shown, fields = quantities(results), [_fields(table.results) for table in group]
    places = dict.fromkeys(place for own in fields for place in own)
    sections = []
    for place in places:
        row = [own.get(place, Field(None, {})) for own in fields]
        titles = dict.fromkeys(title for field in row for title in field.results)
        rows = [
            (t, [field.cell(t, each, False) for field in row for each in shown]) for t in titles
        ]
        sections.append(Section(_heading(place[0], [f.alpha for f in row], len(places)), rows))
    learners = {table.label.learner_title for table in group}
    title = ": ".join(filter(None, [group_title(group), "Methods by data set"]))
    return Sheet(
        name,
        title + f", {min(learners)}" * (len(learners) == 1),
        _note(results, sections, ""),
        [quantity.title for _ in group for quantity in shown],
        sections,
        [(heading, len(shown)) for heading in dataset_titles(group)],
    )


def _fields(results: list[Result]) -> dict[tuple[str, int], Field]:
    """By condition and by the place of alpha. Methods without one join a single alpha."""
    found: dict[tuple[str, int], Field] = {}
    for condition in conditions_of(results):
        levels = [None, *condition.alphas]
        places = [1 if len(levels) == 2 else levels.index(r.label.alpha) for r in condition.results]
        for place, result in sorted(zip(places, condition.results, strict=True), key=itemgetter(0)):
            field = found.setdefault((condition.text, place), Field(levels[place], {}))
            field.results[condition.title_of(result)] = result
    return found


def _heading(condition: str, alphas: list[float | None], sections: int) -> str:
    texts = ["-" if alpha is None else f"{alpha:g}" for alpha in alphas]
    if not any(alphas):
        level = "Without α" * (sections > 1 and not condition)
    elif len(set(texts)) == 1:
        level = f"α = {texts[0]}"
    else:
        level = f"α = {', '.join(texts)}, from left to right"
    return ", ".join(filter(None, [condition, level]))


def _note(results: list[Result], sections: list[Section], errors: str) -> str:
    counts = sorted({result["reps"] for result in results})
    reps = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else str(counts[0])
    cells = [cell for section in sections for _, own in section.rows for cell in own]
    noun = "repetition" if counts == [1] else "repetitions"
    notes = [f"Means on {measured_on(results)} over {reps} {noun}{errors}."]
    if any(result["no_rule_share"] or result["failed_share"] for result in results):
        notes.append("Repetitions without a rule are left out of the means.")
    if any(cell.is_best for cell in cells):
        apart = dict.fromkeys(r.label.title for r in results if not r.label.competes)
        where = " in each section" * (len(sections) > 1)
        notes.append(
            f"The best{where} is in bold"
            + f", leaving out {' and '.join(apart)}" * bool(apart)
            + "."
        )
    notes += [
        note
        for mark, note in MARK_NOTES.items()
        if any(mark == cell.text or mark in cell.after for cell in cells)
    ]
    return " ".join([*notes, *quirk_notes(results)])


def _seldom_has_rule(result: Result) -> bool:
    return 2 * result.with_rule < result["reps"]
