"""Each quick way to a number or a formula agrees with the plain one."""

import subprocess
import sys
from dataclasses import replace

import pytest
import sympy as sp
from flint import arb

from dfl_studio import parse
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Output
from dfl_studio.extension.obstructions.velocities import Velocities
from dfl_studio.geometry.invariants.closure import closure_witness
from dfl_studio.geometry.invariants.curvature import Curvature
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.hessian import ByEntries, ByGraph, Graph
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.language.equations.derivation import derivation
from tests.support import reference
from tests.support.families import trailers

EVERY_OPERATION = """inputs: u, v
x' = u*u*sin(x*y) + atan2(y, x*v)/(1 + z^2) + x^y
y' = abs(x - 9)*exp(v)*tan(z) + sqrt(x + u^2)*log(y) + asinh(u*z)
z' = (x + y + x)^3*tanh(u*v)
point: x = 1, y = 2, z = 1, u = 1, v = 1"""


def agree(a, b):
    return all((a.get(key, 0) - b.get(key, 0)).contains(0) for key in a.keys() | b.keys())


@pytest.mark.parametrize("text", [EVERY_OPERATION, trailers(7)[0]], ids=["functions", "trailers"])
def test_a_hessian_by_its_graph_is_that_of_its_entries(text):
    model = Model(parse(text))
    chart = model.chart

    def compare(sample):
        pairs = zip(chart.states, chart.rates, strict=True)
        weighted = [(sample.series(x), f) for x, f in pairs if f.args]
        variation = {v: sample.series(v) ** 2 + 1 for v in chart.variables}
        hessians = ByEntries(sample, weighted), ByGraph(Graph(sample, chart.rates), weighted)
        plain, quick = (
            {(v, n): series[n] for v, series in h.times(variation).items() for n in range(4)}
            for h in hessians
        )
        assert plain and agree(plain, quick)
        assert all(entry.rad() < arb("1e-50") for entry in quick.values())

    model.kernel.compute(compare)


@pytest.mark.parametrize("prolonged", [(0,), (1, 1, 1, 1, 1, 1), (0, 1, 0, 0)])
def test_a_prolongation_has_the_chains_of_its_own_equations(prolonged):
    system = reference.system("car")
    atlas, h = Atlas(Model(system)), system.states[0]
    chart = atlas.primitive_arrow(atlas.base, Output(h, atlas.base.term(h), "written")).chart
    for position in prolonged:
        chart = chart.extended(chart.inputs[position], chart.inputs[position])

    def compare(sample):
        quick, plain = Flag(sample, chart), Flag(sample, replace(chart, shorter=None))
        assert quick.dimensions == plain.dimensions
        for u in chart.inputs:
            assert all(agree(quick.vector(u, k), plain.vector(u, k)) for k in range(9))

    atlas.kernel.compute(compare)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("u^2 + u*v + v^2", True), ("u^2 + 3*u*v + v^2", False), ("(u + v)^2", False)],
)
def test_only_a_form_without_a_real_null_line_may_be_definite(rate, expected):
    atlas = Atlas(Model(parse(f"inputs: u, v\nx' = u\ny' = v\nz' = {rate}")))
    part = atlas.structure(atlas.base.chart)
    assert part.on_flag(lambda flag: Velocities(flag, 1).may_be_definite()) is expected


def test_a_derivation_is_the_chain_rule():
    x, y, a = sp.symbols("x y a")
    f = a * x**y * sp.atan2(y, x) / sp.sqrt(1 + x**2) + sp.exp(sp.sin(x * y)) * sp.acosh(y) + 2**x
    gap = derivation({x: y, y: a})(f) - f.diff(x) * y - f.diff(y) * a
    assert abs(gap.evalf(30, subs={x: 0.7, y: 1.3, a: 0.4}, chop=True)) < 1e-12


def test_a_search_loads_no_library_that_it_does_not_use():
    script = f"""
import sys
from dfl_studio.cli import main
sys.argv[1:] = ["search", {str(reference.path_of("car"))!r}, "--json"]
assert main() == 0
assert not {{"networkx", "numpy", "scipy"}} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.parametrize("prolonged", [(), (0,), (1, 1), (0, 1, 0, 0)])
def test_the_curvature_of_a_prolongation_is_that_of_its_own_equations(prolonged):
    system = reference.system("planar_quadrotor")
    atlas, h = Atlas(Model(system)), system.states[0] + system.states[2]
    chart = atlas.primitive_arrow(atlas.base, Output(h, atlas.base.term(h), "written")).chart
    for position in prolonged:
        chart = chart.extended(chart.inputs[position], chart.inputs[position])

    def numbers(sample, chart):
        flag = Flag(sample, chart)
        tests = Curvature.half_rank, Curvature.defect, Curvature.is_skew
        return [[test(Curvature(flag, k)) for test in tests] for k in range(1, flag.depth)]

    quick, plain = atlas.kernel.compute(
        lambda sample: (numbers(sample, chart), numbers(sample, replace(chart, shorter=None)))
    )
    assert quick == plain
    assert any(half_rank for half_rank, _, _ in plain)


@pytest.mark.parametrize(
    ("text", "closure"),
    [
        (trailers(7)[0], 7),  # Chow: the two fields reach every state
        ("inputs: u, v\nx' = u\ny' = v\nz' = x*v\nw' = z*v\nc' = 0", 4),  # c never moves
        ("inputs: u, v\nx' = u\ny' = v\nz' = x*v\nw' = z", 3),  # only the drift moves w
        ("inputs: u, v\nx' = u\ny' = v\nz' = x*v + 1", 3),  # [g₁, g₂] is all that is missing
    ],
    ids=["driftless", "uncontrollable", "drift", "one bracket"],
)
def test_a_closure_is_everything_only_if_brackets_reach_every_state(text, closure):
    model = Model(parse(text))
    witness = model.kernel.compute(lambda s: closure_witness(model.kernel, s, model.chart, 1))
    assert witness.dimension == closure


def test_no_half_rank_exceeds_the_ceiling_that_the_level_below_sets():
    """The contact form in five states has rank 4, and the forms of a Goursat flag have rank 2."""
    pairs = "inputs: a, b, c, d\nx' = a\ny' = b\np' = c\nq' = d\nz' = x*b + p*d"
    for text, ranks, ceilings in [(pairs, [2], [4]), (trailers(6)[0], [1] * 4, [2, 1, 1, 1])]:
        atlas = Atlas(Model(parse(text)))
        part = atlas.structure(atlas.base.chart)
        levels = range(1, part.depth)
        for k in levels:
            part.on_curvature(k, lambda curvature, k=k: curvature.brackets_leave(k + 1))
        assert [part.half_rank_ceiling(k) for k in levels] == ceilings
        assert [part.half_rank_at(k) for k in levels] == ranks


def test_a_deep_flag_lengthens_its_sample_once():
    model, lengths = Model(parse(trailers(14)[0])), []

    def depth(sample):
        lengths.append(sample.length)
        return Flag(sample, model.chart).depth

    assert model.kernel.compute(depth) == 13
    assert len(lengths) == 2
