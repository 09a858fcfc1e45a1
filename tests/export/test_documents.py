import re
import subprocess
import sys
from dataclasses import replace

import pytest
import sympy as sp

from dfl_studio.errors import InputError
from dfl_studio.export import render, to_latex
from dfl_studio.export.notebook import result_markup, system_markup
from dfl_studio.replay.category import Category
from dfl_studio.replay.narration import narrate
from dfl_studio.search.events import Expanded, Finished
from dfl_studio.synthesis.result import Compensator
from tests.export import samples
from tests.export.pdflatex import article, assert_fits, joined
from tests.export.read_tex import read_tex
from tests.export.samples import omega, theta, v, w1, x, y, z1

VERDICTS = ["linearizable", "regular", "impossible", "undecided"]


def with_feedback(value, definitions=None):
    result = samples.unicycle()
    return replace(
        result,
        system=replace(result.system, definitions=definitions or {}),
        compensator=Compensator((z1,), (w1, omega), {z1: w1}, {v: value, omega: omega}),
    )


def equations(snippet):
    """Each undotted name of a snippet, with what a reader finds that it equals."""
    lines = re.findall(r"^ +(?!\\begin|\\end|\\label)(\S.*)|^\\\[(.*)\\\]", snippet, re.MULTILINE)
    body = " ".join(aligned or single for aligned, single in lines)
    rows = [row.split("=") for row in re.split(r"[,.] ", body.replace(r"\qquad", "") + " ")]
    return {read_tex(r[0]): read_tex(r[1]) for r in rows if len(r) == 2 and r"\dot" not in r[0]}


@pytest.mark.parametrize("two_column", [False, True])
def test_an_unwieldy_report_fits(two_column, tmp_path):
    assert_fits(to_latex(samples.unwieldy(), two_column=two_column), tmp_path)


@pytest.mark.parametrize(("two_column", "width"), [(False, "345pt"), (True, "84mm")])
def test_fragments_fit_a_bare_article(two_column, width, tmp_path):
    deep = replace(samples.unicycle(), events=samples.lattice(2, 16))
    results = [samples.unicycle(), samples.unwieldy(), deep, samples.bare("impossible")]
    body = [render(r, f, two_column=two_column) for r in results for f in ("snippet", "tikz")]
    assert_fits(article("\n\\clearpage\n".join(body), "amsmath,tikz", width), tmp_path)


def test_every_verdict_gets_a_report_when_fields_are_empty(tmp_path):
    results = [samples.bare(verdict) for verdict in VERDICTS]
    for result in results:
        for name in ("latex", "snippet", "tikz", "beamer"):
            assert "None" not in render(result, name)
        assert r"100\% of\_the \#specials \& more" in to_latex(result)
    assert_fits(joined([to_latex(result) for result in results]), tmp_path)


def test_an_undecided_report_claims_neither_answer():
    report = to_latex(samples.bare("undecided"))
    assert "at least 1 arrow" in report
    assert "does not show that none exists" in report
    assert "Minimality" not in report


def test_the_report_holds_the_whole_answer():
    report = " ".join(to_latex(samples.unicycle()).replace("&", "").split())
    for expected in [
        r"\dot{x} = v \cos \theta",
        r"\sin \theta \, \mathrm{d} x - \cos \theta \, \mathrm{d} y",
        "(LID) is 1",
        r"Extend along \(v\), of relative degree 0",
        r"\dot{z}_{1} = w_{1}",
        r"indices \((2, 2)\)",
        r"z_{1} \neq 0",
        "regular at the operating point",
        "minimal among all chains",
        "The speed must stay away from zero.",
    ]:
        assert expected in report


def test_the_snippet_keeps_let_names_and_defines_those_it_uses():
    alpha, gamma, unused = sp.symbols("alpha gamma kappa")
    lets = {alpha: theta + x, gamma: alpha + y, unused: x * y}
    snippet = render(with_feedback(z1 / sp.cos(theta + x + y), lets), "snippet")
    assert equations(snippet) == {v: z1 / sp.cos(gamma), alpha: theta + x, gamma: alpha + y}


def test_repeated_parts_are_named_once_and_the_meaning_is_kept():
    inner = x * sp.sin(theta) + y * sp.cos(theta)
    outer = sp.sqrt(inner**2 + z1 * x + 1)
    value = z1 * outer + sp.sin(outer) / inner + x * sp.exp(inner) / outer
    snippet = render(with_feedback(value), "snippet")
    assert snippet.count(r"\sin \theta") == 1
    read = equations(snippet)
    assert read[v].subs(read).subs(read) == value


def test_names_that_would_look_alike_are_told_apart():
    report = to_latex(samples.unwieldy())
    assert r"\(\mathtt{v} \mathtt{x}\), \(v_{x}\)" in report
    # The system has its own sigma1, so that letter cannot abbreviate.
    assert r"\sigma_{2}" not in report and r"\rho_{1}" in report


def test_a_large_category_keeps_the_optimal_path_and_counts_what_it_hides():
    picture = render(samples.unwieldy(), "tikz")
    shown = len(re.findall(r"\\node\[object", picture))
    hidden = sum(map(int, re.findall(r"\{(\d+) more\}", picture)))
    assert shown <= 48 and shown + hidden == 126
    assert len(re.findall(r"\\draw\[arrow, dflbest", picture)) == 5


def test_arrows_point_from_the_extension_to_its_base():
    picture = render(samples.unicycle(), "tikz")
    assert re.search(r"dflbest.*\] \(o2.west\) -- \(o0.east\)", picture)
    assert re.search(r"dflpruned.*\] \(o1.west\) -- \(o0.east\)", picture)
    assert "cannot beat the best" in picture


def test_slides_unfold_the_search():
    frames = render(samples.unicycle(), "beamer").split(r"\begin{frame}")
    counts = [frame.count(r"\node[object") for frame in frames]
    assert [count for count in counts if count] == [1, 3, 3]


def test_slides_leave_out_steps_that_find_nothing():
    result = samples.unicycle()
    idle = replace(result, events=(*result.events[:-1], Expanded(0), result.events[-1]))
    assert render(idle, "beamer") == render(result, "beamer")


def test_slides_fit(tmp_path):
    # Few objects, as TeX draws all of them again on every frame.
    results = [samples.bare("undecided"), replace(samples.unwieldy(), events=samples.lattice(4, 2))]
    assert_fits(joined([render(result, "beamer") for result in results]), tmp_path)


def test_slides_and_notebooks_keep_remarks_and_pfaffian_systems():
    forms = {2: ({x: sp.cos(theta), y: sp.S.One},)}
    result = replace(samples.unicycle(), flat_outputs=None, pfaffian_systems=forms)
    for text in (render(result, "beamer"), result_markup(result)):
        assert r"\mathcal{K}_{2}" in text and "The speed must stay away from zero." in text


def test_each_event_is_one_plain_sentence():
    category, events = Category(), samples.unicycle().events
    for event in events:
        category.add(event)
    assert [narrate(event, category) for event in events] == [
        "Start from the base system, with LID 1 and bound 1.",
        "Try to extend the base system.",
        "The search reaches (ω), with LID 1 and bound 1.",
        "Extending the base system along ω gives (ω), with LID 1 and bound 1.",
        "The search reaches (v), with LID 0 and bound 0.",
        "Extending the base system along v gives (v), with LID 0 and bound 0.",
        "The object (v) is a goal, with 1 integrator added.",
        "The arrow along ω from (ω) is pruned. It needs at least 2 arrows.",
        "The search is complete after 3 objects: order 1, along v.",
    ]
    ending = narrate(Finished("time limit", (), 2, 1), category)
    assert ending == "The time limit is reached after 1 object, with no goal found."


def test_notebook_markup_is_one_formula(tmp_path):
    result = samples.unicycle()
    system = replace(result.system, name="50% of $x_1")
    markups = [
        system_markup(system),
        result_markup(result),
        result_markup(samples.bare("impossible")),
    ]
    assert r"\dot{\theta} &= \omega" in markups[0]
    assert r"v &= z_{1}" in markups[1]
    for markup in markups:
        assert re.findall(r"(?<!\\)\$", markup) == ["$", "$"]
    assert_fits(article("\n\n\\noindent".join(["", *markups]), width="500pt"), tmp_path)


def test_an_unknown_format_lists_the_known_ones():
    with pytest.raises(InputError, match=r"latex, snippet, tikz, .*beamer"):
        render(samples.unicycle(), "word")


def test_importing_the_exports_loads_neither_qt_nor_scipy():
    code = "import sys, dfl_studio.export; print({'PySide6', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
