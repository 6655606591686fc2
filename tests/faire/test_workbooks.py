"""What only a workbook can hold."""

import io
from datetime import date, datetime, time

import openpyxl

from tests.faire.file_forms import (
    CLEAN,
    FORMS,
    HEADER,
    TYPED,
    read,
    workbook,
)


def test_a_far_off_cell_costs_no_memory_and_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("faire.tables.sheets.CalamineWorkbook", None)  # it would end the process
    book = openpyxl.load_workbook(io.BytesIO(FORMS["xlsx"]))
    book["Sheet1"]["XFD100000"] = "note"
    book.save(buffer := io.BytesIO())
    (scores, *_), table = read(tmp_path, buffer.getvalue(), everything=True)
    assert (scores[:5], table.header) == (CLEAN[0], [*HEADER, ""])
    assert table.row_numbers[5] == 100_000


def test_a_workbooks_errors_stay_and_change_no_other_cell(tmp_path):
    others = [
        date(2026, 3, 1),
        datetime(2026, 3, 1, 9, 30),
        time(9, 30),
        10**12,
        1.5e-7,
        " x",
        None,
    ]
    rows = [[*HEADER, "other"], *([*TYPED[0], value] for value in others)]
    plain, erring = (
        read(tmp_path, workbook(each), everything=True)[1].column("other").to_pylist()
        for each in (rows, [*rows, [*TYPED[0], "#N/A"], [*TYPED[0], "#DIV/0!"]])
    )
    assert erring == [*plain, "#N/A", "#DIV/0!"]
