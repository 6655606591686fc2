"""What a command ends with: words or JSON, notes, and an exit code."""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from faire.errors import FaiREEWarning, InputError, NoFairRuleError

BAD_INPUT, NO_RULE, NOT_SHOWN = 2, 3, 4


@dataclass
class Result:
    words: str
    facts: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    passed: bool = True


def report(command: Callable[[], Result], as_json: bool) -> None:
    try:
        result = command()
    except (InputError, NoFairRuleError, OSError) as error:
        status = NO_RULE if isinstance(error, NoFairRuleError) else BAD_INPUT
        mend = ". Check the path and its permissions." if isinstance(error, OSError) else ""
        click.echo(f"Error: {error}{mend}", err=True)
        if as_json:
            click.echo(json.dumps({"error": f"{error}{mend}", "exit_code": status}))
        sys.exit(status)
    for note in result.notes:
        click.echo(f"Note: {note}", err=True)
    click.echo(
        json.dumps(result.facts | {"notes": result.notes}, indent=2) if as_json else result.words
    )
    if not result.passed:
        sys.exit(NOT_SHOWN)


@contextmanager
def warnings_into(notes: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaiREEWarning)
        yield
    notes += [str(warning.message) for warning in caught]


def source_of(file: Path, checksum: str, **columns: str | None) -> dict[str, str]:
    """What a page says of the file, and of the column that played each role."""
    roles = {role.capitalize(): name for role, name in columns.items() if name is not None}
    return {"File": file.name, "File's SHA-256": checksum, **roles}
