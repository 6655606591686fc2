"""The one way in for users' tables. The format is told from the content, not the name."""

import os
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

import numpy as np
import pyarrow as pa

from faire.errors import InputError
from faire.tables.delimited import read_delimited
from faire.tables.table import MAX_BYTES, Table, header_score, positions_to_keep

MAX_PARQUET_CELLS = 10**9
OTHER_FORMATS = {
    b"\x1f\x8b": "is compressed. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "is an old or password-protected workbook. Save it as plain xlsx or CSV.",
}


def read_table(
    path: str | os.PathLike[str],
    wanted: Sequence[str],
    *,
    everything: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The `wanted` columns, which also mark the header row, or with `everything` all columns."""
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ','; got {decimal!r}.")
    raw = _read_bytes(Path(path))
    for magic, problem in OTHER_FORMATS.items():
        if raw.startswith(magic):
            raise InputError(f"{path} {problem}")
    if raw.startswith(b"PAR1") and b"\0" in raw[:1024]:
        table = _read_parquet(raw, wanted, everything)
    elif raw.startswith(b"PK\x03\x04"):
        from faire.tables.workbook import read_workbook

        table = read_workbook(raw, wanted, everything, sheet)
    else:
        table = read_delimited(raw, wanted, everything, encoding)
    if not len(table.row_numbers):
        raise InputError(f"{path} has a header but no rows. Add some.")
    table.decimal, table.checksum = decimal, sha256(raw).hexdigest()
    return table


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_BYTES:
            if path.is_file():
                return path.read_bytes()
            with path.open("rb") as stream:  # a pipe does not know its size
                chunks = [stream.read(2**24)]
                while chunks[-1] and len(chunks) <= MAX_BYTES >> 24:
                    chunks.append(stream.read(2**24))
            if not chunks[-1]:
                return b"".join(chunks)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    raise InputError(f"{path} is over {MAX_BYTES >> 30} GB. Keep fewer columns, or split it.")


def _read_parquet(raw: bytes, wanted: Sequence[str], everything: bool) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(raw))
        header = file.schema_arrow.names
        header_score(header, wanted)
        keep = positions_to_keep(header, wanted, everything)
        if file.metadata.num_rows * len(keep) > MAX_PARQUET_CELLS:
            raise InputError(f"The table has over {MAX_PARQUET_CELLS:,} cells. Split it.")
        data = file.read(None if everything else [header[position] for position in keep])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file is damaged ({error}). Write it again.") from None
    return Table(header, dict(zip(keep, data.columns, strict=True)), np.arange(1, len(data) + 1))
