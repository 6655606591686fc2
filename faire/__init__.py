"""Classifiers whose gap between groups is at most alpha with probability 1 - delta."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from faire.auditing import Audit, audit
    from faire.calibration import calibrate
    from faire.certificate import Candidate, Certificate
    from faire.choosing import choose
    from faire.errors import FaiREEWarning, InputError, NoFairRuleError
    from faire.estimator import FaiREEClassifier
    from faire.planning import min_samples
    from faire.plots import plot_rule, plot_tradeoff
    from faire.rule import Rule
    from faire.violation import violation_probability

__version__ = "0.1.0"
__all__ = [
    "Audit",
    "Candidate",
    "Certificate",
    "FaiREEClassifier",
    "FaiREEWarning",
    "InputError",
    "NoFairRuleError",
    "Rule",
    "audit",
    "calibrate",
    "choose",
    "min_samples",
    "plot_rule",
    "plot_tradeoff",
    "violation_probability",
]

# Loaded on first use: importing scipy alone would make `faire --help` slow.
_MODULES = {
    "auditing": ("Audit", "audit"),
    "calibration": ("calibrate",),
    "certificate": ("Candidate", "Certificate"),
    "choosing": ("choose",),
    "errors": ("FaiREEWarning", "InputError", "NoFairRuleError"),
    "estimator": ("FaiREEClassifier",),
    "planning": ("min_samples",),
    "plots": ("plot_rule", "plot_tradeoff"),
    "rule": ("Rule",),
    "violation": ("violation_probability",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"faire.{module}"), name)
    raise AttributeError(f"module 'faire' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
