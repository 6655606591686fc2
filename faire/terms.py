"""A call's settings, once checked."""

from dataclasses import dataclass

from faire.goal import Goal


@dataclass(frozen=True)
class Terms:
    """The goal, and by what means a rule may reach it. The names are `calibrate`'s."""

    goal: Goal
    randomize: bool
    decide_with: str
    guarantee: str
    candidates: str
    small_groups: str
    min_share: float
    intersections: bool
