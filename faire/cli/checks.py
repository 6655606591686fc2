"""Refusing a command's names and paths before any work."""

from pathlib import Path

from faire.errors import InputError
from faire.tables.table import fold


def distinct(*names: str | None) -> list[str]:
    given = [name for name in names if name is not None]
    for name in given:
        if given.count(name) > 1 or not fold(name):
            raise InputError(f"Column {name!r} is blank or named twice. Give each role its own.")
    return given


def check_output(out: Path, *inputs: Path) -> None:
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"--out {out} would overwrite an input. Choose another name.")
    if out.is_dir() or not out.resolve().parent.is_dir():
        raise InputError(f"--out {out} is not a file in an existing folder. Choose another.")
