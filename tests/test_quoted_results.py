"""The figures that the manual quotes are those of the stored results."""

import json
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
SMALL, LARGE = "1,000 calibration rows", "10,000 calibration rows"
OPPORTUNITY, PARITY = "Equal opportunity", "Demographic parity"


def stored(name):
    path = ROOT / "results" / name
    return json.loads(path.read_text("utf-8")) if path.suffix == ".json" else pd.read_csv(path)


def quotes(page, *passages):
    """However the page's lines are wrapped."""
    text = " ".join((ROOT / page).read_text("utf-8").split())
    assert [each for each in passages if " ".join(each.split()) not in text] == []


def line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def league_table(notion):
    league = stored("league/league.csv").query("notion == @notion")
    small, large = (league[league["size"] == size].set_index("name") for size in (SMALL, LARGE))
    for name, row in small.iterrows():
        cells = [name + ("" if row.reads_group else r" \*")]
        for own in (row, large.loc[name]):
            breaks = {"kept": "{:.1%}", "broken": "**{:.1%}**"}[own.limit].format(own.breaks)
            cells += [breaks, f"{own.gain_kept:.0%}", f"{own.lot_share:.1%}"]
        yield line(*cells, f"{1000 * large.seconds[name]:,.0f} ms")


@pytest.mark.parametrize("notion", [OPPORTUNITY, PARITY])
def test_the_leagues_tables(notion):
    quotes("docs/league.md", " ".join(league_table(notion)))


def test_what_is_said_of_the_league():
    league = stored("league/league.csv")
    is_ours = league.method.str.startswith("faire_")
    has_margin = league.method.str.endswith(("_margin", "_half"))
    ours, peers = league[is_ours], league[~is_ours & ~has_margin]
    assert (set(ours.limit), set(peers.limit)) == ({"kept"}, {"broken"})
    margin = league[league.method.str.endswith("_margin")].set_index(["notion", "size"])
    assert margin.index[margin.limit == "broken"].tolist() == [(OPPORTUNITY, SMALL)]

    opportunity = league[league.notion == OPPORTUNITY].set_index(["method", "size"])
    gain = opportunity.gain_kept.map("{:.0%}".format)
    default = gain["faire_eoo_bare"]
    breaking = f"{peers.breaks.min():.0%} to {peers.breaks.max():.0%} of draws"
    quotes(
        "README.md",
        f"in at most {ours.breaks.max():.1%} of draws",
        breaking,
        f"keeps {default[SMALL]} of the possible gain in accuracy at 1,000 rows",
        f"fairlearn keeps {gain['fairlearn_eoo', SMALL]}",
        f"{gain['oxonfair_eoo_margin', LARGE]} to our {default[LARGE]}",
    )
    blind = opportunity.query("not reads_group and limit == 'kept'").xs(SMALL, level="size")
    summary = stored("league/summary.csv")
    german = summary.query("dataset == 'german' and variant == 'calibration_rows=10000'")
    holdout, plain = (german[german.method == f"faire_eoo_{way}"] for way in ("holdout", "plain"))
    quotes(
        "docs/league.md",
        breaking,
        f"in up to {margin.worst.max():.1%} of a case's draws",
        f"keep {blind.gain_kept.min():.0%} to {blind.gain_kept.max():.0%} of the gain",
        f"no rule in {blind.no_rule.min():.0%} to {blind.no_rule.max():.0%} of draws",
        f"up to {summary.lot_share.max():.0%} of people",
        f"keeps {holdout.gain_kept.min():.0%} to {holdout.gain_kept.max():.0%} of the gain",
        f"no rule in {plain.no_rule_share.mean():.0%} of draws",
    )


@pytest.mark.parametrize(("command", "name"), [("experiment=league", "league/provenance.json")])
def test_the_times_of_long_runs(command, name):
    run = stored(name)
    assert (run["arguments"], run["reused"], run["failed"]) == (command.split(), 0, 0)
    minutes = f"{run['seconds'] / 60:.0f} minutes"
    quotes("docs/speed.md", line(f"`{command}`", f"{run['results']:,}", minutes))
