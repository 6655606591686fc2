"""`faire apply`: a rule's decisions for each row of a table."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from faire.cli.options import (
    PATH,
    json_option,
    reading_options,
    take_reading,
)
from faire.cli.result import Result, report, warnings_into
from faire.errors import InputError

if TYPE_CHECKING:
    from faire.rule import Rule
    from faire.rule_file import ColumnNames


@click.command()
@click.argument("rule", type=PATH)
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, required=True, help="A .csv, .tsv or .parquet file.")
@click.option("--id", metavar="COLUMN", help="Gives a person the same lot in any file.")
@click.option("--score", metavar="COLUMN", help="If not named as in calibration.")
@click.option("--group", "groups", multiple=True, metavar="COLUMN", help="Likewise.")
@click.option("--seed", type=click.IntRange(0), help="Picks another lottery.")
@click.option("--prefix", default="", help="Put before the names of the two new columns.")
@reading_options
@json_option
def apply(
    rule: Path, file: Path, out: Path, seed: int | None, prefix: str, as_json: bool, **renamed: Any
) -> None:
    """Copy a table, adding each row's `probability` and `decision`.

    \b
    faire apply rule.json new.csv --out decisions.csv
    """
    reading = take_reading(renamed)
    report(lambda: _run(rule, file, out, renamed, seed, prefix, reading), as_json)


def _run(
    rule_path: Path,
    file: Path,
    out: Path,
    renamed: dict[str, Any],
    seed: int | None,
    prefix: str,
    reading: dict[str, Any],
) -> Result:
    from faire.cli.checks import check_output, distinct
    from faire.rule import Rule
    from faire.tables.categories import group_column, id_column
    from faire.tables.numbers import number_column
    from faire.tables.reader import read_table
    from faire.tables.writer import check_output_format, write_table

    check_output(out, file, rule_path)
    check_output_format(out)
    rule = Rule.load(rule_path)
    columns = _columns_of(rule, renamed)
    table = read_table(
        file, distinct(columns.score, *columns.groups, columns.id), everything=True, **reading
    )
    scores = number_column(table, columns.score)
    known = zip(
        *(each if isinstance(each, tuple) else (each,) for each in rule.groups), strict=False
    )
    groups = [group_column(table, *pair) for pair in zip(columns.groups, known, strict=False)]
    ids = None if columns.id is None else id_column(table, columns.id)
    with warnings_into([]):  # predict repeats them
        probability = rule.positive_probability(scores, groups)
    by_lot = int(((probability > 0) & (probability < 1)).sum())
    if ids is None and by_lot:
        table.notes.append(
            f"{by_lot:,} decisions were drawn by lot. With --id, a person keeps theirs in any file."
        )
    if ids is None and seed is None:
        seed = int(table.checksum[:15], 16)  # the same file, the same lots
    with warnings_into(table.notes):
        decisions = rule.predict(scores, groups, seed, ids=ids)
    write_table(out, table, {f"{prefix}probability": probability, f"{prefix}decision": decisions})
    rows, accepted = len(decisions), int(decisions.sum())
    facts = {"out": str(out), "rows": rows, "accepted": accepted, "by_lot": by_lot}
    return Result(f"Wrote {out}: {accepted:,} of {rows:,} rows accepted.", facts, table.notes)


def _columns_of(rule: "Rule", renamed: dict[str, Any]) -> "ColumnNames":
    """Those that the rule reads, with the groups' in calibration's order."""
    from faire.inputs.groups import order_of_names
    from faire.rule_file import ColumnNames

    if rule.decide_with == "features":
        raise InputError(
            "This rule needs its estimator's correction from the features. Apply the saved "
            "FaiREEClassifier in Python."
        )
    stored = rule.columns or ColumnNames("", rule.group_columns or ())
    columns = replace(stored, **{role: name for role, name in renamed.items() if name})
    if rule.decide_with == "score":
        if renamed["groups"]:
            raise InputError("This rule has one threshold for all. Leave --group out.")
        if not columns.score:
            raise InputError("This rule was not made from a file. Name its column with --score.")
        return replace(columns, groups=())
    if not columns.score or not columns.groups:
        raise InputError("This rule was not made from a file. Name its columns: --score, --group.")
    needed = len(rule.groups[0]) if isinstance(rule.groups[0], tuple) else 1
    if len(columns.groups) != needed:
        raise InputError(f"This rule needs {needed} --group columns, in calibration's order.")
    if len(stored.groups) != needed:
        return columns
    order = order_of_names(columns.groups, stored.groups)
    return replace(columns, groups=tuple(columns.groups[index] for index in order))
