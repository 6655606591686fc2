"""What a rule promises, from how many rows and at what cost, in numbers and in words."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass

ALWAYS_A_RULE = "With probability at least {level}, in {population}, this rule's {gaps}."
# Such a procedure bounds P(a rule is returned and is unfair), not P(unfair, given a rule).
SOMETIMES_A_RULE = (
    "With probability at least {level}, calibration returns either no rule, or one for which, in "
    "{population}, the {gaps}. This rule by itself has no such probability: where a rule is "
    "seldom found, all of those found can be unfair."
)
PROMISES = {
    "holdout": ALWAYS_A_RULE,
    "bonferroni": SOMETIMES_A_RULE,
    "pointwise": "This rule carries no guarantee. Had it been picked in advance, then with "
    "probability at least {level} its {gaps}. But it was picked on the same rows, so it can fail "
    'more often. Use guarantee="holdout" for a promise that holds.',
}
READS = {
    "groups": "The score and the group. Each group has its own threshold.",
    "score": "The score alone, with one threshold for all. The rule reads no group, though the "
    "model behind the score may.",
    "features": "The score and the features, with one threshold for all. The rule reads no group, "
    "but its correction was learned to track the group, and may count as a proxy for it in law.",
}
ASSUMPTIONS = (
    "The rows are independent draws from the population served, one for each person, the model was "
    "not trained on them, and this rule was not picked from several calibrations."
)
ONLY_CHECKED = (
    "This rule is of version 1, whose count bound was checked numerically and has no proof. "
    "Calibrate again for a proved one."
)


@dataclass(frozen=True)
class GroupRows:
    """One group's calibration rows, and how many of its decisions are left to chance."""

    group: Hashable
    negatives: int
    positives: int
    chance_share: float
    tied_rows: int = 0  # those in the threshold's block; version 1 did not count them


@dataclass(frozen=True)
class Candidate:
    """One of the models that `choose` was given, as measured on the calibration rows.

    `accuracy` and `gap` are of its best certified rule, or, if it has none that beats the constant
    answer, of its most accurate threshold. The last two are always of that threshold.
    """

    model: Hashable
    certified: bool
    draws_lots: bool
    accuracy: float
    gap: float
    unconstrained_accuracy: float
    unconstrained_gap: float


@dataclass(frozen=True, repr=False)
class Certificate:
    """Print it for the plain words. `alphas` and `bounds` are keyed by the name of the rate.

    Accuracies and costs are estimates from the calibration rows and no part of the promise. The
    unconstrained rule has the best thresholds on those rows, so it is a little flattered.
    `model` and `candidates` come from `choose`.
    """

    notion: str
    guarantee: str
    alphas: dict[str, float]
    delta: float
    bounds: dict[str, float]
    randomize: bool
    cells: tuple[GroupRows, ...]
    selection_rows: int
    dropped_rows: int
    chance_share: float
    accuracy: float
    unconstrained_accuracy: float
    constant_accuracy: float
    false_positive_cost: float
    false_negative_cost: float
    cost: float
    unconstrained_cost: float
    constant_cost: float
    warnings: tuple[str, ...]
    version: int = 1  # of the procedure; what version 1 stored lacks it
    decide_with: str = "groups"
    model: Hashable = None
    candidates: tuple[Candidate, ...] = ()

    @property
    def alpha(self) -> float:
        """The largest gap allowed in any rate."""
        return max(self.alphas.values())

    @property
    def bound(self) -> float:
        """The largest certified bound on any rate's gap."""
        return max(self.bounds.values())

    def __str__(self) -> str:
        gaps = ", and its ".join(
            f"{name.replace('_', ' ')} differs between any two groups below by at most {alpha:g}"
            for name, alpha in self.alphas.items()
        )
        level = f"{100 * (1 - self.delta):.10g}%"
        assumptions = ASSUMPTIONS
        if not self.randomize and self.guarantee != "holdout":
            assumptions += " Scores never tie, in the population either."
        counted = self.notion in ("equalized_odds", "equalized_accuracy")
        promise = PROMISES[self.guarantee]
        if self.guarantee == "holdout" and not self.randomize:
            promise, counted = SOMETIMES_A_RULE, True
        if self.version == 1 and counted and self.guarantee != "pointwise":
            assumptions += f" {ONLY_CHECKED}"
        population = population_words(self.dropped_rows)
        bounds = (f"{name.replace('_', ' ')} gap {b:.4f}" for name, b in self.bounds.items())
        entries = [
            ("Notion", f"{self.notion.replace('_', ' ')} ({self.guarantee})"),
            ("Reads", READS[self.decide_with]),
            *([("Model", self._chosen())] if self.candidates else []),
            ("Promise", promise.format(level=level, population=population, gaps=gaps)),
            ("Assumes", assumptions),
            (
                "Tested at" if self.guarantee == "pointwise" else "Certified bound",
                "; ".join(bounds),
            ),
            *(("" if i else "Calibration rows", _rows(cell)) for i, cell in enumerate(self.cells)),
            (
                "Other rows",
                f"{self.selection_rows:,} chose the rule, {self.dropped_rows:,} dropped",
            ),
            ("Left to chance", f"{self.chance_share:.1%} of decisions"),
            (
                "Accuracy",
                _beside(self.accuracy, self.unconstrained_accuracy, self.constant_accuracy),
            ),
        ]
        if self.false_positive_cost != self.false_negative_cost:
            costs = _beside(self.cost, self.unconstrained_cost, self.constant_cost)
            prices = f"{self.false_positive_cost:g} and {self.false_negative_cost:g}"
            entries.append(
                ("Cost per row", f"{costs}; a false positive and negative cost {prices}")
            )
        text = layout([*entries, *(("Warning", warning) for warning in self.warnings)])
        return f"{text}\n\n{_table(self.candidates)}" if self.candidates else text

    __repr__ = __str__

    def _chosen(self) -> str:
        certified = sum(candidate.certified for candidate in self.candidates)
        return (
            f"{self.model!r}, out of {len(self.candidates):,}, of which {certified:,} were "
            "certified. The promise covers that whole search, if none was trained on these rows."
        )


def population_words(dropped_rows: int) -> str:
    if dropped_rows:
        return "the population of complete rows only (people like those dropped are not covered)"
    return "the population that the rows came from"


def layout(entries: list[tuple[str, str]]) -> str:
    """Headings in a left column, each with its text wrapped beside it."""
    return "\n".join(
        textwrap.fill(text, 96, initial_indent=f"{heading:<18}", subsequent_indent=" " * 18)
        for heading, text in entries
    )


def _rows(cell: GroupRows) -> str:
    lot = f" ({cell.chance_share:.1%} decided by lot)" if cell.chance_share else ""
    return f"{cell.group!r}: {cell.positives:,} positive, {cell.negatives:,} negative{lot}"


def _table(candidates: tuple[Candidate, ...]) -> str:
    width = max(len("model"), *(len(repr(each.model)) for each in candidates))
    lines = [
        f"{'':{width}}  {'best threshold':17}  best certified rule",
        f"{'model':{width}}  accuracy    gap    accuracy    gap",
    ]
    for each in sorted(candidates, key=lambda each: (not each.certified, -each.accuracy)):
        free = f"{each.unconstrained_accuracy:8.3f}  {each.unconstrained_gap:5.3f}"
        rule = f"{each.accuracy:8.3f}  {each.gap:5.3f}{'  with lots' * each.draws_lots}"
        lines.append(f"{each.model!r:{width}}  {free}    {rule if each.certified else 'none'}")
    return "\n".join(lines)


def _beside(own: float, unconstrained: float, constant: float) -> str:
    return f"about {own:.3f} (unconstrained {unconstrained:.3f}, constant answer {constant:.3f})"
