"""The cells of a workbook's sheets, as text.

calamine is many times quicker than openpyxl. But it blanks an error such as #N/A, and holds the
whole grid up to the farthest cell, ending the process if that does not fit.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, time
from functools import partial
from typing import IO, Any

import numpy as np
from python_calamine import CalamineWorkbook

from faire.tables.source import too_large
from faire.tables.table import MAX_BYTES
from faire.tables.unpacking import chunks

BYTES_PER_CELL = 160  # of calamine's grid, with its copy in Python
# A grid of more cells than this is left to openpyxl, unless such a share of them is stored.
SMALL_GRID, LEAST_FILLED = 10**6, 0.1
OVERLAP = 64  # bytes, so that no tag is cut between two chunks

# Each row that holds anything, with its number. Blank cells at its end may be left out.
Rows = list[tuple[int, list[str]]]


def sheets_of(file: IO[bytes]) -> dict[str, Callable[[], Rows]]:
    """For each sheet's name, what reads it."""
    grid = _plain_grid(file)
    file.seek(0)
    if grid is None:
        return _by_openpyxl(file)
    np.empty(grid * BYTES_PER_CELL, np.uint8)  # a lack of memory that we can report
    book = CalamineWorkbook.from_filelike(file)

    def read(name: str) -> Rows:
        return _filled(book.get_sheet_by_name(name).to_python(skip_empty_area=False))

    return {name: partial(read, name) for name in book.sheet_names}


def _by_openpyxl(file: IO[bytes]) -> dict[str, Callable[[], Rows]]:
    import openpyxl

    def read(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # else each row is padded to a width that the file may misstate
        with warnings.catch_warnings(action="ignore"):
            return _filled(sheet.iter_rows(values_only=True))

    with warnings.catch_warnings(action="ignore"):  # of styles and the like, which we do not read
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    return {sheet.title: partial(read, sheet) for sheet in book.worksheets}


def _filled(rows: Iterable[Iterable[Any]]) -> Rows:
    numbered = ((number, [*map(_text, row)]) for number, row in enumerate(rows, 1))
    return [(number, cells) for number, cells in numbered if any(map(str.strip, cells))]


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e17:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return "" if cell is None else str(cell)


def _plain_grid(file: IO[bytes]) -> int | None:
    """The most cells that a sheet spans, or None if calamine is not fit for some sheet."""
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise too_large("The workbook")
        largest = 0
        for name in archive.namelist():
            if not re.fullmatch(r"(?i)xl/worksheets/[^/]+\.xml", name):
                continue
            height, width, stored = 1, 1, 0
            for chunk in _overlapping(archive.open(name)):
                if b't="e"' in chunk or b"t='e'" in chunk:
                    return None
                numbers = re.findall(rb"row [^>]*?\br=[\"'](\d{1,9})", chunk)
                height = max([height, *map(int, numbers)])
                letters = set(re.findall(rb" r=[\"']([A-Z]{1,3})\d", chunk))
                width = max([width, *map(_column_number, letters)])
                stored += chunk.count(b"</c>")
            if height * width > max(SMALL_GRID, stored / LEAST_FILLED):
                return None
            largest = max(largest, height * width)
    return largest


def _overlapping(part: IO[bytes]) -> Iterator[bytes]:
    tail = b""
    with part:
        for chunk in chunks(part):
            yield tail + chunk
            tail = chunk[-OVERLAP:]


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(letters[::-1]))
