"""`apply` hands on the columns that it does not read, from each format to each other."""

import csv
import json
import re
import sys
from contextlib import chdir
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from python_calamine import CalamineWorkbook

import faire
from faire.cli.commands import main
from faire.io.tables import columnar
from faire.io.tables.exact_text import exact_text
from tests.faire.cli.carried_values import ROWS, cases, sheet_text, texts

TYPED, UNTYPED = ["parquet", "feather"], ["csv", "tsv", "xlsx"]
ADDED = ["probability", "decision"]


def apply(source, out, status=0, flags=""):
    command = f"apply rule.json {source} --score p --group sex --out {out} {flags}"
    result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    assert Path(out).exists() == (status == 0)
    return result.stderr


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A rule, and typed files that come in parts of seven rows."""
    monkeypatch.setattr(columnar, "ROWS_AT_ONCE", 7)
    rule = faire.calibrate([0, 1] * 200, [0, 1] * 200, list("FFMM") * 100, randomize=False)
    with chdir(tmp_path):
        rule.save("rule.json")
        yield


def people(**columns):
    rows = len(next(iter(columns.values())))
    return {"p": [i % 2 for i in range(rows)], "sex": ["F"] * rows, **columns}


def save(table, name):
    if name.endswith("parquet"):
        pq.write_table(table, name, row_group_size=10)
    else:
        with pa.ipc.new_file(name, table.schema) as writer:
            writer.write_table(table, 10)


def load(name):
    return pq.read_table(name) if name.endswith("parquet") else pa.ipc.open_file(name).read_all()


def cells(name):
    """Each column's text, by readers that share nothing with the writers."""
    if name.endswith(tuple(TYPED)):
        return load(name).to_pydict()
    if name.endswith("xlsx"):
        rows = CalamineWorkbook.from_path(name).get_sheet_by_index(0).to_python()
        rows = [map(sheet_text, row) for row in rows]
    else:
        with Path(name).open(newline="", encoding="utf-8-sig") as file:
            rows = list(csv.reader(file, delimiter="\t" if name.endswith("tsv") else ","))
    return {title: own for title, *own in zip(*rows, strict=True)}


def unguarded(column, notes):
    """Without the apostrophes before would-be formulas, which must have been noted."""
    plain = [re.sub(r"^'(?=\s*[-+=@]|[\t\r])", "", cell) for cell in column]
    return plain if "apostrophe" in notes else column


def typed_file(seed, suffix):
    drawn = {f"{i} {c.array.type}": c for i, c in enumerate(cases(np.random.default_rng(seed)))}
    if suffix == "parquet":  # Arrow itself cannot write views there in every version
        drawn = {name: case for name, case in drawn.items() if "_view" not in name}
    save(pa.table(people(**{name: case.array for name, case in drawn.items()})), f"in.{suffix}")
    return drawn


def comparable(column):
    """Python's values lack nanoseconds, and NaN differs from itself."""
    if pa.types.is_temporal(column.type):
        return column.cast(pa.int32() if column.type.bit_width == 32 else pa.int64()).to_pylist()
    return repr(column.to_pylist())


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("out", TYPED)
@pytest.mark.parametrize("source", TYPED)
def test_every_type_keeps_its_values_and_any_new_type_is_noted(source, out, seed):
    typed_file(seed, source)
    notes = apply(f"in.{source}", f"out.{out}")
    before, after = load(f"in.{source}"), load(f"out.{out}")
    assert after.column_names == before.column_names + ADDED
    assert after["decision"].to_pylist() == before["p"].to_pylist()
    for name in before.column_names:
        old, new = before[name], after[name]
        if old.type != new.type:
            assert (source, out) == ("feather", "parquet")
            assert (f"Column {name!r}" in notes) == pa.types.is_temporal(old.type), name
            new = new.cast(old.type) if pa.types.is_temporal(old.type) else new
        assert comparable(new) == comparable(old), name


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("out", UNTYPED)
@pytest.mark.parametrize("source", TYPED)
def test_every_type_reads_back_exactly_from_text_and_from_a_sheet(source, out, seed):
    drawn = typed_file(seed, source)
    notes, written = apply(f"in.{source}", f"out.{out}"), cells(f"out.{out}")
    assert list(written) == ["p", "sex", *drawn, *ADDED]
    for name, case in drawn.items():
        found = [case.parse(cell) if cell else None for cell in unguarded(written[name], notes)]
        assert found == case.values, name


@pytest.mark.parametrize("out", TYPED + UNTYPED)
@pytest.mark.parametrize("source", ["csv", "tsv", "jsonl", "xlsx"])
def test_text_stays_as_it_was_typed(source, out):
    rng = np.random.default_rng(3)
    columns = people(**{f"c{i}": [f"{t}." * (i > 0) or t for t in texts(rng)] for i in range(6)})
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    if source == "jsonl":
        lines = (json.dumps(dict(zip(columns, row, strict=True))) for row in rows[1:])
        Path("in.jsonl").write_text("\n".join(lines))
    elif source == "xlsx":
        save(pa.table(columns), "in.parquet")
        apply("in.parquet", "in.xlsx", flags="--prefix old_")
    else:
        with Path(f"in.{source}").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter="\t" if source == "tsv" else ",").writerows(rows)
    notes, written = apply(f"in.{source}", f"out.{out}"), cells(f"out.{out}")
    assert len(written["p"]) == ROWS
    for name in list(columns)[2:]:
        numbers = {"1.50": "1.5", "1e+05": "100000"} if out == "xlsx" != source else {}
        assert unguarded(written[name], notes) == [numbers.get(c, c) for c in columns[name]]


@pytest.mark.parametrize(
    ("column", "outs"),
    [
        (pa.array([b"\xff\xfe"]), UNTYPED),
        (pa.array([b"\0\0\0\1"], pa.binary(4)), UNTYPED),
        (pa.array([2**31 - 1], pa.date32()), UNTYPED),
        (pa.array([(1, 2, 3)], pa.month_day_nano_interval()), ["parquet"]),
        (pa.UnionArray.from_sparse(pa.array([0], "int8"), [pa.array([1])]), ["parquet", "csv"]),
    ],
    ids=["bytes", "nul", "infinity", "interval", "union"],
)
def test_what_a_format_cannot_hold_is_refused_by_its_name(column, outs):
    save(pa.table(people(odd=column)), "in.feather")
    for out in outs:
        assert "olumn 'odd'" in apply("in.feather", f"out.{out}", 2)
    apply("in.feather", "out.feather")
    assert load("out.feather")["odd"].chunk(0).equals(column)


def test_the_text_of_each_type_is_the_usual_one():
    frame = pd.DataFrame(people(id=[20000000001.0, 12345678901.5], name=["", None]))
    frame["month"] = pd.PeriodIndex(["2020-01", None], freq="M")
    frame["wait"] = pd.to_timedelta(["3 days", "-1.5s"])
    frame["band"] = pd.interval_range(0, 2)
    frame["due"] = [Decimal("0E-9"), Decimal("-1.5")]
    frame.to_parquet("in.parquet")
    apply("in.parquet", "out.csv")
    assert Path("out.csv").read_text().splitlines()[1:] == [
        '0,F,20000000001,"",2020-01,P3DT0H0M0S,"(0, 1]",0.000000000,0,0',
        '1,F,12345678901.5,,,-P0DT0H0M1.5S,"(1, 2]",-1.500000000,1,1',
    ]


def test_a_type_that_is_named_in_the_metadata_alone_is_known_or_refused(monkeypatch):
    """As when pandas has not registered its types, which it does on first use."""
    named = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    arguments = pa.array([600]), pa.field("month", pa.int64(), metadata=named)
    assert exact_text(*arguments)[0].to_pylist() == ["2020-01"]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(faire.InputError, match=r"'month'.*need pandas"):
        exact_text(*arguments)


INDEXES = {
    "named": pd.Index([f"k{i}" for i in range(20)], name="key"),
    "range": pd.RangeIndex(100, 140, 2, name="key"),
    "unnamed": pd.RangeIndex(5, 25),
    "two": pd.MultiIndex.from_product([range(10), ["a", "b"]], names=["key", "half"]),
}


def pandas_frame(index):
    frame = pd.DataFrame(people(account=pd.array([2**53 + 1, None] * 10, "Int64")), index=index)
    frame["month"] = pd.period_range("2020-01", periods=20, freq="M")
    frame["grade"] = pd.Categorical(["low"] * 12 + ["high"] * 8, ["low", "mid", "high"], True)
    frame["seen"] = pd.date_range("2020-03-20", periods=20, tz="Europe/Paris")
    return frame


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("out", TYPED)
@pytest.mark.parametrize("source", TYPED)
def test_pandas_reads_back_its_index_and_its_types(source, out, index):
    frame = pandas_frame(INDEXES[index])
    save(pa.Table.from_pandas(frame), f"in.{source}")
    assert apply(f"in.{source}", f"out.{out}") == ""
    before, after = (
        getattr(pd, f"read_{s}")(n) for s, n in [(source, f"in.{source}"), (out, f"out.{out}")]
    )
    pd.testing.assert_frame_equal(after.drop(columns=ADDED), before, check_index_type=True)
    assert (after.index.equals(frame.index), after.account.iloc[0]) == (True, 2**53 + 1)


@pytest.mark.parametrize("source", TYPED)
def test_an_index_that_is_stored_as_a_range_is_a_column(source):
    save(pa.Table.from_pandas(pandas_frame(INDEXES["range"])), f"in.{source}")
    apply(f"in.{source}", "out.csv", flags="--id key")
    assert cells("out.csv")["key"] == [str(key) for key in INDEXES["range"]]


@pytest.mark.parametrize("out", TYPED)
@pytest.mark.parametrize("index", ["named", "range"])
def test_a_folder_keeps_the_index_and_the_types_of_its_parts(index, out):
    frame = pandas_frame(INDEXES[index])
    for year, part in ((2020, frame[:12]), (2021, frame[12:])):
        Path(f"in/year={year}").mkdir(parents=True)
        part.to_parquet(f"in/year={year}/0.parquet")
    apply("in", f"out.{out}")
    after = getattr(pd, f"read_{out}")(f"out.{out}")
    pd.testing.assert_frame_equal(after[list(frame)], frame)
    assert list(after.year) == ["2020"] * 12 + ["2021"] * 8


@pytest.mark.parametrize("exact", [2**53 + 1, Decimal("0.1")])
def test_parts_that_would_round_each_others_numbers_are_refused(exact):
    Path("in").mkdir()
    for name, value in enumerate([exact, 0.5]):
        save(pa.table(people(account=[value])), f"in/{name}.parquet")
    assert "disagree ('account'" in apply("in", "out.parquet", 2)


def test_pandas_reads_the_new_columns_beside_names_that_were_numbers():
    faire.calibrate([0, 1] * 200, [0, 1] * 200, [0, 0, 1, 1] * 100).save("rule.json")
    save(pa.Table.from_pandas(pd.DataFrame({7: [0, 1], 8: [1, 1]})), "in.parquet")
    command = "apply rule.json in.parquet --score 7 --group 8 --out out.parquet"
    assert "names as text" in CliRunner().invoke(main, command.split()).stderr
    assert list(pd.read_parquet("out.parquet")) == ["7", "8", *ADDED]


def test_metadata_is_kept_and_a_list_of_the_columns_gains_the_new_ones():
    spark = b"org.apache.spark.sql.parquet.row.metadata"
    fields = [pa.field("p", pa.int64(), False, {"unit": "points"}), pa.field("sex", pa.string())]
    listed = {"type": "struct", "fields": [{"name": "p"}, {"name": "sex"}]}
    metadata = {
        "owner": "risk",
        "pandas": "[",
        "parquet.avro.schema": "{}",
        spark: json.dumps(listed),
    }
    save(pa.table([[1], ["F"]], schema=pa.schema(fields, metadata)), "in.parquet")
    apply("in.parquet", "out.parquet")
    schema = pq.read_schema("out.parquet")
    assert schema.field("p").equals(fields[0], check_metadata=True)
    assert (schema.metadata[b"owner"], b"parquet.avro.schema" in schema.metadata) == (
        b"risk",
        False,
    )
    found = [
        (each["name"], each.get("type")) for each in json.loads(schema.metadata[spark])["fields"]
    ]
    assert found == [("p", None), ("sex", None), ("probability", "double"), ("decision", "long")]
    assert schema.types[2:] == [pa.float64(), pa.int64()]


@pytest.mark.parametrize(
    ("unit", "moments"),
    [
        ("us", ["9999-12-31 00:00:00.000005", "0001-01-01 00:00:00.000000"]),
        ("ns", ["2020-01-01 00:00:00.000000001", "1960-01-01 00:00:00.000000000"]),
    ],
)
def test_sparks_and_hives_times_keep_their_year_and_their_digits(unit, moments):
    table = pa.table(people(until=pa.array(moments).cast(pa.timestamp(unit))))
    pq.write_table(table, "in.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    apply("in.parquet", "out.csv")
    assert cells("out.csv")["until"] == moments


def test_times_that_no_unit_holds_are_refused():
    fine, far = pa.array([1], pa.timestamp("ns")), pa.array([datetime(9999, 12, 31)])
    table = pa.table(people(fine=fine, far=far))
    pq.write_table(table, "in.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert "No type holds both" in apply("in.parquet", "out.csv", 2)


def test_a_parquet_type_that_arrow_lacks_is_noted():
    duckdb.sql("copy (select 1 as p, 'F' as sex, interval 3 day as wait) to 'in.parquet'")
    assert "'wait' was written as its bytes" in apply("in.parquet", "out.parquet")
    assert "Column 'wait'" in apply("in.parquet", "out.csv", 2)


@pytest.mark.parametrize("out", TYPED)
@pytest.mark.parametrize("source", TYPED)
def test_polars_reads_back_its_categories(source, out):
    towns = [f"town {i // 3}" for i in range(30)]
    frame = pl.DataFrame(people(town=towns, size=["S", "L", None] * 10))
    frame = frame.cast({"town": pl.Categorical, "size": pl.Enum(["S", "M", "L"])})
    if source == "parquet":
        frame.write_parquet("in.parquet", row_group_size=10)
    else:
        frame.write_ipc("in.feather")
    apply(f"in.{source}", f"out.{out}")
    after = (pl.read_parquet if out == "parquet" else pl.read_ipc)(f"out.{out}").drop(ADDED)
    assert (after.schema, after.rows()) == (frame.schema, frame.rows())


def sheet_row(name="out.xlsx"):
    return openpyxl.load_workbook(name).active[2][2:-2]


def test_a_sheet_has_a_typed_files_types_where_it_can():
    kept = [
        "12345",
        "#N/A",
        "a_x0041_b",
        True,
        12,
        date(2020, 1, 2),
        datetime(2020, 1, 2, 3),
        time(4),
    ]
    as_text = [2**53 + 1, date(1899, 1, 2), datetime(2020, 1, 2, 3, 4, 5, 6)]
    save(pa.table(people(**{f"c{i}": [v] for i, v in enumerate(kept + as_text)})), "in.parquet")
    apply("in.parquet", "out.xlsx")
    kept[5] = datetime(2020, 1, 2)  # as openpyxl reads a day
    assert [cell.value for cell in sheet_row()] == [*kept, *map(str, as_text)]
    assert "".join(cell.data_type for cell in sheet_row()) == "sssbndddsss"


@pytest.mark.parametrize(
    ("row", "values", "formats"),
    [
        ("45.000;x", ["45.000", "x"], ["General", "General"]),
        ("45.000;3,50", ["45.000", 3.5], ["General", "0.00"]),
        ("45.000;3.5", [45, 3.5], ["0.000", "General"]),
        ("123456789012;1,234", [123456789012, "1,234"], ["0", "General"]),
    ],
)
def test_a_sheet_shows_a_numbers_digits_and_guesses_no_decimal_mark(row, values, formats):
    Path("in.csv").write_text(f"p;sex;a;b\n1;F;{row}\n")
    apply("in.csv", "out.xlsx")
    assert [(c.value, c.number_format) for c in sheet_row()] == list(
        zip(values, formats, strict=True)
    )


def test_text_that_is_no_utf8_is_refused_for_a_sheet():
    save(pa.table(people(name=pa.array([b"Jos\xe9"]).view(pa.string()))), "in.parquet")
    assert "'name' has text that is not UTF-8" in apply("in.parquet", "out.xlsx", 2)


def test_an_empty_cell_between_spaces_keeps_its_place():
    Path("in.txt").write_text('name p sex\n"" 1 F\n"a b" 0 M\n')
    apply("in.txt", "out.txt")
    assert Path("out.txt").read_text().splitlines()[1:] == ['"" 1 F 1 1', '"a b" 0 M 0 0']


@pytest.mark.parametrize("last", ["x", "#N/A"], ids=["calamine", "openpyxl"])
def test_a_workbooks_cells_keep_their_types(last):
    days = [datetime(2020, 1, 2), datetime(2020, 1, 2, 3, 4, 5), time(4), "2020-01-02"]
    values = ["12345", 12345, 1.5, "1.5", True, "TRUE", *days, None, last]
    book = openpyxl.Workbook()
    for row in [["Title"], [None, "p", "sex", "mixed"], *([None, 1, "F", v] for v in values)]:
        book.active.append(row)
    book.save("in.xlsx")
    apply("in.xlsx", "out.xlsx")
    found = [cell.value for cell in openpyxl.load_workbook("out.xlsx").active["C"][1:]]
    assert list(map(repr, found)) == list(map(repr, values))
