"""The `faire` command's flags and exit codes. The work is imported late, to keep --help quick."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from faire import __version__
from faire.errors import InputError, NoFairRuleError
from faire.notions import NOTIONS

BAD_INPUT, NO_RULE, NOT_SHOWN = 2, 3, 4
PATH = click.Path(path_type=Path)


def _options(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


notion_options = _options(
    click.option("--notion", default="equal_opportunity", help=f"One of: {', '.join(NOTIONS)}."),
    click.option("--delta", default=0.05, help="The probability that the promise may fail."),
)
alpha_option = click.option(
    "--alpha",
    type=float,
    multiple=True,
    default=[0.1],
    help="The largest gap allowed. For equalized odds, give it twice to set the true and then "
    "the false positive rate apart.",
)
label_options = _options(
    click.option("--label", required=True, metavar="COLUMN", help="The true outcome."),
    click.option(
        "--group", "groups", required=True, multiple=True, metavar="COLUMN",
        help="The group. Repeat it for intersections.",
    ),
    click.option("--positive", "--pos-label", help="The positive label, unless 1, yes or true."),
    click.option("--drop-missing", is_flag=True, help="Leave out incomplete rows, and count them."),
)  # fmt: skip
reading_options = _options(
    click.option("--encoding", help="A text file's code page, such as cp1250."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if unclear."),
    click.option("--sheet", help="The sheet of a workbook, if several fit."),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="faire")
def main() -> None:
    """Turn scores into decisions whose gap between groups is at most alpha, with a guarantee.

    Tables may be CSV, TSV, Parquet or xlsx.

    Exit codes: 0 done, 2 bad input, 3 no rule found, 4 an audit could not confirm --alpha.
    """


@main.command()
@click.argument("file", type=PATH)
@click.option("--score", required=True, metavar="COLUMN", help="Higher must mean positive.")
@label_options
@notion_options
@alpha_option
@click.option("--out", type=PATH, default="rule.json", help="Where to save the rule.")
@click.option("--id", "id_", metavar="COLUMN", help="Remember this column for `apply --id`.")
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
    from faire import commands
    from faire.rule_file import ColumnNames

    reading, columns = _take_reading(settings), ColumnNames(score, groups, label, id_)
    settings |= {"alpha": _alpha(settings["alpha"]), "missing": _take_missing(settings)}
    _report(lambda: commands.calibrate(file, columns, out, positive, reading, settings), as_json)


@main.command()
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
    from faire import commands

    reading = _take_reading(renamed)
    _report(lambda: commands.apply(rule, file, out, renamed, seed, prefix, reading), as_json)


@main.command()
@click.argument("file", type=PATH)
@click.option("--decision", default="decision", metavar="COLUMN", help="What was decided.")
@label_options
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
    alpha: float | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Measure the gap of any decisions, with an upper confidence bound.

    \b
    faire audit decisions.csv --decision decision --label y --group sex
    """
    from faire import commands

    reading = _take_reading(settings)
    settings["missing"] = _take_missing(settings)
    _report(
        lambda: commands.audit(file, decision, label, groups, positive, alpha, reading, settings),
        as_json,
    )


@main.command()
@notion_options
@alpha_option
@click.option("--groups", default=2, help="How many groups there are.")
@json_option
def plan(notion: str, alpha: tuple[float, ...], delta: float, groups: int, as_json: bool) -> None:
    """Say how many labelled rows a promise takes.

    \b
    faire plan --notion equalized_odds --alpha 0.05
    """
    from faire import commands

    _report(lambda: commands.plan(notion, _alpha(alpha), delta, groups), as_json)


def _alpha(values: tuple[float, ...]) -> Any:
    return values[0] if len(values) == 1 else values


def _take_reading(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options.pop(name) for name in ("encoding", "decimal", "sheet")}


def _take_missing(options: dict[str, Any]) -> str:
    return "drop" if options.pop("drop_missing") else "error"


def _report(command: Callable[[], Any], as_json: bool) -> None:
    try:
        result = command()
    except (InputError, NoFairRuleError, OSError) as error:
        status = NO_RULE if isinstance(error, NoFairRuleError) else BAD_INPUT
        mend = ". Check the path and its permissions." if isinstance(error, OSError) else ""
        click.echo(f"Error: {error}{mend}", err=True)
        if as_json:
            click.echo(json.dumps({"error": f"{error}{mend}", "exit_code": status}))
        sys.exit(status)
    for note in result.notes:
        click.echo(f"Note: {note}", err=True)
    click.echo(
        json.dumps(result.facts | {"notes": result.notes}, indent=2) if as_json else result.words
    )
    if not result.passed:
        sys.exit(NOT_SHOWN)
