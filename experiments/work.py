"""The units of work: a column of a table, and a task that fills one repetition of several."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Column:
    """One method at one alpha. `key` stands for all that its results depend on."""

    key: str
    method: dict[str, Any]
    alpha: float | None
    delta: float
    code: str  # the fingerprint of `modules`, which a worker checks against its own
    modules: tuple[str, ...]


@dataclass(frozen=True)
class Task:
    """Columns that share a `setting`, and so the same rows and scores."""

    run: Callable[["Task", Any], list[Row]]
    setting: dict[str, Any]
    data_key: str | None
    columns: tuple[Column, ...]
    rep: int

    def failure(self, column: Column, error: BaseException | str) -> Row:
        message = error if isinstance(error, str) else f"{type(error).__name__}: {error}"
        return {"key": column.key, "rep": self.rep, "status": "failed", "error": message[:500]}
