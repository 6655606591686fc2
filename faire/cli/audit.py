"""`faire audit`: the gap of a table's decisions."""

from pathlib import Path
from typing import Any

import click

from faire.cli.options import (
    PATH,
    json_option,
    label_options,
    notion_options,
    reading_options,
    take_missing,
    take_reading,
)
from faire.cli.result import Result, report


@click.command()
@click.argument("file", type=PATH)
@click.option("--decision", default="decision", metavar="COLUMN", help="What was decided.")
@label_options
@click.option("--id", "id_", metavar="COLUMN", help="Refuses a person with two rows.")
@notion_options
@click.option("--alpha", type=float, help="Exit with 4 unless the upper bound is within it.")
@reading_options
@json_option
def audit(
    file: Path,
    decision: str,
    label: str,
    groups: tuple[str, ...],
    positive: str | None,
    id_: str | None,
    alpha: float | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Measure the gap of any decisions, with an upper confidence bound.

    \b
    faire audit decisions.csv --decision decision --label y --group sex
    """
    reading = take_reading(settings)
    settings["missing"] = take_missing(settings)
    report(
        lambda: _run(file, decision, label, groups, id_, positive, alpha, reading, settings),
        as_json,
    )


def _run(
    file: Path,
    decision: str,
    label: str,
    groups: tuple[str, ...],
    id_: str | None,
    positive: str | None,
    alpha: float | None,
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> Result:
    from faire import auditing
    from faire.certificate import layout
    from faire.cli.checks import distinct
    from faire.inputs.settings import read_fraction
    from faire.rule_file import encode_group
    from faire.tables.categories import group_column, id_column, label_column, positive_label
    from faire.tables.reader import read_table

    alpha = None if alpha is None else read_fraction("alpha", alpha)
    table = read_table(file, distinct(decision, label, *groups, id_), **reading)
    found = auditing.audit(
        label_column(table, decision),
        label_column(table, label),
        [group_column(table, name) for name in groups],
        pos_label=positive_label(positive),
        ids=None if id_ is None else id_column(table, id_),
        **settings,
    )
    rates = {
        name: {
            "gap": rate.gap,
            "upper_bound": rate.upper_bound,
            "groups": [
                {"group": encode_group(group), "rate": value, "rows": rate.rows[group]}
                for group, value in rate.by_group.items()
            ],
        }
        for name, rate in found.rates.items()
    }
    result = Result(str(found), vars(found) | {"rates": rates}, table.notes)
    if alpha is not None:
        result.passed = result.facts["within_alpha"] = found.upper_bound <= alpha
        verdict = "show" if result.passed else "are not enough to show"
        result.words += "\n" + layout(
            [("Verdict", f"These rows {verdict} a gap within {alpha:g}.")]
        )
    return result
