"""The kinds of constraint. Each provides its claim for the kernel, its text and its verdict."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, ClassVar, cast

import numpy as np

from faire.arrays import Floats
from faire.errors import InputError
from faire.kernel.audit import AuditedRates, Estimate, RateAudit
from faire.kernel.claims import Bound, Comparison
from faire.kernel.rates import RATES, SELECTION_RATE
from faire.problem.checks import read_fraction, require_choice
from faire.problem.constraint import Constraint, Disparity

TINY = 1e-12  # keeps a divisor from zero


@dataclass(frozen=True)
class MaxGap(Disparity):
    """The highest group's rate exceeds the lowest group's by at most `alpha`.

    Parameters
    ----------
    rate : str
        "selection_rate", "true_positive_rate" (or "recall"), "false_positive_rate", "error_rate"
        or "precision".
    alpha : float
        The largest gap allowed.

    Examples
    --------
    >>> MaxGap("recall", 0.05)
    MaxGap(rate='true_positive_rate', alpha=0.05)
    """

    alpha: float
    kind, setting, looser = "max_gap", "alpha", "larger"
    axis_label = "Largest gap allowed, in percentage points"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "alpha", read_fraction("alpha", self.alpha))

    @property
    def claim(self) -> Comparison:
        return Comparison(self.measured, 1.0, self.alpha)

    def implies(self, other: Constraint) -> bool:
        return isinstance(other, MaxGap) and other.rate == self.rate and other.alpha >= self.alpha

    def sentence(self, groups: str) -> str:
        return f"{self.measured.words} differs between any two {groups} by at most {self.alpha:g}"

    def plain_sentence(self) -> str:
        points = f"{100 * self.alpha:.10g} percentage point{'s' * (self.alpha != 0.01)}"
        return f"{self.measured.plain_words} differs between groups by at most {points}"

    def certified_bound(self, gaps: Mapping[str, float]) -> str:
        return f"{self.measured.words} gap {gaps[self.rate]:.4f}"

    def evidence(self, found: AuditedRates) -> tuple[bool, bool]:
        own = found.rates[self.rate]
        return own.upper_bound <= self.alpha, own.lower_bound > self.alpha

    def bounded_words(self, found: AuditedRates, rate: str) -> str:
        return f"a {rate}gap {_between(found.rates[self.rate])}"

    def verdict_words(self, rate: str) -> tuple[str, str]:
        return f"a {rate}gap within {self.alpha:g}", f"a {rate}gap over {self.alpha:g}"

    @property
    def level(self) -> float:
        return self.alpha

    def shortfall(self, level: Any) -> Any:
        return level

    def observed(self, shares: Floats) -> Floats:
        return np.ptp(shares, axis=0)

    def as_hard_as_gap(self, accepted: float) -> float:
        return self.alpha

    def proposal(self, level: float) -> str:
        return f"an alpha of about {level:g}" if level < 1 else "only an alpha close to 1"


@dataclass(frozen=True)
class MinRatio(Disparity):
    """The lowest group's rate is at least `ratio` times the highest group's.

    Parameters
    ----------
    rate : str
        The same as for `MaxGap`, except that the error rate has no ratio.
    ratio : float
        The smallest ratio allowed. The four-fifths rule is a ratio of 0.8 in the selection rate.
    """

    ratio: float
    kind, setting, looser = "min_ratio", "ratio", "lower"
    axis_label = "Least ratio allowed, in percent"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.measured.counts_errors:
            raise InputError("The error rate has no ratio. Use alpha, or another notion.")
        object.__setattr__(self, "ratio", read_fraction("ratio", self.ratio, 0.8))

    @property
    def claim(self) -> Comparison:
        # Decimal arithmetic keeps rounding noise out of the last digits of 1 - ratio.
        return Comparison(self.measured, self.ratio, float(1 - Decimal(repr(self.ratio))))

    def implies(self, other: Constraint) -> bool:
        if isinstance(other, MinRatio):
            return other.rate == self.rate and other.ratio <= self.ratio
        return (
            isinstance(other, MaxGap)
            and other.rate == self.rate
            and other.alpha >= self.claim.alpha
        )

    def sentence(self, groups: str) -> str:
        words = self.measured.words
        return f"{words} has a ratio of at least {self.ratio:g} between any two {groups}"

    def plain_sentence(self) -> str:
        return (
            f"{self.measured.plain_words} is in every group at least {100 * self.ratio:.10g}% of "
            "the highest group's"
        )

    def certified_bound(self, gaps: Mapping[str, float]) -> str:
        return f"{self.measured.words} ratio {self.ratio:g}"

    def evidence(self, found: AuditedRates) -> tuple[bool, bool]:
        own = found.rates[self.rate].ratio
        return (
            (own.lower_bound >= self.ratio, own.upper_bound < self.ratio) if own else (False, False)
        )

    def bounded_words(self, found: AuditedRates, rate: str) -> str:
        return f"a {rate}ratio {_between(found.rates[self.rate].ratio or Estimate(None, 0, 1))}"

    def verdict_words(self, rate: str) -> tuple[str, str]:
        return f"a {rate}ratio of {self.ratio:g} or more", f"a {rate}ratio under {self.ratio:g}"

    @property
    def level(self) -> float:
        return self.ratio

    def shortfall(self, level: Any) -> Any:
        return 1 - level

    def observed(self, shares: Floats) -> Floats:
        return (1 - shares.max(axis=0)) / np.maximum(1 - shares.min(axis=0), TINY)

    def as_hard_as_gap(self, accepted: float) -> float:
        # The gap that a ratio allows shrinks with the rate, and faster than that rate's noise.
        return (1 - self.ratio) * min(math.sqrt(accepted / (1 - accepted)) / 2, 1)

    def proposal(self, level: float) -> str:
        return f"a ratio of about {level:.10g}" if level > 0 else "only a ratio close to 0"


@dataclass(frozen=True)
class OneSided(Constraint):
    """What floors and ceilings share."""

    value: float
    overall: bool = field(default=False, kw_only=True)
    is_floor: ClassVar[bool]

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("overall", self.overall, (True, False))
        name, example = f"{type(self).__name__}'s value", 0.9 if self.is_floor else 0.2
        object.__setattr__(self, "value", read_fraction(name, self.value, example))
        object.__setattr__(self, "overall", bool(self.overall))

    @property
    def claim(self) -> Bound:
        return Bound(self.measured, self.value, self.is_floor, self.overall)

    @property
    def assumption(self) -> str:
        if not self.overall:
            return ""
        sampled = "group or label" if self.measured.label is None else "group"
        return f"No {sampled} was sampled more than another, which the overall rate relies on."

    def implies(self, other: Constraint) -> bool:
        if not isinstance(other, OneSided) or replace(other, value=self.value) != self:
            return False
        return self.claim.most <= other.claim.most

    def contradicts(self, other: Constraint) -> bool:
        is_ceiling = isinstance(other, OneSided) and not other.is_floor and other.rate == self.rate
        return self.is_floor and is_ceiling and self.value >= cast(OneSided, other).value

    def sentence(self, groups: str) -> str:
        where = f"in each of the {groups}" if groups and not self.overall else "among all people"
        return f"{self.measured.words} {where} is {self._side} {self.value:g}"

    def plain_sentence(self) -> str:
        share = f"{self._side} {100 * self.value:.10g}%"
        if self.overall and self.measured == SELECTION_RATE:
            return f"{share} of all people are accepted"
        return f"{self.measured.plain_words} is {share} {self._where}"

    def certified_bound(self, gaps: Mapping[str, float]) -> str:
        return f"{self.measured.words} {self._side} {self.value:g} {self._where}"

    def evidence(self, found: AuditedRates) -> tuple[bool, bool]:
        own = found.levels[self.claim.subject]
        if self.is_floor:
            return own.lower_bound >= self.value, own.upper_bound < self.value
        return own.upper_bound <= self.value, own.lower_bound > self.value

    def bounded_words(self, found: AuditedRates, rate: str) -> str:
        subject = f"{'an' if self.overall else 'a'} {self.claim.subject.replace('_', ' ')}"
        return f"{subject} {_between(found.levels[self.claim.subject])}"

    def verdict_words(self, rate: str) -> tuple[str, str]:
        words, beyond = self.measured.words, "under" if self.is_floor else "over"
        words = (
            f"an overall {words}" if self.overall else f"{'an' if words[0] == 'e' else 'a'} {words}"
        )
        every, some = ("", "") if self.overall else (" in every group", " in some group")
        return (
            f"{words} of {self._side} {self.value:g}{every}",
            f"{words} {beyond} {self.value:g}{some}",
        )

    @property
    def _side(self) -> str:
        return "at least" if self.is_floor else "at most"

    @property
    def _where(self) -> str:
        return "overall" if self.overall else "in every group"


@dataclass(frozen=True)
class AtLeast(OneSided):
    """A rate is at least `value`, in every group or in the whole population.

    Parameters
    ----------
    rate : str
        The same as for `MaxGap`.
    value : float
        The floor.
    overall : bool
        If true, the floor is on the whole population and not on each group. The rows must then be
        a simple random sample, or have weights that make them one.

    Examples
    --------
    >>> AtLeast("recall", 0.9)
    AtLeast(rate='true_positive_rate', value=0.9, overall=False)
    """

    kind, is_floor = "at_least", True


@dataclass(frozen=True)
class AtMost(OneSided):
    """A rate is at most `value`, in every group or in the whole population.

    The parameters are those of `AtLeast`. `AtMost("selection_rate", 0.2, overall=True)` accepts at
    most a fifth of all people, as `max_selection_rate=0.2` does.
    """

    kind, is_floor = "at_most", False


KINDS: dict[str, type[Constraint]] = {
    each.kind: each for each in (MaxGap, MinRatio, AtLeast, AtMost)
}


def _between(bounds: Estimate | RateAudit) -> str:
    return f"of at least {bounds.lower_bound:.4f} and at most {bounds.upper_bound:.4f}"


def in_order(constraints: Iterable[Constraint]) -> tuple[Constraint, ...]:
    """By kind and then by rate, so that the order in which they were given changes nothing."""
    kinds, rates = [*KINDS], [*RATES]
    return tuple(
        sorted(
            constraints, key=lambda c: (kinds.index(c.kind), rates.index(c.rate), c.claim.overall)
        )
    )


def constraint_from_json(stored: Mapping[str, Any]) -> Constraint:
    return KINDS[stored["kind"]](**{name: each for name, each in stored.items() if name != "kind"})
