"""Spreadsheets, read as the text that their cells hold."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from faire.errors import InputError
from faire.inputs.values import listing
from faire.tables.table import (
    HEADER_WITHIN,
    MAX_BYTES,
    Table,
    collect,
    fold,
    header_score,
    positions_to_keep,
    text_columns,
)

MAX_CELLS = 10**8
MEND = "Save it again as xlsx or CSV."


def read_workbook(raw: bytes, wanted: Sequence[str], everything: bool, sheet: str | None) -> Table:
    try:
        _refuse_huge(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [name for name in book.sheet_names if sheet is None or fold(name) == fold(sheet)]
        if not names:
            raise InputError(
                f"There is no sheet {sheet!r}. Choose from {listing(book.sheet_names)}."
            )
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        headers = {name: _best_header(found, wanted) for name, found in sheets.items()}
        complete = [name for name in names if headers[name][0][0] == len(set(wanted))]
        if len(complete) > 1:
            raise InputError(f"The sheets {listing(complete)} all fit. Name one with --sheet.")
        name = max(names, key=lambda name: headers[name][0])
        rows = sheets[name].to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, EOFError, NotImplementedError) as error:
        raise InputError(f"The workbook cannot be read ({error}). {MEND}") from None
    if not rows:
        raise InputError("The workbook is empty. Give a table with a header and rows.")
    top = headers[name][1]
    left = sheets[name].start[1]  # type: ignore[index]
    header, *body = ([_text(cell) for cell in row[left:]] for row in rows[top:])
    batch = range(top + 2, len(rows) + 1), text_columns(body, len(header))
    table = collect(header, positions_to_keep(header, wanted, everything), [batch])
    table.wants_byte_order_mark = True
    return table


def _best_header(sheet: Any, wanted: Sequence[str]) -> tuple[tuple[int, int], int]:
    rows = sheet.to_python(skip_empty_area=False, nrows=HEADER_WITHIN)
    scores = [header_score([_text(cell) for cell in row], wanted) for row in rows] or [(0, 0)]
    return max(scores), scores.index(max(scores))


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e17:
        return str(int(cell))
    return str(cell)


def _refuse_huge(raw: bytes) -> None:
    """A small workbook can unpack to a huge one, and one far cell makes a grid huge."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"The workbook unpacks to over {MAX_BYTES >> 30} GB. Use CSV or Parquet."
            )
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            height, width = 1, 26
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(2**24):
                    chunk = tail + chunk
                    height = max([height, *map(int, re.findall(rb'row r="(\d{1,9})"', chunk)[-1:])])
                    for letters in set(re.findall(rb' r="([A-Z]{2,3})\d', chunk)):
                        digits = (26**i * (letter - 64) for i, letter in enumerate(letters[::-1]))
                        width = max(width, sum(digits))
                    tail = chunk[-32:]
            if height * width > MAX_CELLS:
                raise InputError(
                    f"A sheet spans {height:,} rows and {width:,} columns, over "
                    f"{MAX_CELLS:,} cells. Delete stray cells far from the table, or use CSV."
                )
