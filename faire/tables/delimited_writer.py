"""Writing CSV and TSV in which no text runs as a formula."""

import codecs
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from faire.tables.categories import as_text
from faire.tables.characters import ends_in, holds_any, joined_bytes
from faire.tables.formulas import FORMULA_START, SIGNED_NUMBER
from faire.tables.table import Table

BEFORE_A_FORMULA = "=+-@ \t\r\n\f"  # all that FORMULA_START can begin with


def write_delimited(
    path: Path, names: list[str], batches: Iterable[list[Any]], delimiter: str, like: Table
) -> list[str]:
    """`like` has the first of the columns, and shows the decimal mark for the others."""
    defused, width = 0, len(like.header)

    def cells(text: Any) -> Any:
        nonlocal defused
        text, count = _defused(text)
        defused += count
        return _quoted(text, delimiter)

    def added_cells(column: Any, end: str) -> Any:
        """They have few values, each of which is formatted once."""
        encoded = column.dictionary_encode()
        text = pc.replace_substring(encoded.dictionary.cast(pa.string()), ".", like.decimal or ".")
        return pc.binary_join_element_wise(cells(text), end, "").take(encoded.indices)

    ends = [*[""] * (len(names) - width - 1), "\n"]
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8 * like.wants_byte_order_mark)
        file.write((delimiter.join(cells(pa.array(names)).to_pylist()) + "\n").encode())
        for columns in batches:
            own = map(cells, map(as_text, columns[:width], names))
            added = map(added_cells, columns[width:], ends)
            file.write(joined_bytes(pc.binary_join_element_wise(*own, *added, delimiter)))
    return [f"{defused:,} cells that look like formulas got a leading apostrophe."] * bool(defused)


def _defused(text: Any) -> tuple[Any, int]:
    if not holds_any(text, "=+-@\t\r"):
        return text, 0
    formula = ends_in(text, BEFORE_A_FORMULA, at_start=True)
    if formula.any():
        doubtful = text.filter(formula)
        is_number = pc.match_substring_regex(doubtful, SIGNED_NUMBER)
        formula[formula.nonzero()] = pc.invert(is_number).to_numpy(zero_copy_only=False)
    if formula.any():
        starts = pc.match_substring_regex(text.filter(formula), FORMULA_START)
        formula[formula.nonzero()] = starts.to_numpy(zero_copy_only=False)
    if not formula.any():
        return text, 0
    return pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text), int(formula.sum())


def _quoted(text: Any, delimiter: str) -> Any:
    if not holds_any(text, f'"\r\n,;\t{delimiter}'):
        return text
    # Also quote where another locale's delimiter would start a cell with a formula.
    special = pc.match_substring_regex(text, rf'["\r\n{delimiter}]|[,;\t]\s*[=+\-@]')
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(special, quoted, text)
