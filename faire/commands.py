"""What each command of the command line does. Each returns its result as words and as JSON."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from faire import auditing, calibration
from faire.certificate import layout
from faire.errors import FaiREEWarning, InputError
from faire.inputs.groups import MAX_GROUPS
from faire.inputs.rows import label_words
from faire.inputs.settings import read_fraction, read_goal
from faire.planning import comfortable_rows, min_samples
from faire.rule import Rule
from faire.rule_file import ColumnNames, certificate_as_json, encode_group
from faire.tables.categories import group_column, id_column, label_column, positive_label
from faire.tables.numbers import number_column
from faire.tables.reader import read_table
from faire.tables.table import fold
from faire.tables.writer import check_output_format, write_table


@dataclass
class Result:
    words: str
    facts: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    passed: bool = True


def calibrate(
    file: Path,
    columns: ColumnNames,
    out: Path,
    positive: str | None,
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> Result:
    read_goal(settings["notion"], settings["alpha"], settings["delta"])
    _check_output(out, file)
    names = _distinct(columns.score, columns.label, *columns.groups, columns.id)
    table = read_table(file, names, **reading)
    with _warnings_into([]):  # the certificate shows them
        rule = calibration.calibrate(
            number_column(table, columns.score),
            label_column(table, str(columns.label)),
            [group_column(table, name) for name in columns.groups],
            pos_label=positive_label(positive),
            **settings,
        )
    replace(rule, columns=columns).save(out)
    facts = {"rule": str(out), **certificate_as_json(rule.certificate)}
    return Result(f"{rule.certificate}\n{layout([('Saved to', str(out))])}", facts, table.notes)


def apply(
    rule_path: Path,
    file: Path,
    out: Path,
    renamed: dict[str, Any],
    seed: int | None,
    prefix: str,
    reading: dict[str, Any],
) -> Result:
    _check_output(out, file, rule_path)
    check_output_format(out)
    rule = Rule.load(rule_path)
    columns = replace(
        rule.columns or ColumnNames("", ()), **{k: v for k, v in renamed.items() if v}
    )
    if not columns.score or not columns.groups:
        raise InputError("This rule was not made from a file. Name its columns: --score, --group.")
    known = [group if isinstance(group, tuple) else (group,) for group in rule.groups]
    if len(columns.groups) != len(known[0]):
        raise InputError(
            f"This rule needs {len(known[0])} --group columns, in calibration's order."
        )

    table = read_table(
        file, _distinct(columns.score, *columns.groups, columns.id), everything=True, **reading
    )
    scores = number_column(table, columns.score)
    groups = [
        group_column(table, name, values)
        for name, values in zip(columns.groups, zip(*known, strict=False), strict=True)
    ]
    ids = None if columns.id is None else id_column(table, columns.id)
    probability = rule.positive_probability(scores, groups)
    by_lot = int(((probability > 0) & (probability < 1)).sum())
    if ids is None and by_lot:
        table.notes.append(
            f"{by_lot:,} decisions were drawn by lot. With --id, a person keeps theirs in any file."
        )
    if ids is None and seed is None:
        seed = int(table.checksum[:15], 16)  # the same file, the same decisions
    with _warnings_into(table.notes):
        decisions = rule.predict(scores, groups, seed, ids=ids)
    write_table(out, table, {f"{prefix}probability": probability, f"{prefix}decision": decisions})
    rows, accepted = len(decisions), int(decisions.sum())
    facts = {"out": str(out), "rows": rows, "accepted": accepted, "by_lot": by_lot}
    return Result(f"Wrote {out}: {accepted:,} of {rows:,} rows accepted.", facts, table.notes)


def audit(
    file: Path,
    decision: str,
    label: str,
    groups: tuple[str, ...],
    positive: str | None,
    alpha: float | None,
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> Result:
    alpha = None if alpha is None else read_fraction("alpha", alpha)
    table = read_table(file, _distinct(decision, label, *groups), **reading)
    found = auditing.audit(
        label_column(table, decision),
        label_column(table, label),
        [group_column(table, name) for name in groups],
        pos_label=positive_label(positive),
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


def plan(notion: str, alpha: Any, delta: float, groups: int) -> Result:
    goal = read_goal(notion, alpha, delta)
    if not 2 <= groups <= MAX_GROUPS:
        raise InputError(f"--groups must be from 2 to {MAX_GROUPS}; got {groups}.")
    least, comfortable = min_samples(notion, alpha, delta), comfortable_rows(goal, groups)
    labels = [label_words(rate.label) for rate in goal.notion.rates if rate.label is not None]
    kind = f"{' rows and as many '.join(labels)} rows".strip()
    entries = [
        ("Plan for", f"about {comfortable:,} {kind} in each of {groups} groups."),
        ("With fewer", "the promise still holds, but the rule is likely to be less accurate."),
        ("Paper's minimum", f"{least:,} {kind} in each of two groups, for any rule to pass."),
    ]
    facts = {
        "notion": goal.notion.name,
        "alphas": {rate.name: value for rate, value in goal.alphas.items()},
        "delta": goal.delta,
        "groups": groups,
        "min_samples": least,
        "recommended_rows": comfortable,
    }
    return Result(layout(entries), facts)


def _distinct(*names: str | None) -> list[str]:
    given = [name for name in names if name is not None]
    for name in given:
        if given.count(name) > 1 or not fold(name):
            raise InputError(f"Column {name!r} is blank or named twice. Give each role its own.")
    return given


def _check_output(out: Path, *inputs: Path) -> None:
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"--out {out} would overwrite an input. Choose another name.")
    if out.is_dir() or not out.resolve().parent.is_dir():
        raise InputError(f"--out {out} is not a file in an existing folder. Choose another.")


@contextmanager
def _warnings_into(notes: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaiREEWarning)
        yield
    notes += [str(warning.message) for warning in caught]
