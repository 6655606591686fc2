"""CSV and TSV, with any delimiter and line end, and a title above the header."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from faire.errors import InputError
from faire.tables.decoding import to_utf8
from faire.tables.table import (
    HEADER_WITHIN,
    Table,
    collect,
    header_score,
    positions_to_keep,
    text_columns,
)

DELIMITERS = ",;\t|"
BLOCK_BYTES = 2**22  # also the longest header, and the longest cell
ROWS_AT_ONCE = 50_000


def read_delimited(
    raw: bytes, wanted: Sequence[str], everything: bool, encoding: str | None
) -> Table:
    content, notes = to_utf8(raw, encoding)
    with _long_cells():
        header, delimiter, lines_above, offset = _find_header(content, wanted)
        keep = positions_to_keep(header, wanted, everything)
        body = content, offset, delimiter, len(header), lines_above
        try:
            table = collect(header, keep, _regular_batches(*body))
        except pa.ArrowInvalid:
            table = collect(header, keep, _irregular_batches(*body))
    table.delimiter, table.notes = delimiter, notes
    table.wants_byte_order_mark = content is not raw
    return table


@contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(BLOCK_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _find_header(content: bytes, wanted: Sequence[str]) -> tuple[list[str], str, int, int]:
    """The header, its delimiter, and the lines and bytes up to its end."""
    raw_lines = content[:BLOCK_BYTES].splitlines(keepends=True)[: 2 * HEADER_WITHIN]
    lines = [line.decode(errors="ignore") for line in raw_lines]
    best, best_score = None, (0, 0)
    for start in range(min(len(lines), HEADER_WITHIN)):
        for delimiter in DELIMITERS:
            reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
            cells = next(reader)
            if (score := header_score(cells, wanted)) > best_score:
                best, best_score = (start, delimiter, start + reader.line_num), score
        if best_score[0] == len(set(wanted)):
            break
    if best is None:
        raise InputError("The file is empty. Give a table with a header and rows.")
    start, delimiter, end = best
    padded_quotes = f'{delimiter} "' in lines[start]
    header = next(csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=padded_quotes))
    return header, delimiter, end, sum(map(len, raw_lines[:end]))


def _regular_batches(
    content: bytes, offset: int, delimiter: str, width: int, lines_above: int
) -> Iterator[tuple[Any, list[Any]]]:
    """Arrow's fast reader, for files with one full row on each line. Others raise ArrowInvalid."""
    if content.count(b'"', offset) % 2 or f'{delimiter} "'.encode() in content:
        raise pa.ArrowInvalid("irregular quotes")
    names = [str(position) for position in range(width)]
    reader = pyarrow.csv.open_csv(
        pa.BufferReader(pa.py_buffer(content).slice(offset)),
        pyarrow.csv.ReadOptions(column_names=names, block_size=BLOCK_BYTES, use_threads=False),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    line = lines_above
    for batch in reader:
        yield np.arange(line + 1, line + 1 + len(batch)), batch.columns
        line += len(batch)
    line_ends = sum(content.count(end, offset) for end in (b"\n", b"\r")) - content.count(
        b"\r\n", offset
    )
    if line - lines_above != line_ends + (not content.endswith((b"\n", b"\r"))):
        raise pa.ArrowInvalid("a quoted cell spans lines")  # or a stray quote swallowed rows


def _irregular_batches(
    content: bytes, offset: int, delimiter: str, width: int, lines_above: int
) -> Iterator[tuple[Any, list[Any]]]:
    stream = io.BytesIO(content)
    stream.seek(offset)
    reader = csv.reader(
        io.TextIOWrapper(stream, encoding="utf-8", newline=""),
        delimiter=delimiter,
        skipinitialspace=f'{delimiter} "'.encode() in content[: offset + 1024],
        strict=True,
    )

    def rows() -> Iterator[tuple[int, list[str]]]:
        line = lines_above + 1
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells[width:]):
                    raise InputError(
                        f"Row {line} has {len(cells)} cells, but the header has {width}. "
                        f"Put quotes around any cell that holds {delimiter!r}."
                    )
                yield line, cells[:width] + [""] * (width - len(cells))
                line = lines_above + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"Row {line} cannot be read ({error}). Check its quotes.") from None

    numbered = rows()
    while batch := list(islice(numbered, ROWS_AT_ONCE)):
        yield [line for line, _ in batch], text_columns([cells for _, cells in batch], width)
