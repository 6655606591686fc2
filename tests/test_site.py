"""What the site adds to Zensical: mathematics, and checks of the built pages."""

import re
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

pytest.importorskip("latex2mathml")

from markdown import markdown

from scripts.examples import LINK, PAGES
from scripts.site_build import Handler, broken_links, unlisted_pages
from scripts.site_math import FormulaError


def rendered(text):
    return markdown(text, extensions=["scripts.site_math", "pymdownx.superfences", "tables"])


def formulas(text):
    found = map(fromstring, re.findall("<math.*?</math>", rendered(text)))
    return [(math.get("display"), "".join(math.itertext())) for math in found]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"The $m$-th, if $a < \delta$.", [("inline", "m"), ("inline", "a<δ")]),
        ("$a_1 * b_1 * c$ and $x +\ny$", [("inline", "a1*b1*c"), ("inline", "x+y")]),
        (r"$\{a\}$ costs $5", [("inline", "{a}")]),
        ("| a |\n| - |\n| $b$ |", [("inline", "b")]),
        ("$$\na\n> b\n$$", [("block", "a>b")]),
        ("- So\n  $$a = b$$", [("block", "a=b")]),
        (r"$$\begin{aligned} a &= b \\ &= c \end{aligned}$$", [("block", "a=b=c")]),
    ],
)
def test_a_formula_becomes_mathml(text, expected):
    assert formulas(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "They earn $50,000 or $60,000.",
        "From $5-$10, or US$3.",
        "It costs 5$ or 6$.",
        "It costs $5, says `echo $a$b`.",
        "`$a$` and `${alpha}`",
        '    eval "$(a)$b"',
        "    $$a$$",
        "```\n$a$\n\n$$b$$\n```",
        r"\$a\$",
    ],
)
def test_a_price_or_code_stays_text(text):
    assert formulas(text) == []
    assert rendered(text).count("$") == text.count("$")
    assert "\\" not in rendered(text)


@pytest.mark.parametrize(
    ("latex", "reason"),
    [
        (r"\detla", "detla is unknown"),
        (r"\frac{a}", "argument is missing"),
        (r"\frac{a}{b", "braces"),
        ("a & b", "out of place"),
        (r"\begin{gathered} a \end{gathered}", "gathered"),
        (r"\left( a", "MissingRight"),
        ("a^", "MissingSuperScript"),
    ],
)
def test_a_wrong_formula_is_refused(latex, reason):
    with pytest.raises(FormulaError, match=reason):
        rendered(f"So ${latex}$.")


@pytest.mark.parametrize(
    ("element", "broken"),
    [
        ('<a href="../a%20b.csv#top">', False),
        ('<a href="..">', False),
        ('<a href="#top">', False),
        ('<a href="https://example.org/a.csv">', False),
        ('<a href="../b.csv">', True),
        ('<a href="./">', True),
        ('<a href="../../outside.csv">', True),
        ('<img alt="a" src="https://example.org/a.png">', True),
        ('<link rel="stylesheet" href="//example.org/a.css">', True),
    ],
)
def test_a_link_must_lead_to_a_file_of_the_site(element, broken, tmp_path):
    (tmp_path / "site/docs").mkdir(parents=True)
    for name in ("outside.csv", "site/index.html", "site/a b.csv"):
        (tmp_path / name).touch()
    (tmp_path / "site/docs/page.html").write_text(element)
    assert len(list(broken_links(tmp_path / "site"))) == broken


def test_a_page_must_be_in_the_navigation(tmp_path):
    (tmp_path / "docs").mkdir()
    for name in ("listed", "linked"):
        (tmp_path / f"docs/{name}.html").touch()
    links = '<a href="./docs/listed.html" class="md-nav__link"><a href="docs/linked.html">'
    (tmp_path / "index.html").write_text(links)
    assert list(unlisted_pages(tmp_path)) == ["docs/linked.md is missing from nav in mkdocs.yml."]


def test_every_file_that_the_manual_links_to_is_shown_and_not_downloaded():
    links = (link for page in PAGES for link in LINK.findall(page.read_text("utf-8")))
    suffixes = {Path(link).suffix for link in links}
    assert suffixes - {*Handler.extensions_map} == {".md", ".png", ".json"}
