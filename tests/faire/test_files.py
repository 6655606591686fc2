"""Files as people save them give the same rule as the clean file."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile
from datetime import date, datetime, time
from decimal import Decimal
from urllib.parse import quote

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import faire
from faire.tables import delimited, unpacking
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


def feather():
    frame, buffer = pd.read_parquet(io.BytesIO(parquet(sex="category"))), io.BytesIO()
    frame.to_feather(buffer)
    return buffer.getvalue()


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return buffer.getvalue()


def with_row_names(**options):
    return text([[str(number), *row] for number, row in enumerate(BODY, 1)], **options)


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
    "a column twice": text([[*row, row[0]] for row in BODY], [*HEADER, "p"]),
    "spaces": text(delimiter=" "),
    "spaces under a title": "Scores of March\n" + text(delimiter=" "),
    "aligned": pd.DataFrame(BODY, columns=HEADER).to_string(index=False),
    "aligned with row names": pd.DataFrame(BODY, columns=HEADER).to_string(),
    "R's write.table": with_row_names(delimiter=" ", quoting=csv.QUOTE_ALL),
    "row names and tabs": with_row_names(delimiter="\t"),
    "row names and commas": with_row_names(),
    "rows affected": text([["---", "-", "---"], *BODY]) + "\n(5 rows affected)\n\n"
    "Completion time: 2026-03-01T10:00:00.1234567+01:00\n",
    "rows affected, with spaces": text(delimiter=" ") + "(5 rows affected)\n",
    "rows selected, with spaces": text(delimiter=" ") + "\n1,005 rows selected.\n",
    "psql": text([["------+---+-----"], *BODY, ["(5 rows)"]], delimiter="|").replace("|", " | "),
    "mysql": "\n".join(
        ["+--+-+--+", *(f"| {' | '.join(row)} |" for row in [HEADER, *BODY]), "+--+-+--+"]
    )
    + "\n5 rows in set (0.00 sec)\n",
    "joined exports": text(BODY[:2]) + "(2 rows)\n" + text(BODY[2:], end="\r\n"),
    "joined with marks": b"".join(
        text(part, quoting=csv.QUOTE_ALL).encode("utf-8-sig") for part in (BODY[:2], BODY[2:])
    ),
    "joined with row names": "p y sex\n".join(
        with_row_names(delimiter=" ").partition("3 0.0571 0 Männlich\n")[i] for i in (0, 1)
    )
    + "4 1 1 weiblich\n5 0.33 1 Männlich\n",
    **{packer.__name__: packer.compress(text().encode("utf-16")) for packer in (gzip, bz2, lzma)},
    "zstd": pa.compress(text().encode(), "zstd", asbytes=True),
    "zip": archive({"data/scores.csv": text(), "__MACOSX/data/._scores.csv": "x"}),
    "packed twice": gzip.compress(archive({"scores.parquet": parquet()})),
    "JSON Lines": "\n\n".join(json.dumps(dict(zip(HEADER, row))) for row in TYPED),
    "feather": feather(),
    "parquet": parquet(),
    "parquet types": parquet(y=bool, sex="category"),
    "xlsx": workbook([HEADER, *TYPED]),
    "xlsx with a title": workbook(
        [["Read me"]], [["Scores"], [], *([None, *row] for row in [HEADER, *TYPED]), []]
    ),
}


CLEAN = [list(column) for column in zip(*TYPED)]


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_reads_as_the_clean_file_wherever_its_blocks_end(tmp_path, content, monkeypatch):
    columns, table = read(tmp_path, content)
    assert columns == CLEAN
    for size in (1, 23):
        monkeypatch.setattr(delimited, "BLOCK_BYTES", size)
        in_blocks, other = read(tmp_path, content)
        assert (in_blocks, other.row_numbers.tolist()) == (CLEAN, table.row_numbers.tolist())


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("title", "Passed over 'Scores, \"as of March' above the table."),
        ("rows affected", "Passed over a ruled line in row 2."),
        ("rows affected", "Passed over an export's closing line in rows 9, 11."),
        ("joined exports", "Passed over the header again in row 5."),
        ("row names and tabs", "taken for row names"),
        ("a column twice", "count as one"),
        ("xlsx with a title", "Read the sheet 'Sheet2', and passed over 'Sheet1'."),
    ],
)
def test_what_is_passed_over_is_noted(tmp_path, form, note):
    assert note in " ".join(read(tmp_path, FORMS[form])[1].notes)


HEADLESS = {
    "commas": text(BODY[1:], BODY[0]),
    "as UCI's": "|a remark\n" + text(BODY[1:], BODY[0]).replace(",", ", ") + "\n",
    "decimal commas": FORMS["decimal commas"].partition("\n")[2],
    "aligned": FORMS["aligned"].partition("\n")[2],
    "xlsx": workbook(TYPED),
}


@pytest.mark.parametrize("content", HEADLESS.values(), ids=HEADLESS)
def test_a_table_without_a_header_keeps_its_first_row(tmp_path, content):
    assert read(tmp_path, content, columns=HEADER)[0] == CLEAN
    assert (
        number_column(read_table(tmp_path / "table", ["1"], header=False), "1").values[0] == 0.125
    )
    with pytest.raises(faire.InputError, match="4 names, but the table has 3 columns"):
        read(tmp_path, content, columns=[*HEADER, "age"])


@pytest.mark.parametrize("form", ["parquet", "JSON Lines"])
def test_names_for_a_format_that_has_its_own_are_refused(tmp_path, form):
    with pytest.raises(faire.InputError, match="names its own columns"):
        read(tmp_path, FORMS[form], columns=HEADER)


def test_one_of_two_namesakes_is_picked_by_its_number(tmp_path):
    (tmp_path / "t").write_text("p,y,p\n1,0,2\n")
    table = read_table(tmp_path / "t", ["p#2", "p#1"])
    assert [number_column(table, name).values[0] for name in ("p#1", "p#2")] == [1, 2]
    with pytest.raises(faire.InputError, match="no column 'p#3'"):
        read_table(tmp_path / "t", ["p#3", "y"])


def test_json_lines_keep_their_digits_and_late_keys(tmp_path):
    content = '{"p": 0.10, "y": 1, "sex": "f"}\n{"p": 1, "y": null, "id": 12345678901234567890, '
    table = read(tmp_path, content + '"tags": [1, "é"]}', everything=True)[1]
    assert {name: table.column(name).to_pylist() for name in table.header} == {
        "p": ["0.10", "1"],
        "y": ["1", ""],
        "sex": ["f", ""],
        "id": ["", "12345678901234567890"],
        "tags": ["", '[1, "é"]'],
    }


def test_a_folder_of_parts_is_read_in_the_order_of_their_numbers(tmp_path):
    for number, (p, y, sex) in zip((1, 2, 9, 10, 11), TYPED):
        (place := tmp_path / f"batch={number}" / f"sex={quote(sex)}").mkdir(parents=True)
        pd.DataFrame({"p": [int(p) if p == 1 else p], "y": [y]}).to_parquet(place / "part")
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "README").write_text("Scores")
    table = read_table(tmp_path, HEADER)
    assert [table.column(name).to_pylist() for name in HEADER] == CLEAN
    assert table.notes == ["Passed over 'README', as not Parquet."]
    (tmp_path / "cut.parquet").touch()
    with pytest.raises(faire.InputError, match=r"cut\.parquet is damaged"):
        read_table(tmp_path, HEADER)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(faire.InputError, match="deleted rows"):
        read_table(tmp_path, HEADER)


@pytest.mark.parametrize("form", ["gzip", "bz2", "lzma", "zstd", "zip"])
def test_the_limit_is_on_the_unpacked_size(tmp_path, form, monkeypatch):
    rows = text(BODY * 500).encode()
    packers = {"gzip": gzip.compress, "bz2": bz2.compress, "lzma": lzma.compress}
    packers |= {"zstd": pa.Codec("zstd").compress, "zip": lambda raw: archive({"a": raw})}
    monkeypatch.setattr(unpacking, "MAX_BYTES", len(rows) - 1)
    with pytest.raises(faire.InputError, match="once unpacked"):
        read(tmp_path, bytes(packers[form](rows)))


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
    "2 columns are named 'p', and they differ.*'p#2'": text(
        [[*row, "1"] for row in BODY], [*HEADER, "p"]
    ),
    "no rows": text([]),
    "empty": " \n\n",
    "not text": bytes(range(256)),
    "compressed": b"\x1f\x8b\x08",
    "Parquet file is damaged": parquet()[:-20],
    "workbook cannot be read": archive({"[Content_Types].xml": "<"}),
    "all fit.*--sheet": workbook([HEADER, *TYPED], [HEADER, *TYPED]),
    "header must be in the first 100 lines": "title\n" * 100 + text(),
    "header must be in the first 100 lines.*--columns": workbook([["title"]] * 100 + [HEADER]),
    "If there is none.*--no-header": text(BODY[1:], BODY[0]),
    "Row 3 has 2 cells.*Write an empty cell": "  p y sex\n0.5 1   f\n0.5     f\n",
    "Row 2 has 5 cells": "id,sex,y,p\n1,f,0,0,53\n2,m,1,0,25\n",  # no row names: decimal commas
    "Row 2 has 5 cells.*quotes": "name,p,y,sex\nAn, B,0.5,0,f\nCe, D,0.5,1,m\n",
    "row 7: 'y' is not a number": text() + text(header=["y", "p", "sex"]),
    "Row 2 is not a whole JSON object": '{"p": 1, "y": 1, "sex": "f"}\n{"p": 1, "y"',
    "Row 1 is not a whole JSON object": '[{"p": 1, "y": 1, "sex": "f"}]',
    "Row 1 is not a whole": '{"p": 1, "y": 1, "sex": "\\ud800"}',
    "holds 2 files": archive({"a.csv": text(), "b.csv": text()}),
    "cannot be unpacked": gzip.compress(text().encode())[:-9],
    "Feather file is damaged": feather()[:-20],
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
        file.truncate(unpacking.MAX_BYTES + 1)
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
    start=st.sampled_from(
        [
            b"",
            b"p,y,sex\n",
            b"p;y;sex\n1;1;",
            b"p y sex\n",
            b'{"p"',
            b"PAR1\0",
            b"ARROW1\0",
            b"PK\x03\x04",
            b"\x1f\x8b",
            b"\x28\xb5\x2f\xfd",
        ]
    ),
    rest=st.binary(max_size=40) | cells.map(str.encode),
)
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path, start, rest):
    try:
        columns, table = read(tmp_path, start + rest)
    except faire.InputError:
        return
    assert {len(column) for column in columns} == {len(table.row_numbers)}
