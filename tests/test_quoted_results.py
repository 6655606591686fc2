"""The figures that the manual quotes are those of the stored results."""

import pytest
import yaml

from scripts.tables import speed
from scripts.tables.markdown import ROOT, stored
from scripts.tables.pages import PAGES, with_tables

SMALL, LARGE = "1,000 calibration rows", "10,000 calibration rows"
OPPORTUNITY = "Equal opportunity"


def quotes(page, *passages):
    """However the page's lines are wrapped."""
    text = " ".join((ROOT / page).read_text("utf-8").split())
    assert [each for each in passages if " ".join(each.split()) not in text] == []


def line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def main_standings():
    return stored("benchmark/standings.csv").query("suite == 'Main cases'")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_tables_are_written_from_the_stored_results(page):
    assert "<!-- table: " in page.read_text("utf-8")
    assert with_tables(page) == page.read_text("utf-8"), "Run python -m scripts.redraw tables"


@pytest.mark.parametrize("method", ["faire_eoo_bare", "faire_dp_bare", "fairlearn_eoo"])
def test_a_line_of_those_tables_sums_up_the_16_main_cases(method):
    summary = stored("benchmark/summary.csv").query("method == @method and learner == 'logistic'")
    config = yaml.safe_load((ROOT / "conf/experiment/benchmark_main.yaml").read_text("utf-8"))
    summary = summary[summary.dataset.isin(config["tables"]["league_parity"]["dataset"])]
    standings = main_standings().query("method == @method")
    assert standings.cases.tolist() == [16, 16]
    for (_, own), row in zip(summary.groupby("variant"), standings.itertuples(), strict=True):
        lost = 100 * (own.oracle_accuracy - own.true_accuracy).mean()
        assert (row.breaks, row.gain_kept, row.mean_gain_kept, row.points_lost) == pytest.approx(
            (own.true_violation_rate.mean(), own.gain_kept.median(), own.gain_kept.mean(), lost),
            rel=2e-3,
        )
        gains = f"{row.gain_kept:.0%}", f"{row.mean_gain_kept:.0%}"
        quotes("docs/benchmark.md", line(*gains, f"{row.points_lost:.2f}", f"{row.lot_share:.1%}"))


def test_the_standings_give_the_stored_numbers_of_draws():
    shown, run = (stored(f"benchmark/{name}.csv") for name in ("standings", "summary"))
    assert shown.groupby("method").reps.min().equals(run.groupby("method").reps.min())


def test_which_methods_exceed_delta():
    every, standings = stored("benchmark/standings.csv"), main_standings()
    assert not every.over[every.method.str.startswith("faire_")].any()
    assert set(standings.limit[standings.method.str.startswith("faire_")]) == {"kept", "yardstick"}
    margin = standings[standings.method.str.fullmatch("oxonfair_[a-z]+_margin")]
    broken = margin.set_index(["notion", "size"]).query("limit == 'broken'").index
    assert broken.tolist() == [(OPPORTUNITY, SMALL), ("Equalized odds", SMALL)]
    peers = standings[~standings.method.str.match("faire_|seldonian")]
    has_margin = peers.method.str.contains("_margin|_half|_default|fairlearn.*_reuse")
    assert set(peers.limit[~has_margin]) == set(peers.limit[~peers.reads_group]) == {"broken"}
    breaks = peers.breaks[~has_margin]
    for page in ("README.md", "docs/benchmark.md"):
        quotes(page, f"in {breaks.min():.0%} to {breaks.max():.0%} of samples")
    seldonian = standings[standings.method.str.startswith("seldonian")]
    assert not seldonian.breaks.any()
    assert (seldonian.mean_gain_kept < 0).all()


def test_what_is_said_of_fairlearns_default():
    default = main_standings().query("method == 'fairlearn_eoo_default'").set_index("size")
    small, large = default.loc[SMALL], default.loc[LARGE]
    assert large.over == 1
    quotes(
        "README.md",
        f"in {small.breaks:.0%} of samples of 1,000 rows, but in only {large.breaks:.0%} of",
    )
    quotes(
        "docs/benchmark.md",
        f"its violations average {large.breaks:.1%},",
        f"they average {small.breaks:.0%}, and reach {small.worst:.0%} in the worst case",
    )


def test_what_is_said_of_the_accuracy_in_the_benchmark():
    found = main_standings().set_index(["method", "size"]).sort_index()
    gain, lost = found.mean_gain_kept, found.points_lost
    small, large = (lost.xs(size, level="size").map("{:.2f}".format) for size in (SMALL, LARGE))
    for notion in ("eoo", "dp"):
        within = found.query("limit != 'broken'").xs(LARGE, level="size").mean_gain_kept
        peers = within.filter(regex=f"^(?!faire_).*_{notion}")
        assert peers.max() <= gain[f"faire_{notion}_bare", LARGE]
    assert found.limit["oxonfair_eoo_reuse_margin", LARGE] == "kept"
    assert found.limit["fairlearn_eo_default", LARGE] == "kept"
    assert found.over["oxonfair_dp_reuse_margin", SMALL] == 1
    rounded = lost.round(1)
    assert rounded["faire_eoo_bare", LARGE] == rounded["fairlearn_eoo_default", LARGE]
    quotes(
        "README.md",
        f"our rule is {rounded['faire_eoo_bare', SMALL]} points less accurate",
        f"default only {rounded['fairlearn_eoo_default', SMALL]}.",
        f"both lose {rounded['faire_eoo_bare', LARGE]} points",
        f"as little as {rounded['oxonfair_eoo_reuse_margin', LARGE]}.",
    )
    blind = found.query("notion == @OPPORTUNITY and not reads_group and limit == 'kept'")
    blind, randomized = blind.xs(SMALL, level="size"), found.lot_share.xs(LARGE, level="size")
    compas = stored("benchmark/summary.csv").query(
        "dataset in ('compas', 'compas_by_race') and method == 'faire_eoo_bare'"
    )
    races = stored("benchmark/standings.csv").query("suite == 'Three races' and size == @SMALL")
    races = races.set_index("method")
    assert races.breaks["fairlearn_eoo_default"] == pytest.approx(0.5, abs=0.05)
    quotes(
        "docs/benchmark.md",
        f"a gain of {gain['faire_eoo_bare', LARGE]:.0%} for equal opportunity",
        f"and {gain['faire_dp_bare', LARGE]:.0%} for demographic parity",
        f"loses {small.faire_eoo_bare} points, where fairlearn's default loses "
        f"{small.fairlearn_eoo_default}.",
        f"we lose {small.faire_eoo_population} points, so most",
        f"up to {compas.lot_share.max():.0%} of people",
        f"loses {large.oxonfair_eoo_reuse_margin} points, against our {large.faire_eoo_bare}",
        f"loses {small.oxonfair_dp_reuse_margin} against our {small.faire_dp_bare}",
        f"our gain is {gain['faire_eo_bare', SMALL]:.0%}",
        f"loses {large.fairlearn_eo_default} points, against our {large.faire_eo_bare}",
        f"decides {randomized.fairlearn_eo_default:.0%} of people",
        f"we decide {randomized.faire_eo_bare:.0%} that way",
        f"loses {large.faire_dp} points against our {large.faire_dp_bare}",
        f"a gain of {blind.mean_gain_kept.min():.0%} to {blind.mean_gain_kept.max():.0%},",
        f"no rule in {blind.no_rule.min():.0%} to {blind.no_rule.max():.0%} of samples",
        f"loses {races.points_lost['faire_eoo_bare']:.2f} points for equal opportunity",
    )


def test_oxonfair_with_a_margin_mostly_leads_in_the_further_suites_with_many_rows():
    further = stored("benchmark/standings.csv").query("suite != 'Main cases' and size == @LARGE")
    lost = further.pivot(index=["suite", "notion"], columns="name", values="points_lost")
    lead = lost["FaiREE from scores alone"] - lost["OxonFair with a margin"]
    assert lead.between(0, 0.15).mean() > 0.5


def test_the_readmes_picture():
    samples = stored("true_gaps/samples.csv")
    accuracy = 100 * samples.groupby("rule").accuracy.mean()
    cost = accuracy["sample"] - accuracy["faire"]
    quotes("README.md", f"each of {len(samples) // 2:,} samples", f"{cost:.1f} points of accuracy")


def test_what_the_readme_says_of_the_paper():
    figures = stored("paper/published.csv")
    outcomes = figures.outcome.value_counts()
    quotes(
        "README.md",
        f"Of the {len(figures)} numbers in its tables, {outcomes['reproduces']} reproduce, and "
        f"{outcomes['measured cause']} more",
        f"{outcomes['undecided']} are too close to call, and {outcomes['unknown']} differ",
    )


@pytest.mark.parametrize(("command", "name"), speed.LONG_RUNS.items())
def test_a_long_run_was_timed_whole(command, name):
    run = stored(name)
    assert (" ".join(run["arguments"]), run["reused"], run["failed"]) == (command, 0, 0)


def test_what_is_said_of_speed():
    audits, (_, late) = stored("speed/audit.csv").seconds, stored("monitor/speed.csv").itertuples()
    updates = stored("monitor/speed.csv").update_ms
    quotes(
        "docs/speed.md",
        f"has {stored('paper/provenance_stepwise.json')['results']:,} fits",
        f"takes {audits.min():.1f} to {audits.max():.1f} seconds",
        "takes {:.1f} ms in the 10th period and {:.1f} ms in the 1,000th".format(*updates),
        f"to {late.load_and_save_ms:.0f} ms for a state of {late.kilobytes:.0f} kB",
    )
    fits = stored("speed/oxonfair.csv").query("rows == 10**6")
    seconds = fits.pivot(index="notion", columns="tool", values="seconds")
    ours, leads = seconds.holdout, seconds.oxonfair / seconds.holdout
    quotes(
        "README.md",
        f"take {ours.min():.2f} to {ours.max():.2f} seconds",
        f"{leads.min():.0f} to {leads.max():.0f} times as fast as OxonFair",
    )


def test_what_ratios_caps_and_small_groups_cost():
    found = stored("constraints/summary.csv")
    adult = found.query("dataset == 'adult'").set_index(["way", "option"]).loc["groups randomized"]
    free, capped = adult.itertuples()
    small = found.query("dataset != 'adult'").pivot(
        index=["dataset", "notion"], columns="option", values="accuracy"
    )
    pairs = [("pool", "pooled by hand"), ("exempt", "removed by hand")]
    quotes(
        "docs/benchmark.md",
        f"an accuracy of {free.accuracy:.3f}",
        f"lowers that to {capped.accuracy:.3f}, and the rule then accepts {capped.accepted:.1%}",
        f"within {max((small[a] - small[b]).abs().max() for a, b in pairs):.3f} of merging",
        f"costs at most {(small['pool'] - small['keep']).max():.3f} more",
    )


def test_what_floors_and_missing_labels_cost():
    found = stored("jobs/summary.csv").set_index(["job", "dataset", "rows", "method"]).sort_index()
    adult, law = (found.loc["recall of 0.9", d, 10_000].accuracy for d in ("adult", "law school"))
    kept = found.loc["parity of 0.05", "adult", 20_000].gain_kept
    top = found.loc["top fifth", "adult"].droplevel("method")
    capped = found.xs(3000, level="rows").accuracy.unstack().droplevel("dataset")
    costs = (capped["no cap"] - capped["cap of 0.99"]).dropna()
    common = costs.pop("opportunity of 0.1, one threshold")
    shares = [f"{top.rule_share[rows]:.0%}" for rows in (2000, 3000, 10_000)]
    quotes(
        "docs/benchmark.md",
        *(f"{own['floor']:.3f} against its {own['order statistics']:.3f}" for own in (adult, law)),
        f"keep {kept['20000 labels']:.0%} of the oracle's gain if all have a label",
        f"still {kept['500 labels']:.0%} if only 500 do",
        "{} of samples with 2,000 rows, {} with 3,000 and {} with 10,000".format(*shares),
        f"accept {top.accepted[3000]:.0%} of people with 3,000 rows",
        f"and {top.accepted[10_000]:.0%} with 10,000",
        f"at most {costs.max():.3f} of accuracy",
        f"{common:.3f} with one threshold",
    )


@pytest.mark.parametrize("part", ["score", "features", "choose", "limits", "jobs", "regions"])
def test_only_the_controls_of_the_further_parts_fail(part):
    study = stored(f"validity_{part}/summary.csv")
    assert study.within_limit.equals(~study.procedure.str.endswith("control"))
    assert not study.failed_draws.any()


def test_what_is_said_of_the_controls_and_the_checks():
    jobs, regions = (
        study.true_violation_rate[study.procedure.str.endswith("control")]
        for study in map(stored, ("validity_jobs/summary.csv", "validity_regions/summary.csv"))
    )
    assert len(jobs) == 6
    search = stored("checks/adversary.csv")
    assert (search.unfair <= search.allowed).all()
    worst = search.unfair.groupby(search.region > 0.5).max()
    power, forecasts = (
        stored("checks/audit_power.csv").exceeds,
        stored("checks/audit_forecasts.csv"),
    )
    quotes(
        "docs/validity.md",
        f"Each is wrong in {jobs.min():.0%} of its samples",
        f"unfair in {regions.item():.0%} of its samples",
        f"{worst[True]:.1%} with the region bound, and {worst[False]:.1%} without",
        f'says "exceeds" in {power[0]:.0%} of',
        f"falls to {power[1]:.0%}",
        *(
            f"{own.min():.0%} to {own.max():.0%} of"
            for own in (forecasts["observed"], forecasts["true"])
        ),
    )
    for name in ("count", "audit"):
        levels = stored(f"checks/{name}_level.csv")
        assert (levels.level <= levels.delta).all()


def test_what_is_said_of_the_databases():
    found = stored("checks/sql.csv")
    assert not found.faults.any()
    run = found.query("mode == 'as installed' and dialect != 'none'")
    assert (run.right + run.no_answer).between(55, 59).all()
    quotes(
        "docs/library.md",
        *(line(row.database.replace(" ", f" | `{row.dialect}` | ")) for row in run.itertuples()),
        f"by {found.database.iloc[-1].removesuffix('.0')},",
    )


def test_what_is_said_of_the_mutants():
    found = stored("checks/mutants.csv").set_index("verdict").mutants
    quotes(
        "docs/validity.md",
        f"Of {found.sum():,} faults, the tests catch {found['killed']:,}",
        f"Another {found['timeout']} make them run out of time",
        f"the remaining {found['survived']} are listed",
    )


def test_what_is_said_of_the_main_study():
    study = stored("validity/summary.csv").set_index(["procedure", "notion", "population"])
    study = study.sort_index()
    rate, ours = study.true_violation_rate, study.loc["holdout"]
    assert ours.within_limit.all()
    assert not study.failed_draws.any()
    quotes(
        "README.md",
        f"at most {rate['holdout'].max():.1%} of {ours.draws.max():,} samples",
        f"procedure made an unfair rule in up to {rate['pointwise'].max():.0%}",
    )
    odds = study.loc["fairlearn", "equalized_odds"]
    assert (odds.true_accuracy > ours.true_accuracy["equalized_odds"]).mean() > 0.5
    quotes(
        "docs/validity.md",
        f"opportunity in {rate['fairlearn', 'equal_opportunity', 'binormal']:.0%} of samples",
        f"It fails {(~odds.within_limit.astype(bool)).sum()} of those {len(odds)} cases",
    )
