"""Writing a table back, as it was typed, with new columns at its end."""

import codecs
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faire.atomic import replacing
from faire.errors import InputError
from faire.tables.categories import as_text
from faire.tables.formulas import FORMULA_START, SIGNED_NUMBER
from faire.tables.table import Table, fold

ROWS_AT_ONCE = 100_000


def check_output_format(path: Path) -> None:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".gz", ".zip"):
        raise InputError(f"Cannot write {path.suffix} files. End --out in .csv, .tsv or .parquet.")


def write_table(path: Path, table: Table, added: dict[str, np.ndarray]) -> None:
    for name in added:
        if fold(name) in map(fold, table.header):
            raise InputError(
                f"The input already has a column {name!r}. Add --prefix, such as fair_."
            )
    columns = [*table.columns.values(), *(pa.chunked_array([values]) for values in added.values())]
    whole = pa.table(columns, names=[*table.header, *added])
    with replacing(path) as scratch:
        if path.suffix.lower() == ".parquet":
            import pyarrow.parquet

            pyarrow.parquet.write_table(whole, scratch)
        else:
            inherited = table.delimiter or ","
            delimiter = {".tsv": "\t", ".csv": inherited.replace("\t", ",")}.get(
                path.suffix.lower(), inherited
            )
            _write_delimited(scratch, whole, delimiter, table)


def _write_delimited(path: Path, whole: Any, delimiter: str, table: Table) -> None:
    defused = 0

    def cells(text: Any) -> Any:
        nonlocal defused
        formula = pc.match_substring_regex(text, FORMULA_START)
        if pc.any(formula).as_py():
            formula = pc.and_not(formula, pc.match_substring_regex(text, SIGNED_NUMBER))
            defused += pc.sum(formula).as_py()
            text = pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text)
        # Also quote where another locale's delimiter would start a cell with a formula.
        special = pc.match_substring_regex(text, rf'["\r\n{delimiter}]|[,;\t]\s*[=+\-@]')
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        return pc.if_else(special, quoted, text)

    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8 * table.wants_byte_order_mark)
        file.write(
            (delimiter.join(cells(pa.array(whole.column_names)).to_pylist()) + "\n").encode()
        )
        for batch in whole.to_batches(ROWS_AT_ONCE):
            texts = list(map(as_text, batch.columns, whole.column_names))
            if table.decimal == ",":
                for added in range(len(table.header), len(texts)):
                    texts[added] = pc.replace_substring(texts[added], ".", ",")
            lines = pc.binary_join_element_wise(*map(cells, texts), delimiter)
            file.write("".join(f"{line}\n" for line in lines.to_pylist()).encode())
    if defused:
        table.notes.append(f"{defused:,} cells that look like formulas got a leading apostrophe.")
