"""Files as people save them give the same rule as the clean file."""

import csv
import io
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import faire
from faire.tables import reader
from faire.tables.categories import group_column, label_column
from faire.tables.numbers import number_column
from faire.tables.reader import read_table

HEADER = ["p", "y", "sex"]
BODY = [
    ["0.125", "1", "Männlich"],
    ["0.7", "0", "weiblich"],
    ["0.0571", "0", "Männlich"],
    ["1", "1", "weiblich"],
    ["0.33", "1", "Männlich"],
]


def text(body=BODY, header=HEADER, delimiter=",", end="\n", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator=end, **options).writerows(
        [header, *body]
    )
    return buffer.getvalue()


def changed(column, change):
    return [[change(cell) if i == column else cell for i, cell in enumerate(row)] for row in BODY]


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def parquet(**types):
    return (
        pd.DataFrame(BODY, columns=HEADER).astype({"p": float, "y": int}).astype(types).to_parquet()
    )


def read(tmp_path, content, **options):
    path = tmp_path / "table"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_table(path, HEADER, **options)
    columns = number_column(table, "p"), label_column(table, "y"), group_column(table, "sex")
    return [column.dense().tolist() for column in columns], table


TYPED = [[float(p), y == "1", sex] for p, y, sex in BODY]
FORMS = {
    **{
        name: text().encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "tabs": text(delimiter="\t"),
    "pipes": text(delimiter="|"),
    "semicolons": text(delimiter=";"),
    "decimal commas": text(changed(0, lambda p: p.replace(".", ",")), delimiter=";"),
    "quoted decimal commas": text(changed(0, lambda p: p.replace(".", ","))),
    "percent": text(changed(0, lambda p: f"{100 * Decimal(p)}%")),
    "spaced percent": text(
        changed(0, lambda p: f"{100 * Decimal(p)}\u00a0%".replace(".", ",")), delimiter=";"
    ),
    "scientific": text(changed(0, lambda p: f"{float(p):+.5E}")),
    "CRLF": text(end="\r\n"),
    "CR": text(end="\r"),
    "no last line end": text().rstrip(),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "space before quotes": text(quoting=csv.QUOTE_ALL).replace(",", ", "),
    "empty rows": text([[], *BODY[:2], ["", "", ""], ["  "], *BODY[2:], [], []]),
    "title": 'Scores, "as of March\n\n' + text(),
    "sep line": "sep=;\n" + text(delimiter=";"),
    "trailing delimiters": text([[*row, ""] for row in BODY]),
    "cell over two lines": text([[*row, "a\nb"] for row in BODY], [*HEADER, "note"]),
    "header case": text(header=[" P", "Y ", "\u00a0SEX"]),
    "stray spaces": text([[f" {cell} " for cell in row] for row in BODY]),
    "group case": text([*BODY[:4], ["0.33", "1", "MA\u0308NNLICH"]]),
    "yes and no": text(changed(1, {"1": "Yes", "0": "NO"}.get)),
    "true and false": text(changed(1, {"1": "TRUE", "0": "false"}.get)),
    "labels as floats": text(changed(1, "{}.0".format)),
    "parquet": parquet(),
    "parquet types": parquet(y=bool, sex="category"),
    "xlsx": workbook([HEADER, *TYPED]),
    "xlsx with a title": workbook(
        [["Read me"]], [["Scores"], [], *([None, *row] for row in [HEADER, *TYPED]), []]
    ),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, content):
    assert read(tmp_path, content)[0] == [list(column) for column in zip(*TYPED)]


def with_column(column, cells, **options):
    return text([[cell if i == column else "1" for i in range(3)] for cell in cells], **options)


def test_merges_and_assumptions_are_reported(tmp_path):
    (*_, groups), table = read(
        tmp_path, with_column(2, ["1", "1.0", "01", "NA", "None", "é", "é", " É"]).encode("cp1252")
    )
    assert groups == [1, 1, "01", "NA", "None", "é", "é", "é"]
    for part in (
        "cp1252",
        "merged '1', '1.0' into 1",
        "merged ' É', 'é'",
        "'NA', 'None' is taken as a real group",
    ):
        assert part in " ".join(table.notes)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234.5", "2,000"], {}, [1234.5, 2000]),
        (["1.234,5", "2.000"], {}, [1234.5, 2000]),
        (["1 234,5", "−3"], {}, [1234.5, -3]),
        (["1,234", "1,234,567"], {}, [1234, 1234567]),
        (["1,234", "2"], {"decimal": ","}, [1.234, 2]),
        (["1,234", "2"], {"decimal": "."}, [1234, 2]),
        (["50%", "0.25"], {}, [0.5, 0.25]),
    ],
)
def test_numbers(tmp_path, cells, options, expected):
    assert read(tmp_path, with_column(0, cells), **options)[0][0] == expected


def far_cell():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = "p"
    book.save(buffer)
    return buffer.getvalue()


def other_archive():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("scores.csv", text())
    return buffer.getvalue()


REFUSED = {
    "row 2: '1,234' could hold a decimal mark or thousands.*--decimal": with_column(
        0, ["1,234", "2"]
    ),
    "'1.234' could hold": with_column(0, ["1.234", "987"], delimiter=";"),
    "row 4: '0,5' has another decimal mark": with_column(0, ["0.1", "0.2", "0,5"]),
    "row 3: '40' lacks the % sign": with_column(0, ["5%", "40"]),
    "Column 'p', row 5: 'high' is not a number": "title\n\n" + with_column(0, ["0.5", "high"]),
    "code page is unknown.*--encoding": with_column(2, ["мужской"]).encode("cp1251"),
    "Row 3 has 4 cells": "p,y,sex\n0.5,1,f\n0,5,1,f\n",
    "Row 2 cannot be read.*quotes": 'p,y,sex\n0.5,1,"f\n0.5,1,f\n',
    "Row 2 cannot be read": 'p,y,sex\n0.5,1,"f\n0.5,1,f\n0.5,1,"f\n',
    "no column 'sex'.*'gender'": text(header=["p", "y", "gender"], delimiter=";"),
    "2 columns are named 'p'": text([[*row, "1"] for row in BODY], [*HEADER, "p"]),
    "no rows": text([]),
    "empty": " \n\n",
    "not text": bytes(range(256)),
    "compressed": b"\x1f\x8b\x08",
    "Parquet file is damaged": parquet()[:-20],
    "workbook cannot be read": other_archive(),
    "all fit.*--sheet": workbook([HEADER, *TYPED], [HEADER, *TYPED]),
    "stray cells": far_cell(),
    "over 20,000 columns": text(header=[*HEADER, *map(str, range(20_000))]),
    "may be continuous or an id": with_column(2, map(str, range(10_001))),
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=range(len(REFUSED)))
def test_what_is_ambiguous_or_broken_is_named(tmp_path, message, content):
    with pytest.raises(faire.InputError, match=message):
        read(tmp_path, content)


def test_options_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, with_column(2, ["мужской"]).encode("cp1251"), encoding="cp1251")[0][
        2
    ] == ["мужской"]
    assert read(tmp_path, workbook([HEADER, *TYPED], [HEADER, TYPED[0]]), sheet="sheet2")[0][0] == [
        0.125
    ]


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(reader.MAX_BYTES + 1)
    with pytest.raises(faire.InputError, match="over 4 GB"):
        read_table(tmp_path / "huge.csv", HEADER)


def test_a_row_that_is_blank_only_where_we_look_is_not_dropped(tmp_path):
    (scores, labels, groups), table = read(tmp_path, "id,p,y,sex\n1,0.5,1,f\n\n2,,,\n")
    assert (np.isnan(scores[1]), labels[1], groups[1], table.row_numbers[1]) == (
        True,
        None,
        None,
        4,
    )


cells = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=8) | st.text(
    ' ",;\t\r\n=0', max_size=5
)


@given(
    rows=st.lists(st.tuples(st.floats(-0.99, 0.99), cells), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_whatever_csv_writes_is_read_back(tmp_path, rows, delimiter, comma, encoding):
    body = [[f"{p:.17e}".replace(".", ".,"[comma]), "1", "f", note] for p, note in rows]
    content = text(body, [*HEADER, "note"], delimiter, "\r\n").encode(encoding)
    (scores, *_), table = read(tmp_path, content, everything=True)
    assert list(zip(scores, table.column("note").to_pylist())) == rows


@given(
    start=st.sampled_from([b"", b"p,y,sex\n", b"p;y;sex\n1;1;", b"PAR1\0", b"PK\x03\x04"]),
    rest=st.binary(max_size=40) | cells.map(str.encode),
)
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path, start, rest):
    try:
        columns, table = read(tmp_path, start + rest)
    except faire.InputError:
        return
    assert {len(column) for column in columns} == {len(table.row_numbers)}
