"""Parquet, a folder of Parquet parts, and Feather. Their columns keep their types."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from faire.errors import InputError
from faire.inputs.values import listing
from faire.tables.source import ROWS_AT_ONCE, Batch, Source
from faire.tables.table import require_width

MAX_CELLS = 10**9
PARQUET = b"PAR1"
NO_PARTITION_VALUE = "__HIVE_DEFAULT_PARTITION__"
LOGS_OF_CHANGES = ("_delta_log", ".hoodie")  # such a folder keeps parts that no longer count


def open_parquet(file: IO[bytes]) -> Source:
    with _damage_to("The Parquet file"):
        parquet = pyarrow.parquet.ParquetFile(file, pre_buffer=False)
    header = parquet.schema_arrow.names

    def read(keep: list[int]) -> Iterator[list[Any]]:
        _require_cells(parquet.metadata.num_rows * len(keep))
        names = [header[position] for position in keep]
        by_name = len(set(header)) == len(header) and not any("." in name for name in header)
        with _damage_to("The Parquet file"):
            for batch in parquet.iter_batches(ROWS_AT_ONCE, columns=names if by_name else None):
                yield batch.select(names if by_name else keep).columns

    return _source(header, read)


def open_feather(file: IO[bytes]) -> Source:
    with _damage_to("The Feather file"):
        feather = pa.ipc.open_file(file)

    def read(keep: list[int]) -> Iterator[list[Any]]:
        with _damage_to("The Feather file"):
            for batch in map(feather.get_batch, range(feather.num_record_batches)):
                batch.validate(full=True)  # these are read as they lie, and could point anywhere
                for start in range(0, len(batch), ROWS_AT_ONCE):
                    yield batch.slice(start, ROWS_AT_ONCE).select(keep).columns

    return _source(feather.schema.names, read)


def parts_in(folder: Path) -> tuple[list[Path], list[str]]:
    """In the order of their numbers, and a note on any other files."""
    if any((folder / name).exists() for name in LOGS_OF_CHANGES) or any(
        folder.glob("metadata/*.metadata.json")
    ):
        raise InputError(
            f"{folder} is a table with a history, whose parts may hold deleted rows. Export it as "
            "plain Parquet."
        )
    files = [
        path
        for path in sorted(folder.rglob("*"), key=_by_number)
        if path.is_file() and not any(p[0] in "._" for p in path.relative_to(folder).parts)
    ]
    parts = [path for path in files if _is_part(path)]
    if not parts:
        raise InputError(f"{folder} is a folder with no Parquet parts. Name a file.")
    others = [str(path.relative_to(folder)) for path in sorted({*files} - {*parts})]
    return parts, [f"Passed over {listing(others)}, as not Parquet."] * bool(others)


def open_parts(folder: Path, parts: list[Path]) -> Source:
    """A subfolder such as sex=F gives its rows that column, as text."""
    schemas, rows = [], 0
    for part in parts:
        with _damage_to(str(part)), pyarrow.parquet.ParquetFile(part) as parquet:
            own, rows = parquet.schema_arrow, rows + parquet.metadata.num_rows
        keys = [key for key in _partition(folder, part) if key not in own.names]
        schemas.append(pa.schema([*own, *((key, pa.string()) for key in keys)]))
    try:
        schema = pa.unify_schemas(schemas, promote_options="permissive")
    except (pa.ArrowInvalid, pa.ArrowTypeError) as error:
        raise InputError(f"The parts of {folder} disagree ({error}). Write them alike.") from None

    def read(keep: list[int]) -> Iterator[list[Any]]:
        _require_cells(rows * len(keep))
        for part in parts:
            yield from _read_part(part, [schema.field(i) for i in keep], _partition(folder, part))

    return _source(schema.names, read)


def _read_part(part: Path, fields: list[Any], given: dict[str, Any]) -> Iterator[list[Any]]:
    with _damage_to(str(part)), pyarrow.parquet.ParquetFile(part, pre_buffer=False) as parquet:
        stored = [field.name for field in fields if field.name in parquet.schema_arrow.names]
        for batch in parquet.iter_batches(ROWS_AT_ONCE, columns=stored):
            yield [
                batch[field.name].cast(field.type)
                if field.name in stored
                else pa.repeat(pa.scalar(given.get(field.name)), len(batch)).cast(field.type)
                for field in fields
            ]


def _source(header: list[str], read: Callable[[list[int]], Iterable[list[Any]]]) -> Source:
    def batches(keep: list[int]) -> Iterator[Batch]:
        row = 1
        for columns in read(keep):
            yield np.arange(row, row + len(columns[0])), columns
            row += len(columns[0])

    require_width(len(header))
    return Source(header, batches)


def _partition(folder: Path, part: Path) -> dict[str, str | None]:
    pairs = (name.split("=", 1) for name in part.relative_to(folder).parts[:-1] if "=" in name)
    return {unquote(k): None if v == NO_PARTITION_VALUE else unquote(v) for k, v in pairs}


def _is_part(path: Path) -> bool:
    """By its name too, so that a damaged part is never passed over."""
    with path.open("rb") as file:
        return path.suffix.lower() in (".parquet", ".parq", ".pq") or file.read(4) == PARQUET


def _by_number(path: Path) -> list[Any]:
    pieces = re.split(r"([0-9]+)", path.as_posix())
    return [(int(piece), piece) if odd % 2 else piece for odd, piece in enumerate(pieces)]


def _require_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"The table has over {MAX_CELLS:,} cells. Split it.")


@contextmanager
def _damage_to(what: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{what} is damaged ({error}). Write it again.") from None
