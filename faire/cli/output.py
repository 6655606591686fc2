"""Where a command's product goes: a file, or standard output."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from faire.atomic import replacing

STANDARD_OUTPUT = Path("-")


@contextmanager
def delivering(out: Path) -> Iterator[Path]:
    """A scratch path. Nothing reaches `out` unless the block ends without an error."""
    if out != STANDARD_OUTPUT:
        with replacing(out) as scratch:
            yield scratch
        return
    with TemporaryDirectory() as folder:
        yield (scratch := Path(folder, "output"))
        with scratch.open("rb") as written:
            shutil.copyfileobj(written, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def name_of(out: Path) -> str:
    return "standard output" if out == STANDARD_OUTPUT else str(out)
