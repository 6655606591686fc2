"""What passes between the kernel and the search: a brief goes out, and a plan comes back.

The promise holds for any plan that is a function of the brief, however poor.
"""

from dataclasses import dataclass
from typing import TypeAlias

from faire.arrays import Floats, Ints
from faire.cells import Cells
from faire.goal import Goal
from faire.holdout.blocks import Tolerance
from faire.notions import Rate
from faire.policy import Policy


@dataclass(frozen=True)
class Brief:
    """All that a search may know. No score that will certify the rule is in it."""

    goal: Goal
    randomize: bool
    selection: Cells
    sizes: dict[Rate, Ints]  # for each group, the calibration rows that will certify each rate
    total_rows: int
    cell_counts: Ints | None  # None where the labels are among what certifies


@dataclass(frozen=True)
class RankPlan:
    """Place thresholds at these ranks in the cells of `rate`, and spend `delta` on their gap."""

    rate: Rate
    ranks: Ints
    follow: Floats
    fallback: float
    delta: float
    tolerances: tuple[Tolerance, ...]


@dataclass(frozen=True)
class FixedPlan:
    """Certify this policy, following it less often if need be."""

    policy: Policy


@dataclass(frozen=True)
class SequencePlan:
    """Test these policies in order, and keep the last before the first failure."""

    policies: tuple[Policy, ...]


Plan: TypeAlias = RankPlan | FixedPlan | SequencePlan
