"""What a run's results are of. The manifest stores this, and the outputs need nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

from experiments.config.schema import CONTROLLED, STEPS, Change, SampleSizes

Stored = TypeVar("Stored")


@dataclass(frozen=True)
class ColumnLabel:
    dataset: str
    method: str
    alpha: float | None
    delta: float
    reps: int


@dataclass(frozen=True)
class ValidityLabel(ColumnLabel):
    """Here `dataset` is a population, and `method` a procedure."""

    notion: str


@dataclass(frozen=True)
class ComparisonLabel(ColumnLabel):
    learner: str
    variant: str
    protocol: str
    title: str
    controls: Sequence[str]
    setting: str  # a key of `Contents.settings`
    target: str
    arguments: Mapping[str, Any]
    groups: Sequence[str] = ("0", "1")
    setup: str = CONTROLLED
    changes: Sequence[str] = ()  # keys of `Contents.changes`, in the order of the setup

    @property
    def full_title(self) -> str:
        return f"{self.title} {self.variant}".strip()

    def reports(self, gap: str) -> bool:
        return gap in self.controls or not self.controls


@dataclass(frozen=True)
class TableLabel:
    block: str
    title: str
    dataset: str
    dataset_title: str
    learner: str
    learner_title: str
    figures: bool
    alphas: Sequence[float]
    columns: Sequence[str]
    setup: str = CONTROLLED

    @property
    def heading(self) -> str:
        subject = f"{self.dataset_title}, {self.learner_title}"
        subject += {CONTROLLED: "", STEPS: ", step by step"}.get(self.setup, f", as {self.setup}")
        return f"{self.title}: {subject}" if self.title else subject


@dataclass(frozen=True)
class Contents:
    kind: Literal["comparison", "validity"]
    columns: Mapping[str, Any]  # a `ColumnLabel` of the kind, by key
    data_checksums: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # in config form
    sample_sizes: SampleSizes | None = None
    tables: Mapping[str, TableLabel] = field(default_factory=dict)
    changes: Mapping[str, Change] = field(default_factory=dict)

    def quirks(self, label: ComparisonLabel) -> list[str]:
        return [name for name in label.changes if self.changes[name].kind == "quirk"]

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> "Contents":
        label = {"comparison": ComparisonLabel, "validity": ValidityLabel}[stored["kind"]]
        sizes = stored.get("sample_sizes")
        return cls(
            stored["kind"],
            {key: known_fields(label, column) for key, column in stored["columns"].items()},
            stored["data_checksums"],
            stored.get("settings", {}),
            SampleSizes(**sizes) if sizes else None,
            {name: known_fields(TableLabel, t) for name, t in stored.get("tables", {}).items()},
            {name: known_fields(Change, c) for name, c in stored.get("changes", {}).items()},
        )


def known_fields(kind: type[Stored], stored: Mapping[str, Any]) -> Stored:
    """A later release may add fields to a format without a new version."""
    names = {each.name for each in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in stored.items() if name in names})
