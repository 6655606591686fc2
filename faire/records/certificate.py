"""The fields of a certificate."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any, Self

import numpy as np

from faire import defaults
from faire.errors import InputError
from faire.kernel.claims import Claim, Comparison
from faire.kernel.goal import Goal
from faire.kernel.groups import Membership
from faire.kernel.rates import RATES, Rate
from faire.problem.constraint import Constraint, strictest
from faire.problem.sampling import AS_GIVEN, Sampling
from faire.problem.ways import WAYS, Way
from faire.records.older_fields import as_constraints
from faire.records.score_summary import ScoreSummary

VERSION = 6  # of the procedure, the rule file and a pickled rule
REPEATED = "were further rows of the same people"
THINNED = "were left out at random, to leave a plain sample"

# Pairs of a constraint's subject, such as "selection_rate_ratio", and its value on some rows.
Levels = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class GroupRows:
    """The rows of one group that estimates are based on, and its share of randomized decisions.

    `rows` counts all its negatives and positives, and `accepted` has the share of each that the
    rule accepts. Rules before version 4 have neither. From version 6 on, `extreme_chances` has the
    chance of acceptance with the worst and with the best score of all rows, and `threshold` is
    None only if the decision does not depend on the score.
    """

    group: Hashable
    negatives: int
    positives: int
    chance_share: float
    tied_rows: int = 0  # those in the threshold's block; version 1 did not count them
    rows: tuple[int, ...] = ()
    accepted: tuple[float, ...] = ()
    extreme_chances: tuple[float, ...] = ()
    threshold: float | None = None

    @property
    def listed_rows(self) -> tuple[int, ...]:
        """Negatives and positives: all of them, where the rule has kept that count."""
        return self.rows or (self.negatives, self.positives)

    def counted(self, rate: Rate) -> tuple[float, float]:
        """The expected number of rows that count toward a rate, and of those it is a share of."""
        if not self.rows:
            return 0.0, 0.0
        rows = np.array([self.rows])
        rejected = rows * (1 - np.array(self.accepted))
        size, against = float(rate.size(rejected, rows)[0]), float(rate.count(rejected, rows)[0])
        return min(max(against if rate.counts_errors else size - against, 0.0), size), size


@dataclass(frozen=True)
class SmallGroup:
    """An exempt group with all its rows, or a pooled one with the rows that set its weight."""

    group: Hashable
    negatives: int
    positives: int
    pooled: bool


@dataclass(frozen=True)
class RowUse:
    """Each row that was given is counted once. `other_choosing` is no part of that sum."""

    certifying: int
    choosing: int
    cap: int  # before version 6, a cap had rows of its own
    idle: int
    dropped: int
    training: int = 0
    other_choosing: int = 0  # selection rows that were given apart, or scored out of fold
    repeated: int = 0
    thinned: int = 0

    @property
    def parts(self) -> dict[str, int]:
        """The number of rows for each use, keyed by the words that describe it."""
        return {
            "trained the model": self.training,
            "chose the rule": self.choosing,
            "certified the rule": self.certifying,
            "tested the cap": self.cap,
            "had no part in the guarantee": self.idle,
            REPEATED: self.repeated,
            THINNED: self.thinned,
            "were dropped as incomplete": self.dropped,
        }

    @property
    def total(self) -> int:
        return sum(self.parts.values())

    def __str__(self) -> str:
        text = row_account(self.parts)
        if self.other_choosing:
            chosen = f"{'also ' * bool(self.choosing)}chosen on {self.other_choosing:,} rows"
            text += f" The rule was {chosen} that do not certify it."
        return text


@dataclass(frozen=True)
class Origin:
    """The SHA-256 of the rows' values, the seed, the release of this library, and the UTC date."""

    checksum: str
    seed: int | None
    release: str
    date: str | None = None  # in ISO form, from version 6 on

    @classmethod
    def of(cls, rows: Membership, outputs: np.ndarray, seed: int | None) -> Self:
        """The checksum is of the values in their order, and so the same for any file format."""
        digest = sha256(repr(rows.groups).encode(errors="backslashreplace"))
        for values, kind in ((outputs, "<f8"), (rows.labels, "u1"), (rows.codes, "u1")):
            digest.update(np.ascontiguousarray(values, dtype=kind).data)
        return cls(digest.hexdigest(), seed, defaults.RELEASE, _today())


@dataclass(frozen=True)
class Candidate:
    """One of the models that `choose` was given, as measured on the calibration rows.

    `accuracy`, `gap`, `cost` and `levels` describe its best certified rule, and the last two are as
    in the certificate. If no such rule beats the constant classifier, they describe its best
    threshold, as the unconstrained fields always do. These rows also picked the winner, so its
    figures here look a little too good. The certificate's accuracy and cost are corrected for that.
    """

    model: Hashable
    certified: bool
    draws_lots: bool
    accuracy: float
    gap: float
    unconstrained_accuracy: float
    unconstrained_gap: float
    # Rules before version 6 lack these.
    cost: float | None = None
    unconstrained_cost: float | None = None
    levels: Levels = ()
    unconstrained_levels: Levels = ()


@dataclass(frozen=True, repr=False)
class CertificateRecord:
    """The fields of `faire.Certificate`, which describes them. Old pickles lack the later ones."""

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
    accuracy: float | None
    unconstrained_accuracy: float | None
    constant_accuracy: float | None
    false_positive_cost: float
    false_negative_cost: float
    cost: float | None
    unconstrained_cost: float | None
    constant_cost: float | None
    warnings: tuple[str, ...]
    version: int = 1  # of the procedure; what version 1 stored lacks it
    decide_with: str = "groups"
    model: Hashable = None
    candidates: tuple[Candidate, ...] = ()
    ratio: float | None = None
    max_selection_rate: float | None = None
    small_groups: tuple[SmallGroup, ...] = ()
    intersections: bool = True
    row_use: RowUse | None = None
    tradeoff: tuple[tuple[float, float], ...] = ()
    origin: Origin | None = field(default=None, compare=False)
    higher_is_positive: bool = True
    constraints: tuple[Constraint, ...] = ()
    objective: str = "accuracy"
    costs_by_row: bool = False
    sampling: Sampling = AS_GIVEN
    score_summary: ScoreSummary | None = None
    levels: Levels = ()
    tradeoff_costs: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not self.constraints:  # before version 6, the older fields said it all
            listed = as_constraints(self.alphas, self.alphas, self.ratio, self.max_selection_rate)
            object.__setattr__(self, "constraints", strictest(listed))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def way(self) -> Way:
        return WAYS[self.decide_with]

    @property
    def accepts_low_scores(self) -> bool:
        """A corrected score is higher for the positive label, whichever way the model's points."""
        return not self.higher_is_positive and not self.way.reads_features

    @property
    def alpha(self) -> float:
        """The largest gap allowed in any compared rate, or 1 if none is compared."""
        return max(self.alphas.values(), default=1.0)

    @property
    def bound(self) -> float:
        """The largest certified bound on any rate's gap."""
        return max(self.bounds.values(), default=1.0)

    @property
    def goal(self) -> Goal:
        return Goal.of((each.claim for each in self.constraints), self.delta)

    @property
    def always_found(self) -> bool:
        """Whether the procedure returns a rule for every sample."""
        return self.guarantee == "holdout" and self.randomize and self.goal.has_safe_constant

    @property
    def has_labels(self) -> bool:
        """Whether its labels are real ones or estimates, and not mere stand-ins for the search."""
        return self.sampling.labels != "nothing"

    @property
    def has_estimated_labels(self) -> bool:
        return self.has_labels and bool(self.sampling.unlabelled_rows)

    @property
    def group_rates(self) -> dict[Hashable, dict[str, float | None]]:
        """Each group's rates on the calibration rows, by the rate's name, or None if unknown."""

        def share(cell: GroupRows, rate: Rate) -> float | None:
            count, size = cell.counted(rate)
            is_known = self.has_labels or not rate.needs_labels
            return count / size if size and is_known else None

        return {c.group: {name: share(c, rate) for name, rate in RATES.items()} for c in self.cells}

    def after_training(self, rows: int) -> Self:
        return replace(self, row_use=self.row_use and replace(self.row_use, training=rows))


def subject_of(claim: Claim) -> str:
    """The name of a claim's entry in `Levels`."""
    if isinstance(claim, Comparison):
        return f"{claim.rate.name}_{'gap' if claim.weight == 1 else 'ratio'}"
    return claim.subject


def _today() -> str:
    """SOURCE_DATE_EPOCH replaces the clock, so that a build can give the same files on any day."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        moment = datetime.fromtimestamp(int(fixed), UTC) if fixed else datetime.now(UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH is {fixed!r}. Set it to whole seconds since 1970, or unset it."
        ) from None
    return moment.date().isoformat()


def row_account(parts: dict[str, int]) -> str:
    """A sentence that counts each row once, from words for each use and its number of rows."""
    uses = [f"{rows:,} {words}" for words, rows in parts.items() if rows]
    if len(uses) > 1:
        uses[-1] = f"and {uses[-1]}"
    return f"Of {sum(parts.values()):,} rows, {', '.join(uses)}."
