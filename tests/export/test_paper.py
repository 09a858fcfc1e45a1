"""The report holds all that a paper needs: the model as published, the feedback, the sources."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

import dfl_studio as dfl
from dfl_studio.export.notebook import result_markup, system_markup
from dfl_studio.synthesis.result import Parametrization
from tests.export import samples
from tests.export.pdflatex import assert_fits, joined
from tests.export.read_tex import read_tex
from tests.export.samples import omega, theta, v, w1, x, y, z1

MODELS = Path(__file__).parent.parent / "models"
TEXTS = {
    "open": "inputs: u, w\nsignals: d\nfunctions: k\n"
    "x' = k(x, y)*u*cos(a) + d'\ny' = u*sin(a)*exp(t)\na' = w",
    "conserved": "c' = -s*u\ns' = c*u",
    "unstable": "x' = u\nz' = 2*z + x",
    "one input": "x' = y + z^2\ny' = z\nz' = u",
}


@cache
def solved(name):
    system = dfl.parse(TEXTS[name]) if name in TEXTS else dfl.load(MODELS / f"{name}.dfl")
    return dfl.linearize(system, **({"outputs": ("x",)} if name == "unstable" else {}))


def flat(text):
    return " ".join(text.replace("&", "").split())


EXPECTED = {
    "knife_edge": ["was eliminated", "on the constraint set, where", "it has dimension 5"],
    "open": [r"\(t\) is the time", r"\ddot{d}", r"\partial_{1} k (x, y)", r"\(i\)-th argument"],
    "reactor_any_rate": [r"r^{\prime} (T) \neq 0", "a generic smooth function"],
    "conserved": [r"reaches \(c^{2} + s^{2}\)", r"h_{1} = c^{2} + s^{2}", r"\dot{h}_{1} = 0"],
    "unstable": [r"y_{1} = x", r"\dot{z} = 2 z", "eigenvalue is 2", "decoupling matrix"],
    "one input": [r"\cite{Charlet1989}", "On dynamic feedback linearization"],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_report_says_what_the_model_holds(name):
    report = flat(dfl.to_latex(solved(name)))
    assert [part for part in EXPECTED[name] if part not in report] == []
    cited, listed = (set(re.findall(rf"\\{c}{{(\w+)}}", report)) for c in ("cite", "bibitem"))
    assert cited == listed and "DSouza2026" in cited


def test_those_reports_fit_two_columns(tmp_path):
    results = [*map(solved, EXPECTED), without_inverse()]
    assert_fits(joined([dfl.to_latex(result, two_column=True) for result in results]), tmp_path)


def test_a_notebook_shows_the_same():
    assert "subject to" in system_markup(solved("knife_edge").system)
    assert r"\dot{h}_{1} = 0" in flat(result_markup(solved("conserved")))
    assert r"\dot{z} = 2 z" in flat(result_markup(solved("unstable")))


def without_inverse(**changes):
    result = samples.unicycle()
    return replace(result, normal_form=replace(result.normal_form, feedback=None, **changes))


def test_without_an_inverse_the_feedback_is_given_by_the_decoupling_matrix():
    report = dfl.to_latex(without_inverse())
    assert r"\mathbf{v} = \mathbf{A}^{-1}" in report
    body = re.search(r"(?s)\\begin{pmatrix}(.*)\\end{pmatrix}", report)[1]
    rows = [[read_tex(entry) for entry in row.split("&")] for row in body.split(r"\\[2pt]")]
    assert rows == [[sp.cos(theta), -z1 * sp.sin(theta)], [sp.sin(theta), z1 * sp.cos(theta)]]


def test_inputs_that_are_not_affine_get_no_matrix_to_invert():
    report = dfl.to_latex(without_inverse(highest=(w1**3 + w1, omega)))
    assert "implicit function theorem" in report and "^{-1}" not in report
    assert flat(r"\nu_{1} = w_{1}^{3} + w_{1}") in flat(report)


def test_the_parametrization_is_written_with_dots():
    a, a1, b, b1, s, s1 = sp.symbols("y1 y1_1 y2 y2_1 s1 s1_1")
    found = Parametrization(
        ((a, a1), (b, b1)), {s: a * b, s1: a1 * b + a * b1}, {x: a, y: s}, {v: s1}
    )
    report = flat(dfl.to_latex(replace(samples.unicycle(), parametrization=found)))
    assert r"\dot{s}_{1} = \zeta_{1} \dot{\zeta}_{2} + \dot{\zeta}_{1} \zeta_{2}" in report
    assert r"v = \dot{s}_{1}" in report


def test_a_rate_whose_quantity_is_not_defined_loses_a_dot():
    a, a1, a2, s1, s2 = sp.symbols("y1 y1_1 y1_2 s3_1 s3_2")
    found = Parametrization(((a, a1, a2),), {s1: 2 * a1, s2: 2 * a2}, {x: s1}, {v: s2})
    report = flat(dfl.to_latex(replace(samples.unicycle(), parametrization=found)))
    assert "x = s_{3}" in report and r"v = \dot{s}_{3}" in report


def test_an_ideal_is_not_printed_again_as_its_failing_forms():
    report = dfl.to_latex(dfl.linearize(samples.unicycle().system))
    assert report.count(r"\mathrm{d} y") == 2  # Once in each of the first two ideals.


@pytest.mark.parametrize("result", [samples.unicycle(), samples.bare("impossible")])
def test_the_snippet_keeps_the_caveat(result):
    system = replace(result.system, caveats=("this is the unsaturated model",))
    assert "the unsaturated model" in dfl.render(replace(result, system=system), "snippet")


def test_given_outputs_get_their_feedback_law():
    """ẋ = v cos θ + d and θ̈ = a, so the decoupling matrix is diagonal."""
    text = "inputs: v, a\nsignals: d\nx' = v*cos(theta) + d\ntheta' = omega\nomega' = a\ny' = v"
    report = flat(dfl.to_latex(dfl.linearize(dfl.parse(text), outputs=("x", "theta"))))
    assert r"\begin{pmatrix} \cos \theta 0 \\[2pt] 0 1 \end{pmatrix}" in report
    assert r"\boldsymbol{\beta}_{1} = d" in report


def test_a_law_too_long_to_print_is_given_by_lie_derivatives():
    report = dfl.to_latex(replace(samples.unicycle(), normal_form=None, flat_outputs=None))
    assert r"\mathbf{A}^{-1}" in report and r"\mathcal{L}_{\mathbf{F}_j}" in report


def test_the_slides_define_a_name_before_they_use_it():
    text = TEXTS["open"].replace("k(x, y)", "k(x)") + "\nsuggest: k'(x), u + d'*w*k''(x) + d*x*y"
    result = dfl.linearize(dfl.parse(text))
    slides = flat(dfl.render(result, "beamer"))
    assert slides.index(r"\mathcal{H}_{1} =") == slides.index(r"\mathcal{H}_{1}")
    assert "The feedback law" in slides and r"\bibitem{DSouza2026}" in slides
    figure = flat(dfl.render(result, "tikz"))
    assert r"k^{\prime} (x)" in figure and r"k^{\prime\prime} (x)" in figure
    assert r"\dot{d}" in figure and r"\cdots" not in figure
