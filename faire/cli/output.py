"""Where a command's product goes: a file, or standard output."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from faire.atomic import replacing
from faire.streams import STANDARD_STREAM


@contextmanager
def delivering(out: Path) -> Iterator[Path]:
    """A scratch path. Nothing reaches `out` unless the block ends without an error."""
    if out != STANDARD_STREAM:
        with replacing(out) as scratch:
            yield scratch
        return
    with TemporaryDirectory() as folder:
        yield (scratch := Path(folder, "output"))
        with scratch.open("rb") as written:
            shutil.copyfileobj(written, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def name_of(out: Path) -> str:
    return "standard output" if out == STANDARD_STREAM else str(out)
