"""A bound names its witness, in the printed answer, the inspector and the report."""

from functools import cache
from itertools import product
from pathlib import Path

import pytest
from sympy import Matrix

import dfl_studio as dfl
from dfl_studio.gui.inspector.object_page import object_page
from dfl_studio.gui.inspector.page import Section, Text, walk

TESTS = Path(__file__).parent.parent


@cache
def solved(name):
    return dfl.linearize(dfl.load(next(TESTS.glob(f"[sr]*/{name}.dfl"))))


def test_the_sentence_names_the_level_the_basis_and_a_bracket():
    sentence = solved("unicycle").evidence[0]
    assert "Δ₁ has 2 state directions (ad ∂/∂v, ad ∂/∂omega," in sentence
    assert "[ad ∂/∂v, ad ∂/∂omega] leaves it" in sentence


@pytest.mark.parametrize("name", ["unicycle", "pvtol", "product_of_inputs", "hovercraft"])
def test_the_named_bracket_leaves_the_named_basis(name):
    system, found = solved(name).system, solved(name).base.bounds[0]
    variables = Matrix([*system.states, *system.inputs])

    def bracket(a, b):
        return b.jacobian(variables) * a - a.jacobian(variables) * b

    def field(u, times):
        drift = Matrix([*system.dynamics, *[0] * len(system.inputs)])
        return bracket(drift, field(u, times - 1)) if times else variables.diff(u)

    basis = [field(u, i) for u, n in found.span for i in range(n + 1)]
    symbols = (*variables, *system.parameters)
    point = {
        s: a / b for s, (a, b) in zip(symbols, product((2, 3, 5, 13), (7, 11, 17)), strict=False)
    }
    leaving = bracket(*(field(*each) for each in found.leaving))
    rank = Matrix.hstack(*basis, leaving).subs(point).rank(lambda entry: abs(entry) < 1e-9)
    assert rank == len(basis) + 1


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("unicycle", r"Let \(\varpi\) be the form that fails to close"),
        ("car", r"does not lie in \(\Delta_{2}\)"),
        ("two_cars", "Take the subsystem"),
        ("sqrt_product", r"\item At the system, the forms of level 1"),
    ],
)
def test_the_report_sets_out_the_proof_its_scope_and_its_source(name, text):
    report = dfl.to_latex(solved(name))
    assert text in report
    assert "covers every endogenous dynamic feedback" in report
    assert r"in the setting of D'Souza~\cite{DSouza2026}" in report and "2602.01457" in report


def test_the_report_cites_an_obstruction():
    report = dfl.to_latex(solved("cartan_235"))
    assert r"is that of Martin and Rouchon~\cite{Martin1994}" in report
    assert "Minimality" not in report


def test_the_inspector_lists_each_bound_with_its_witness():
    result = solved("car")
    blocks = list(walk(object_page(result.base, result.system, False)))
    notes = {block.title: block.note for block in blocks if isinstance(block, Section)}
    assert notes["Closure bound"] == "at least 2"
    assert any("before level 3" in block.text for block in blocks if isinstance(block, Text))
