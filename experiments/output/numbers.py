"""Shares of repetitions, with their intervals, and numbers as the tables write them."""

import math

from scipy.special import betaincinv


def share_interval(count: int, total: int) -> tuple[float, float]:
    """The 95% Clopper-Pearson interval."""
    low = betaincinv(count, total - count + 1, 0.025) if count else 0.0
    high = betaincinv(count + 1, total - count, 0.975) if count < total else 1.0
    return float(low), float(high)


def number(value: float, error: float = math.nan) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if math.isnan(error) else f"{value:.3f} ({error:.3f})"


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"
