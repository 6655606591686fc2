"""Writing a table back, part by part and as it was typed, with new columns at its end."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from faire.errors import InputError
from faire.tables.delimited_writer import write_delimited
from faire.tables.source import in_one_piece
from faire.tables.table import Table, fold, numbered_names

FORMATS = ".csv, .tsv, .xlsx, .parquet or .feather"
COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")
UNWRITTEN = (".xls", ".xlsm", ".ods", ".json", ".jsonl", ".ndjson", *COMPRESSED)

# Some rows of a table, and the values to add to them under each new name.
Part = tuple[Table, dict[str, np.ndarray]]


def check_output_format(path: Path) -> None:
    if path.suffix.lower() in UNWRITTEN:
        raise InputError(f"Cannot write {path.suffix} files. End --out in {FORMATS}.")


def require_new_names(header: list[str], names: Iterable[str]) -> None:
    for name in names:
        if fold(name) in map(fold, header):
            raise InputError(
                f"The input already has a column {name!r}. Add --prefix, such as fair_."
            )


def write_parts(path: Path, suffix: str, parts: Iterator[Part]) -> list[str]:
    """In the format of `suffix`. Returns notes on any cell or name that had to change."""
    first, added = opening = next(parts)
    names = [*first.header, *added]
    batches = (
        [*map(in_one_piece, table.columns.values()), *map(pa.array, new.values())]
        for table, new in chain([opening], parts)
    )
    suffix = suffix.lower()
    if suffix == ".parquet":
        import pyarrow.parquet

        return _write_typed(pyarrow.parquet.ParquetWriter, path, names, batches)
    if suffix in (".feather", ".arrow"):
        # Such a file has one dictionary for a column, where each part comes with its own.
        decoded = ([*map(_decoded, columns)] for columns in batches)
        return _write_typed(pa.ipc.new_file, path, names, decoded)
    if suffix == ".xlsx":
        from faire.tables.workbook_writer import write_workbook

        return write_workbook(path, names, batches, first.decimal)
    own = first.delimiter or ","
    delimiter = {".tsv": "\t", ".csv": "," if own.isspace() else own}.get(suffix, own)
    return write_delimited(path, names, batches, delimiter, first)


def _write_typed(
    open_writer: Callable[..., Any], path: Path, names: list[str], batches: Iterator[list[Any]]
) -> list[str]:
    distinct = numbered_names(names)
    records = (pa.record_batch(columns, names=distinct) for columns in batches)
    first = next(records)
    try:
        with path.open("wb") as file, open_writer(file, first.schema) as writer:
            for record in chain([first], records):
                writer.write_batch(record)
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"A column does not fit this format ({error}). Use another.") from None
    return [
        f"Another column is named {old!r} too, so one was written as {new!r}."
        for old, new in zip(names, distinct, strict=True)
        if old != new
    ]


def _decoded(column: Any) -> Any:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
