"""A command's outputs take the format of their names, and appear together or not at all."""

import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import faire
from faire.cli.commands import main
from faire.cli.deciding import Deciding
from faire.cli.stopping import cleaning_up_on_signals
from faire.io.atomic import replacing
from faire.io.tables import workbook_writer

CALIBRATE = "calibrate scores.csv --score p --label y --group sex"
# The command, which signals itself twice once its first rows are written.
INTERRUPTED = """
import os, sys
from faire.cli import main
from faire.cli.deciding import Deciding

def then_signal(self, parts=Deciding.part_by_part):
    yield from parts(self)
    try:
        os.kill(os.getpid(), int(sys.argv[1]))
    finally:
        os.kill(os.getpid(), int(sys.argv[1]))

Deciding.part_by_part = then_signal
main(sys.argv[2:])
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and permissions")


def run(command, status=0):
    result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def folder(rows, tmp_path):
    frame = pd.DataFrame(dict(zip(["p", "y", "sex"], rows, strict=True)))
    with chdir(tmp_path):
        frame.to_csv("scores.csv", index_label="id")
        yield


@pytest.mark.parametrize(
    ("names", "start"),
    [
        ("a.PQ a.parq a.parquet", b"PAR1"),
        ("a.arrow a.ipc a.feather", b"ARROW1"),
        ("a.tsv a.tab", b"p\tsex"),
        ("a.psv", b"p|sex"),
        ("a a.csv a.txt a.2027-01 a.20270101 a.v2 tmp.Xa3f9Kd2Lp", b"p;sex"),
        ("a.dta a.sav a.orc a.xlsb a.html a.db a.pkl a.xslx a.csv.lz4 a.7z a.sas7bdat", None),
    ],
)
def test_an_outputs_format_is_that_of_its_name(names, start):
    run(CALIBRATE)
    Path("in.csv").write_text("p;sex\n1;0\n")
    for name in names.split():
        command = f"apply rule.json in.csv --out {name}"
        if start is None:
            assert "Cannot write" in run(command, 2).stderr
            assert not Path(name).exists()
        else:
            run(command)
            assert Path(name).read_bytes().startswith(start), name


def test_a_table_too_long_for_a_sheet_is_refused_before_any_row_is_decided(monkeypatch):
    run(CALIBRATE)
    pd.read_csv("scores.csv")[:30].to_parquet("in.parquet")
    monkeypatch.setattr(workbook_writer, "MAX_ROWS", 31)
    run("apply rule.json in.parquet --out fits.xlsx")
    before = contents()
    monkeypatch.setattr(workbook_writer, "MAX_ROWS", 30)
    monkeypatch.setattr(Deciding, "part_by_part", None)
    assert "A sheet holds 29 rows" in run("apply rule.json in.parquet --out out.xlsx", 2).stderr
    assert contents() == before


@pytest.mark.parametrize("out", ["rule.json", "-"])
def test_a_page_that_cannot_be_written_keeps_the_old_rule(out, monkeypatch):
    def fill_the_disk(_, path, **__):
        path.write_text("half")
        raise OSError("No space left on device")

    Path("rule.json").write_text("old")
    before = contents()
    monkeypatch.setattr(faire.Rule, "to_html", fill_the_disk)
    assert run(f"{CALIBRATE} --out {out} --report page.html", 2).stdout == ""
    assert contents() == before


@pytest.mark.parametrize("locked", ["rule.json", "page.html"])
@pytest.mark.parametrize("old", [[], ["rule.json", "page.html"]], ids=["new", "old"])
def test_an_output_that_cannot_take_its_place_takes_the_other_back(locked, old, monkeypatch):
    def replace(scratch, target):
        if target.name == locked:
            raise PermissionError("It is open in another program")
        os.replace(scratch, target)  # noqa: PTH105

    for name in old:
        Path(name).write_text(f"old {name}")
    before = contents()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        assert "another program" in run(f"{CALIBRATE} --report page.html", 2).stderr
    assert contents() == before
    run(f"{CALIBRATE} --report page.html")
    assert {path.name for path in contents()} == {"scores.csv", "rule.json", "page.html"}
    assert faire.Rule.load("rule.json").groups == (0, 1)
    assert Path("page.html").read_text("utf-8").startswith("<!DOCTYPE html>")


def test_a_piped_rule_comes_with_its_page():
    run(CALIBRATE)
    assert run(f"{CALIBRATE} --out - --report page.html").stdout == Path("rule.json").read_text()
    assert Path("page.html").read_text("utf-8").startswith("<!DOCTYPE html>")


@posix
@pytest.mark.parametrize(
    ("name", "out"), [("SIGTERM", "out.csv"), ("SIGHUP", "out.xlsx"), ("SIGTERM", "-")]
)
def test_a_signal_leaves_no_rows_beside_the_output_or_in_the_temporary_folder(name, out):
    run(CALIBRATE)
    Path("out.csv").write_text("old")
    before, number = contents(), getattr(signal, name)
    command = f"{number:d} apply rule.json scores.csv --id id --out {out}"
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED, *command.split()],
        env=os.environ | {"TMPDIR": str(Path.cwd())},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        capture_output=True,
        check=False,
    )
    assert (done.returncode, done.stdout, done.stderr) == (128 + number, b"", b"")
    assert contents() == before


@posix
def test_signals_are_left_as_they_were_found():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN), signal.getsignal(signal.SIGTERM)
    try:
        with cleaning_up_on_signals():
            assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        assert signal.getsignal(signal.SIGTERM) == before[1]
    finally:
        signal.signal(signal.SIGHUP, before[0])
    with ThreadPoolExecutor(1) as thread:
        assert "rows" in thread.submit(run, "plan").result().stdout


@posix
def test_what_replaces_a_private_file_is_private_from_the_start():
    Path("out.csv").touch(0o400)
    with replacing("out.csv") as scratch:
        scratch.write_text("rows")
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
    assert stat.S_IMODE(Path("out.csv").stat().st_mode) == 0o400
