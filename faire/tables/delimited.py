"""The rows of a text table, block by block: through Arrow where it can, else row by row."""

import csv
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from faire.errors import InputError
from faire.tables.characters import holds_any
from faire.tables.decoding import Text
from faire.tables.headers import Heading
from faire.tables.layout import ROW_NAMES, SAMPLE_LINES, Layout, find_layout
from faire.tables.sieve import is_no_row, sifted, title_notes
from faire.tables.source import Batch, Source, in_one_piece, text_batch

BLOCK_BYTES = 2**22
LONGEST_CELL = 2**22  # and the longest header


def open_delimited(text: Text, heading: Heading) -> Source:
    head = text.read_from().read(LONGEST_CELL)
    raw_lines = head.splitlines(keepends=True)[:SAMPLE_LINES]
    lines = [line.decode(errors="ignore") for line in raw_lines]
    with _long_cells():
        layout = find_layout(lines, heading)
    offset = sum(map(len, raw_lines[: layout.lines_above]))
    notes = [*text.notes, *title_notes(lines[: layout.title_lines])]
    notes += [ROW_NAMES] * layout.has_row_names

    def batches(keep: list[int]) -> Iterator[Batch]:
        own = _batches(_blocks(text.read_from(offset)), layout)
        return sifted(own, layout.header if heading.in_file else None, keep, notes)

    hint = heading.hint(layout.header)
    return Source(layout.header, batches, notes, layout.delimiter, not text.was_plain, hint)


@contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(LONGEST_CELL)
    try:
        yield
    except csv.Error as error:
        raise InputError(f"The first lines cannot be read ({error}). Check their quotes.") from None
    finally:
        csv.field_size_limit(before)


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Each ends with a line."""
    rest: list[bytes] = []
    while chunk := file.read(BLOCK_BYTES):
        # A carriage return at the very end may have its line feed in the next chunk.
        if end := chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1:
            yield b"".join([*rest, memoryview(chunk)[:end]])
            rest.clear()
        rest.append(chunk[end:])
    if any(rest):
        yield b"".join([*rest, b"\n"])


def _batches(blocks: Iterator[bytes], layout: Layout) -> Iterator[Batch]:
    line = layout.lines_above + 1
    for block in blocks:
        if (columns := _regular_columns(block, layout)) is not None:
            yield np.arange(line, line + len(columns[0])), columns
            line += len(columns[0])
        else:
            rows, line = _row_by_row(block, blocks, layout, line)
            yield text_batch(rows)


def _regular_columns(block: bytes, layout: Layout) -> list[pa.Array] | None:
    """None unless each line is one full row."""
    if layout.skips_spaces:
        return None
    names = [str(position) for position in range(len(layout.header))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=names, block_size=len(block), use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=layout.delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [in_one_piece(column) for column in table.columns]
    # A cell that spans lines may be the work of a stray quote, which Arrow would let pass.
    if b'"' in block and any(holds_any(column, "\r\n") for column in columns):
        return None
    return columns


def _row_by_row(
    block: bytes, blocks: Iterator[bytes], layout: Layout, first_line: int
) -> tuple[list[tuple[int, list[str]]], int]:
    """Numbered rows, and the next line's number. A row that runs on takes in the next block."""
    waiting = deque(block.splitlines(keepends=True))

    def lines() -> Iterator[str]:
        while True:
            if not waiting:
                waiting.extend(next(blocks, b"").splitlines(keepends=True))
            if not waiting:
                return
            yield waiting.popleft().decode()

    reader, rows, line = layout.reader(lines(), strict=True), [], first_line
    with _long_cells():
        while waiting:
            try:
                rows.append((line, _full_row(next(reader), layout, line)))
            except csv.Error as error:
                raise InputError(
                    f"Row {line} cannot be read ({error}). Check its quotes."
                ) from None
            line = first_line + reader.line_num
    return rows, line


def _full_row(cells: list[str], layout: Layout, line: int) -> list[str]:
    width = len(layout.header)
    if len(cells) == width:
        return cells
    if layout.has_row_names and is_no_row(cells, layout.header) and len(cells) == width - 1:
        return ["", *cells]
    too_many = any(cell.strip() for cell in cells[width:])
    # Between spaces, an empty cell leaves no trace of where it was.
    if too_many or (layout.delimiter == " " and len(cells) < width):
        if is_no_row(cells, layout.header):
            return [" ".join(cells), *[""] * (width - 1)]
        mend = f"Put quotes around any cell that holds {layout.delimiter!r}"
        raise InputError(
            f"Row {line} has {len(cells)} cells, but the table has {width}. "
            + (f"{mend}." if too_many else 'Write an empty cell as "".')
        )
    return cells[:width] + [""] * (width - len(cells))
