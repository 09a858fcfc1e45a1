"""Exports of real searches."""

from functools import cache
from pathlib import Path

import pytest

from dfl_studio import linearize, load
from dfl_studio.export import render, to_latex
from tests.export.pdflatex import article, assert_fits

SYSTEMS = Path(__file__).parents[1] / "systems"
NAMES = sorted(path.stem for path in SYSTEMS.glob("*.dfl"))


@cache
def solved(name, **options):
    return linearize(load(SYSTEMS / f"{name}.dfl"), **options)


def joined(documents):
    """Several documents under one preamble, since starting pdflatex is the slow part."""
    bodies = [text.split(r"\begin{document}")[1].split(r"\end{document}")[0] for text in documents]
    preamble = documents[0].split(r"\begin{document}")[0]
    pages = "\\clearpage\n".join(bodies).replace(r"\maketitle", "")
    return f"{preamble}\\begin{{document}}{pages}\\end{{document}}\n"


@pytest.mark.parametrize("two_column", [False, True])
def test_no_report_has_an_overfull_line(two_column, tmp_path):
    assert NAMES
    assert_fits(joined([to_latex(solved(n), two_column=two_column) for n in NAMES]), tmp_path)


def test_every_snippet_fits_a_narrow_column(tmp_path):
    snippets = [render(solved(name), "snippet", two_column=True) for name in NAMES]
    assert_fits(article("\n\\sloppy\n".join(["", *snippets]), width="84mm"), tmp_path)


def test_the_papers_first_example_reads_as_in_the_paper():
    report = " ".join(to_latex(solved("coupled_unicycles_1")).replace("&", "").split())
    assert r"\dot{x} = u_{1} \cos \gamma" in report
    assert "(LID) is 2" in report
    assert r"Extend along \(\gamma\), of relative degree 1" in report


def test_other_kinds_of_search_fit(tmp_path):
    results = [
        solved("coupled_unicycles_1", arrows="pure", strategy="dijkstra"),
        solved("coupled_unicycles_2", arrows="pure", max_order=3),
        solved("car", strategy="lid", all_optimal=True),
        solved("unicycle", outputs=("x", "y")),
    ]
    assert [result.verdict for result in results][1::2] == ["undecided", "regular"]
    assert_fits(joined([to_latex(result, two_column=True) for result in results]), tmp_path)


def test_slides_fit(tmp_path):
    names = ["coupled_unicycles_1", "slung_load", "chained_8", "ball_and_beam"]
    assert_fits(joined([render(solved(name), "beamer") for name in names]), tmp_path)
