"""The sentences that the report opens on. Each is worked out from the run, if the run has it."""

import pandas as pd

from experiments.report.claims import COMPARABLE, Claim, tested_claims
from experiments.report.findings import Findings
from experiments.report.league import standings
from experiments.report.matching import MEASURED, NOT_RUN, UNKNOWN
from experiments.report.saved import largest_miss, saved_runs
from experiments.report.verdicts import REPRODUCES, TOLERANCE, UNDECIDED

Headline = tuple[str, str]  # a finding, and its evidence


def headlines(findings: Findings, cells: pd.DataFrame, league: pd.DataFrame) -> list[Headline]:
    claims = tested_claims(findings)
    found = [_on_figures(cells), _on_saved(findings), _on_promise(claims), _on_accuracy(claims)]
    return [each for each in found if each] + (_on_league(league) if len(league) else [])


def _on_figures(cells: pd.DataFrame) -> Headline | None:
    if cells.empty:
        return None
    counts = {name: (cells["outcome"] == name).sum() for name in (MEASURED, UNDECIDED, UNKNOWN)}
    rest = f"{counts[UNDECIDED]} are undecided, and {counts[UNKNOWN]} are left unexplained."
    if (cells["released_verdict"] == NOT_RUN).all():
        rest += " Only the controlled setup was run; setup=stepwise also looks for causes."
    else:
        rest = f"{counts[MEASURED]} more differ for a cause that we measured, {rest}"
    setup, column = "in the controlled setup", "verdict"
    if (cells[column] == NOT_RUN).all():
        setup, column = "as released", "released_verdict"
        rest = rest.partition("measured, ")[2]
    count = (cells[column] == REPRODUCES).sum()
    return f"{count} of {len(cells)} published figures reproduce {setup}.", rest


def _on_saved(findings: Findings) -> Headline | None:
    if not (misses := [largest_miss(*pair) for pair in saved_runs(findings)]):
        return None
    return (
        f"Run as the authors' release runs, we meet {sum(miss <= TOLERANCE for miss in misses)} of "
        f"the {len(misses)} results that it saved.",
        f"The largest miss is {max(misses):.3f}.",
    )


def _on_promise(claims: dict[str, Claim]) -> Headline | None:
    if (true := claims.get("true gap")) is None:
        return None
    evidence = f"On the true gap, {true.tally}."
    if test := claims.get("test gap"):
        evidence += f" On the paper's own measure, a noisy test split, {test.tally}."
    return f"The claim that FaiREE keeps the gap under α {_said(true)}.", evidence


def _on_accuracy(claims: dict[str, Claim]) -> Headline | None:
    for field, rivals in [("best way", "at their best"), ("same scores", "on the same scores")]:
        first, second = (claims.get(f"FaiREE-{notion}, {field}") for notion in ("EOO", "EO"))
        if first and second:
            return (
                f"The claim of comparable accuracy {_said(first)} for equal opportunity, and "
                f"{_said(second)} for equalized odds.",
                f"Within {COMPARABLE} of the baselines {rivals}: for the first, {first.tally}; for "
                f"the second, {second.tally}.",
            )
    return None


def _on_league(cases: pd.DataFrame) -> list[Headline]:
    found = []
    for (notion, size), table in standings(cases).groupby(["notion", "size"], sort=False):
        keepers, breakers = table[table["over"] == 0], table[table["over"] > 0]
        evidence = [
            f"{how}, {best['name']} keeps most of the oracle's gain among them, "
            f"{best['gain_kept']:.0%}."
            for how, reads in [("With the group", True), ("Without it", False)]
            for best in keepers[keepers["reads_group"] == reads].head(1).to_dict("records")
        ]
        evidence += [
            f"{best['name']} keeps {best['gain_kept']:.0%}, and breaks the limit in "
            f"{best['breaks']:.0%} of repetitions."
            for best in breakers.head(1).to_dict("records")
        ]
        finding = f"{len(keepers)} of {len(table)} methods are in no case over δ."
        found.append((f"{notion}, {size}: {finding}", " ".join(evidence)))
    return found


def _said(claim: Claim) -> str:
    return {UNDECIDED: "is undecided", "holds in most": "holds in most columns"}.get(
        claim.verdict, claim.verdict
    )
