"""`faire calibrate`: from a table of scored rows to a rule file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from faire.cli.options import (
    PATH,
    alpha_option,
    json_option,
    label_options,
    notion_options,
    one_or_pair,
    reading_options,
    take_missing,
    take_reading,
)
from faire.cli.result import Result, report, warnings_into

if TYPE_CHECKING:
    from faire.rule_file import ColumnNames


@click.command()
@click.argument("file", type=PATH)
@click.option("--score", required=True, metavar="COLUMN", help="Higher must mean positive.")
@label_options
@notion_options
@alpha_option
@click.option("--out", type=PATH, default="rule.json", help="Where to save the rule.")
@click.option(
    "--id",
    "id_",
    metavar="COLUMN",
    help="Refuses a person with two rows, and is remembered for `apply`.",
)
@click.option("--guarantee", default="holdout", help="Or the paper's: pointwise, bonferroni.")
@click.option("--candidates", default="full", help="Or reduced, under the paper's guarantees.")
@click.option("--randomize/--no-randomize", default=True, help="Whether lots may be drawn.")
@click.option("--false-positive-cost", default=1.0, help="The price of a wrong acceptance.")
@click.option("--false-negative-cost", default=1.0, help="The price of a wrong rejection.")
@click.option("--seed", "random_state", type=click.IntRange(0), default=0, help="Splits the rows.")
@reading_options
@json_option
def calibrate(
    file: Path,
    score: str,
    label: str,
    groups: tuple[str, ...],
    id_: str | None,
    out: Path,
    positive: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Make a rule from scored rows that the model was not trained on.

    \b
    faire calibrate scores.csv --score p --label y --group sex --alpha 0.1
    """
    from faire.rule_file import ColumnNames

    reading, columns = take_reading(settings), ColumnNames(score, groups, label, id_)
    settings |= {"alpha": one_or_pair(settings["alpha"]), "missing": take_missing(settings)}
    report(lambda: _run(file, columns, out, positive, reading, settings), as_json)


def _run(
    file: Path,
    columns: "ColumnNames",
    out: Path,
    positive: str | None,
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> Result:
    from faire import calibration
    from faire.certificate import layout
    from faire.cli.checks import check_output, distinct
    from faire.inputs.settings import read_goal
    from faire.rule_file import certificate_as_json
    from faire.tables.categories import group_column, id_column, label_column, positive_label
    from faire.tables.numbers import number_column
    from faire.tables.reader import read_table

    read_goal(settings["notion"], settings["alpha"], settings["delta"])
    check_output(out, file)
    names = distinct(columns.score, columns.label, *columns.groups, columns.id)
    table = read_table(file, names, **reading)
    with warnings_into([]):  # the certificate shows them
        rule = calibration.calibrate(
            number_column(table, columns.score),
            label_column(table, str(columns.label)),
            [group_column(table, name) for name in columns.groups],
            pos_label=positive_label(positive),
            ids=None if columns.id is None else id_column(table, columns.id),
            **settings,
        )
    replace(rule, columns=columns, group_columns=columns.groups).save(out)
    facts = {"rule": str(out), **certificate_as_json(rule.certificate)}
    return Result(f"{rule.certificate}\n{layout([('Saved to', str(out))])}", facts, table.notes)
