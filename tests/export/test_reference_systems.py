"""Exports of real searches."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

from dfl_studio import linearize
from dfl_studio.export import render, to_latex
from tests.export.pdflatex import article, assert_fits
from tests.support.reference import NAMES, system


@cache
def solved(name, **options):
    return linearize(system(name), **options)


def joined(documents):
    """Several documents under one preamble, since starting pdflatex is the slow part."""
    bodies = [text.split(r"\begin{document}")[1].split(r"\end{document}")[0] for text in documents]
    preamble = documents[0].split(r"\begin{document}")[0]
    pages = "\\clearpage\n".join(bodies).replace(r"\maketitle", "")
    return f"{preamble}\\begin{{document}}{pages}\\end{{document}}\n"


def documents():
    """Those that need few searches come first, so that TeX is at work during the others."""
    talks = ["coupled_unicycles_1", "slung_load", "ball_and_beam"]
    yield "slides", joined([render(solved(name), "beamer") for name in talks])
    others = [
        solved("coupled_unicycles_1", arrows="pure", strategy="dijkstra"),
        solved("coupled_unicycles_2", arrows="pure", max_order=3),
        solved("car", strategy="lid", all_optimal=True),
        solved("unicycle", outputs=("x", "y")),
    ]
    assert [result.verdict for result in others][1::2] == ["undecided", "regular"]
    yield "other searches", joined([to_latex(result, two_column=True) for result in others])
    assert NAMES
    yield "reports", joined([to_latex(solved(name)) for name in NAMES])
    yield "narrow reports", joined([to_latex(solved(name), two_column=True) for name in NAMES])
    snippets = [render(solved(name), "snippet", two_column=True) for name in NAMES]
    yield "snippets", article("\n\\sloppy\n".join(["", *snippets]), width="84mm")


def test_no_export_has_an_overfull_line(tmp_path):
    runs = {}
    with ThreadPoolExecutor(2) as pool:
        for name, source in documents():
            (folder := tmp_path / name).mkdir()
            runs[name] = pool.submit(assert_fits, source, folder)
    for name, run in runs.items():
        if error := run.exception():
            error.add_note(f"in the {name}")
            raise error


def test_the_papers_first_example_reads_as_in_the_paper():
    report = " ".join(to_latex(solved("coupled_unicycles_1")).replace("&", "").split())
    assert r"\dot{x} = u_{1} \cos \gamma" in report
    assert "(LID) is 2" in report
    assert r"Extend along \(\gamma\), of relative degree 1" in report
