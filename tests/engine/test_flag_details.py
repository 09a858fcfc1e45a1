"""The written dω, brackets and changes of a flag, against plain SymPy."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import null_space

from dfl_studio import Engine, parse
from dfl_studio.engine import inspection
from dfl_studio.gui.gallery.catalogue import examples

approx = partial(pytest.approx, abs=1e-9)
UNICYCLE = "inputs: v, w\nx' = v*cos(a)\ny' = v*sin(a)\na' = w"
TEXTS = {example.key: example.text for example in examples()}
#: Extending along a leaves u defined only by z1 = u + sin(u).
TEXTS["implicit"] = "inputs: u, v\nx' = v*cos(a)\ny' = v*sin(a) + u^2\na' = u + sin(u)\nb' = v*u"
CASES = [
    ("unicycle", []),
    ("coupled_unicycles_2", ["z"]),
    ("car", ["v"]),
    ("ball_and_beam", ["u"]),
    ("product_of_inputs", []),
    ("implicit", ["a"]),
]


def extended(text, outputs):
    engine, node = Engine(parse(text)), 0
    for output in outputs:
        node = engine.extend(node, output)[-1].source
    return engine, inspection.details(engine, node)


class Plain:
    """Calculus in SymPy, with values at one point. A replaced input obeys its constraint."""

    def __init__(self, system, report):
        self.expand = lambda e: system.expand(sp.S(e))
        self.axes = [*report.states, *report.inputs]
        self.implicit = [u for u in system.inputs if u not in self.axes] * bool(report.constraints)
        self.constraints = list(map(self.expand, report.constraints))
        symbols = [*self.axes, *self.implicit, *system.parameters]
        self.point = {x: sp.Float(0.31 + 0.113 * i, 30) for i, x in enumerate(symbols)}
        for constraint in self.constraints:
            state = report.states[-1]
            self.point[state] = sp.solve(constraint, state)[0].subs(self.point)

    def d(self, function, x):
        function = self.expand(function)
        pairs = zip(self.implicit, self.constraints, strict=True)
        return function.diff(x) - sum(function.diff(u) * c.diff(x) / c.diff(u) for u, c in pairs)

    def at(self, function):
        return float(self.expand(function).subs(self.point))

    def rows(self, rows):
        entries = [self.at(row.get(x, 0)) for row in rows for x in self.axes]
        return np.reshape(entries, (len(rows), len(self.axes)))

    def skew(self, two_form):
        upper = np.array([[self.at(two_form.get((a, b), 0)) for b in self.axes] for a in self.axes])
        return upper - upper.T

    def exterior(self, form):
        pairs = combinations(self.axes, 2)
        return self.skew(
            {(a, b): self.d(form.get(b, 0), a) - self.d(form.get(a, 0), b) for a, b in pairs}
        )

    def bracket(self, x, y):
        def along(v, w):
            return {
                k: sum(self.expand(c) * self.d(w.get(k, 0), a) for a, c in v.items()) for k in w
            }

        return self.rows([along(x, y)])[0] - self.rows([along(y, x)])[0]

    def distribution(self, forms):
        return null_space(self.rows(forms))


@pytest.mark.parametrize(("key", "outputs"), CASES)
def test_each_written_derivative_and_bracket_is_sympys(key, outputs):
    engine, found = extended(TEXTS[key], outputs)
    report = found.report
    plain = Plain(engine.system, report)
    assert bool(report.constraints) == (key == "implicit")
    assert len(found.failures[report.leading_index]) == report.lid > 0
    for index, failures in found.failures.items():
        generators = report.flag[index].generators
        ideal, basis = plain.rows(generators), plain.distribution(generators)
        for failure in failures:
            derivative = plain.exterior(failure.form)
            assert plain.skew(failure.derivative) == approx(derivative)
            left = basis.T @ plain.skew(failure.remainder) @ basis
            assert left == approx(basis.T @ derivative @ basis) and abs(left).max() > 1e-6
            assert ideal @ plain.rows(failure.fields).T == approx(0)
            bracket = plain.bracket(*failure.fields)
            assert plain.rows([failure.bracket])[0] == approx(bracket)
            value = plain.at(failure.value)
            assert plain.rows([failure.form])[0] @ bracket == approx(value) and abs(value) > 1e-6


@pytest.mark.parametrize(("key", "outputs"), [case for case in CASES if case[1]])
def test_each_mark_of_a_comparison_is_true(key, outputs):
    engine, found = extended(TEXTS[key], outputs)
    plain, comparison = Plain(engine.system, found.report), found.comparison
    assert comparison.base == 0 and len(comparison.changes) == len(comparison.levels)

    def rank(*forms):
        return np.linalg.matrix_rank(plain.rows(forms), 1e-9) if forms else 0

    for change in comparison.changes.values():
        ideal = change.after.generators
        ours = (*change.kept, *change.gained)
        assert len(ours) == rank(*ours) == rank(*ours, *ideal) == change.after.dimension
        assert all(rank(form, *ideal) > len(ideal) for form in change.lost)
        basis = plain.distribution(ideal) if ideal else None
        for form in (*change.mended, *change.failing):
            left = abs(basis.T @ plain.exterior(form) @ basis).max()
            assert (left < 1e-9) == (form in change.mended)


def test_an_integrator_before_the_speed_closes_the_rule_against_slipping():
    engine, found = extended(UNICYCLE, ["v"])
    x, y, a = engine.system.states
    change = found.comparison.changes[1]
    assert change.mended == ({x: sp.sin(a), y: -sp.cos(a)},)
    assert change.gained in (({x: 1},), ({y: 1},)) and change.failing == change.lost == ()
    assert found.failures == {} and inspection.details(engine, 0).comparison is None
