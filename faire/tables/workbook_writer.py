"""Writing xlsx. A number keeps the digits that it was typed with, and no text is a formula."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from faire.errors import InputError
from faire.tables.categories import as_text

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 2**20, 2**14, 2**15 - 1
# A leading zero or a sixteenth digit marks a code, which a spreadsheet would change.
NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][+-][0-9]{1,2})?")
UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
MEND = "End --out in .csv or .parquet."


def write_workbook(
    path: Path, names: list[str], batches: Iterable[list[Any]], decimal: str | None
) -> list[str]:
    book, rows = Workbook(write_only=True), 1
    sheet = book.create_sheet("decisions")

    def cell(text: str, mark: str | None) -> Any:
        """`mark` is the decimal one, or None for what must stay text."""
        if len(text) > MAX_CHARACTERS or UNWRITABLE.search(text):
            raise InputError(
                f"A cell that starts with {text[:20]!r} is too long for a workbook, or holds a "
                f"control character. {MEND}"
            )
        digits = text.replace(".", "?").replace(",", ".") if mark == "," else text
        is_number = mark is not None and NUMBER.fullmatch(digits)
        written = WriteOnlyCell(sheet, (digits if is_number else text) or None)
        if is_number or written.data_type == "f":
            written.data_type = "n" if is_number else "s"
        return written

    try:
        sheet.append([cell(name, None) for name in names])
        for columns in batches:
            if (rows := rows + len(columns[0])) > MAX_ROWS or len(names) > MAX_COLUMNS:
                raise InputError(
                    f"A sheet holds {MAX_ROWS - 1:,} rows and {MAX_COLUMNS:,} columns. {MEND}"
                )
            marks = [decimal or "." if c.type == pa.string() else "." for c in columns]
            texts = (text.to_pylist() for text in map(as_text, columns, names))
            for row in zip(*texts, strict=True):
                sheet.append(list(map(cell, row, marks)))
    finally:
        book.save(path)  # after an error too: only saving removes openpyxl's copy of the rows
    return []
