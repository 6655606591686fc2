"""A table as it was typed, and finding its columns by name."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faire.arrays import Bools, Ints
from faire.errors import InputError
from faire.inputs.values import listing

MAX_BYTES = 4 * 2**30
MAX_COLUMNS = 20_000
HEADER_WITHIN = 100  # lines from the top
INVISIBLE = dict.fromkeys([0xFEFF, 0x200B, 0x200E, 0x200F, 0x2060])


@dataclass
class Table:
    """Cells are text, but for Parquet's own types. `notes` tells the user what was assumed."""

    header: list[str]
    columns: dict[int, Any]  # Arrow arrays by position; only those asked for, unless all were
    row_numbers: Ints  # as an editor or a spreadsheet shows them
    delimiter: str | None = None
    decimal: str | None = None
    wants_byte_order_mark: bool = False
    notes: list[str] = field(default_factory=list)
    checksum: str = ""

    def column(self, name: str) -> Any:
        return self.columns[find_column(self.header, name)]


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(INVISIBLE).split())


def fold(text: str) -> str:
    return tidy(text).casefold()


def find_column(header: Sequence[str], name: str) -> int:
    """An exact name wins over one that differs in case or spaces."""
    matches = [i for i, title in enumerate(header) if title == name]
    matches = matches or [i for i, title in enumerate(header) if fold(title) == fold(name)]
    if not matches:
        raise InputError(f"There is no column {name!r}. The columns are: {listing(header, 20)}.")
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {name!r}. Rename all but one.")
    return matches[0]


def header_score(cells: Sequence[str], wanted: Sequence[str]) -> tuple[int, int]:
    """How well a row would do as the header: the wanted names in it, then its filled cells."""
    if len(cells) > MAX_COLUMNS:
        raise InputError(f"The table has over {MAX_COLUMNS:,} columns. Keep only those you need.")
    present = {fold(cell) for cell in cells} - {""}
    return len({fold(name) for name in wanted} & present), sum(bool(c.strip()) for c in cells)


def positions_to_keep(header: list[str], wanted: Sequence[str], everything: bool) -> list[int]:
    found = [find_column(header, name) for name in wanted]
    return list(range(len(header))) if everything else sorted(set(found))


def filled_rows(columns: Sequence[Any]) -> Bools:
    """Which rows of text columns hold anything but spaces."""
    filled = np.zeros(len(columns[0]), dtype=bool)
    for column in columns:
        filled |= np.asarray(pc.not_equal(pc.utf8_trim_whitespace(column), ""))
        if filled.all():
            break
    return filled


def text_columns(rows: list[list[str]], width: int) -> list[Any]:
    return [
        pa.array(cells, pa.string())
        for cells in (zip(*rows, strict=True) if rows else [[]] * width)
    ]


def collect(header: list[str], keep: list[int], batches: Any) -> Table:
    """A table from batches of (row numbers, text columns), without the empty rows."""
    numbers, parts = [np.empty(0, dtype=int)], []
    for row_numbers, columns in batches:
        filled = filled_rows(columns)
        numbers.append(np.asarray(row_numbers, dtype=int)[filled])
        parts.append([columns[i] if filled.all() else columns[i].filter(filled) for i in keep])
    columns = {
        position: pa.chunked_array([part[index] for part in parts], pa.string())
        for index, position in enumerate(keep)
    }
    return Table(header, columns, np.concatenate(numbers))
