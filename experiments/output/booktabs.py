"""A table of numbers as a LaTeX fragment for a paper, which needs only booktabs and graphicx."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from experiments.output.grid import Grid
from experiments.output.latex_text import latex_text

LETTERS_A_COLUMN = 58  # of a two-column page; a wider table spans both
LINES_A_PAGE = 44
FILES_AT_ONCE = 10  # LaTeX gives up when it has to hold back a hundred floats
PREVIEW = r"""% Every table and trade-off figure of this run, as a two-column paper would show them.
% In this folder, run: pdflatex preview.tex
\documentclass[twocolumn]{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{booktabs,graphicx}
\extrafloats{400}
\begin{document}
\noindent Each table is a file of this folder, which a paper can include with \verb|\input|.
Wide tables and figures begin on the next page.

"""


@dataclass(frozen=True)
class Cell:
    """The numbers of a column have equally many decimals. What follows one stands `after` it."""

    text: str
    after: str = ""
    is_best: bool = False


@dataclass(frozen=True)
class Section:
    heading: str
    rows: list[tuple[str, list[Cell]]]


@dataclass(frozen=True)
class Sheet:
    """`spans` are headings above the `header`, each for so many columns of cells."""

    name: str
    title: str
    note: str
    header: list[str]
    sections: list[Section]
    spans: list[tuple[str, int]] = field(default_factory=list)

    def as_grid(self) -> Grid:
        above = [f"{text}: " for text, count in self.spans for _ in range(count)]
        header = [a + b for a, b in zip(above or [""] * len(self.header), self.header, strict=True)]
        rows = []
        for section in self.sections:
            rows += [[section.heading, *[""] * len(header)]] * bool(section.heading)
            indent = "  " * bool(section.heading)
            rows += [
                [indent + name, *(c.text + c.after for c in own)] for name, own in section.rows
            ]
        return Grid(self.title, ["", *header], rows, self.note)

    def as_fragment(self) -> str:
        """A float for each page that the table needs."""
        return "\n".join(self._float(page, number) for number, page in enumerate(self._pages()))

    def _pages(self) -> Iterator[list[Section]]:
        page: list[Section] = []
        for whole in self.sections:
            for start in range(0, len(whole.rows), LINES_A_PAGE):
                section = Section(whole.heading, whole.rows[start : start + LINES_A_PAGE])
                if page and sum(len(each.rows) + 2 for each in [*page, section]) > LINES_A_PAGE:
                    yield page
                    page = []
                page.append(section)
        yield page

    def _float(self, sections: list[Section], number: int) -> str:
        kind = "table*" if self._width() > LETTERS_A_COLUMN else "table"
        title = _without_number(self.title)
        caption = f"{title}, continued." if number else f"{title}. {self.note}"
        # What follows a number has a column of its own, so that the decimal points line up.
        counts = [1 + any(cell.after for cell in column) for column in self._columns()]
        layout, body = "".join("r" + "@{}l" * (count - 1) for count in counts), []
        for section in sections:
            body.append(r"\midrule")
            if section.heading:
                heading = rf"\itshape {latex_text(section.heading)}"
                body.append(rf"\multicolumn{{{sum(counts) + 1}}}{{@{{}}l}}{{{heading}}} \\")
            body += [
                _line(latex_text(name), *map(_cell, own, counts)) for name, own in section.rows
            ]
        lines = [
            rf"\begin{{{kind}}}[tp]",
            rf"\caption{{{latex_text(caption)}}}",
            rf"\label{{tab:{slug(self.name)}{f'-{number + 1}' * bool(number)}}}",
            r"\centering\small\setlength{\tabcolsep}{4pt}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{@{{}}l{layout}}}",
            r"\toprule",
            *self._head(counts),
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\end{{{kind}}}",
        ]
        return "\n".join(lines) + "\n"

    def _head(self, counts: list[int]) -> Iterator[str]:
        if self.spans:
            left, first, rules = iter(counts), 2, []
            widths = [sum(islice(left, count)) for _, count in self.spans]
            for width in widths:
                rules.append(rf"\cmidrule(lr){{{first}-{first + width - 1}}}")
                first += width
            yield _line("", *map(_across, (text for text, _ in self.spans), widths))
            yield " ".join(rules)
        yield _line("", *map(_across, self.header, counts))

    def _columns(self) -> Iterator[tuple[Cell, ...]]:
        return zip(*(cells for section in self.sections for _, cells in section.rows), strict=True)

    def _width(self) -> int:
        widths = (
            max(*map(len, _in_two_lines(title)), *(len(cell.text + cell.after) for cell in own))
            for title, own in zip(self.header, self._columns(), strict=True)
        )
        names = (name for section in self.sections for name, _ in section.rows)
        return max(map(len, names)) + sum(width + 1 for width in widths)


def preview(fragments: Sequence[str], figures: Sequence[tuple[str, str]]) -> str:
    """`figures` has each picture's path and caption. One that LaTeX could not name is left out."""
    lines = [rf"\input{{{name}}}" for name in fragments]
    for path, caption in figures:
        if re.fullmatch(r"[\w./+-]+", path, re.ASCII):
            size = r"width=\linewidth,height=0.42\textheight,keepaspectratio"
            picture = rf"\includegraphics[{size}]{{{path}}}"
            picture += rf"\caption{{{latex_text(_without_number(caption))}}}"
            lines.append(rf"\begin{{figure*}}[tp]\centering{picture}\end{{figure*}}")
    parts = (lines[start : start + FILES_AT_ONCE] for start in range(0, len(lines), FILES_AT_ONCE))
    return PREVIEW + "\n\\clearpage\n".join(map("\n".join, parts)) + "\n\\end{document}\n"


def slug(name: str) -> str:
    """For a label or a file that LaTeX reads. Names that differ keep differing."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda found: f"-{ord(found[0]):x}", name)


def _without_number(title: str) -> str:
    """LaTeX numbers its floats itself."""
    return re.sub(r"^Table \d+: ", "", title)


def _line(*cells: str) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: Cell, count: int) -> str:
    text = latex_text(re.sub(r"^-(?=\d)", "−", cell.text) if cell.text != "-" else "–")
    # This bold face is as wide as the plain one.
    text = rf"{{\fontseries{{b}}\selectfont {text}}}" if cell.is_best else text
    return " & ".join([text, latex_text(cell.after).replace(" ", "~")][:count])


def _across(title: str, count: int) -> str:
    """A heading over so many columns."""
    side, lines = "c" if count > 1 else "r", [latex_text(line) for line in _in_two_lines(title)]
    text = r"\\".join(lines)
    if len(lines) > 1:
        text = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return rf"\multicolumn{{{count}}}{{c}}{{{text}}}" if count > 1 else text


def _in_two_lines(title: str) -> list[str]:
    """Broken at the space nearest to its middle, if it is wider than a number with its error."""
    spaces = [found.start() for found in re.finditer(" ", title)]
    if len(title) <= 13 or not spaces:
        return [title]
    at = min(spaces, key=lambda place: abs(place - len(title) / 2))
    return [title[:at], title[at + 1 :]]
