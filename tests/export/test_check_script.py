"""The stand-alone script confirms true claims, and fails on false ones."""

import ast
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from sympy import Symbol

import dfl_studio as dfl
from dfl_studio.system import System
from tests.simulation.cases import IMPLICIT

TESTS = Path(__file__).parent.parent
SYSTEMS = {
    "not_flat": "x1' = u1\nx2' = u2\nx3' = x2*u1\nx4' = x3^2*u2 + u1^2\nx5' = u2*x4",
    "implicit": IMPLICIT,
}


@cache
def solved(name, **options):
    path = next(TESTS.glob(f"[sr]*/{name}.dfl"), None)
    system = dfl.load(path) if path else dfl.parse(SYSTEMS[name])
    return dfl.Engine(system).search(dfl.Options(**options)).result(formulas=False)


@pytest.fixture
def run(capsys, monkeypatch):
    """In this process, which has SymPy loaded. Gives whether the script passed, and its output."""
    import mpmath

    def run(script):
        monkeypatch.setattr(sys, "argv", ["check.py", "1"])
        monkeypatch.setattr(sys, "setrecursionlimit", lambda _: None)
        with mpmath.workdps(15), pytest.raises(SystemExit) as ended:
            exec(script, {"__name__": "__main__"})
        return ended.value.code == 0, capsys.readouterr().out

    return run


def script_of(name, **options):
    return dfl.render(solved(name, **options), "sympy")


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("pvtol", "half-rank bound, level 2, rank: 4"),
        ("car", "closure bound, level 1, reaches: 3"),
        ("slung_load", "growth bound, level 2, closure: 8"),
        ("sqrt_product", "the null lines of level"),
        ("two_cars", "variables that subsystems share: 0"),
        ("implicit", "relative degrees: [2, 2]"),
        ("not_flat", "no endogenous dynamic feedback linearizes"),
        ("uncontrollable", "some direction is never reached"),
    ],
)
def test_each_kind_of_proof_is_confirmed(run, name, line):
    passed, printed = run(script_of(name))
    assert passed and line in printed
    assert "no smaller precompensator" not in printed


@pytest.mark.parametrize(
    ("name", "true", "false"),
    [
        ("car", "degrees=[3, 3]", "degrees=[4, 2]"),
        ("car", "outputs=[x, y]", "outputs=[x, x]"),
        ("car", "z1: z2", "z1: z2 + w2"),
        ("implicit", "constraints=[", "constraints=[1 + "),
        ("car", "reaches=3", "reaches=4"),
        ("pvtol", "rank=4", "rank=6"),
        ("pvtol", "least, 2", "least, 3"),
        ("slung_load", "closure=8", "closure=7"),
        ("sqrt_product", "bound=3", "bound=4"),
        ("two_cars", "least, 4", "least, 5"),
    ],
)
def test_a_false_claim_fails(run, name, true, false):
    script = script_of(name)
    assert true in script
    assert not run(script.replace(true, false))[0]


def test_a_bound_by_forced_arrows_is_worked_out_and_not_only_repeated(run):
    script = script_of("sqrt_product").replace("bound=3", "bound=4").replace("least, 3", "least, 4")
    passed, printed = run(script)
    assert not passed and "nothing shows" in printed


def test_it_holds_only_what_its_proof_needs():
    car, pvtol = script_of("car"), script_of("pvtol")
    assert "def closure" in car and "def form_rank" not in car
    assert "def form_rank" in pvtol and "def closure" not in pvtol
    assert all(sum(map(bool, script.splitlines())) <= 150 for script in (car, pvtol))


@pytest.mark.parametrize("fault", ["missing", "wrong"])
def test_forced_arrows_must_be_all_the_null_lines(run, fault):
    result = solved("sqrt_product")
    *others, found = result.base.bounds
    (_, onward), *rest = found.tree.arrows
    wrong = [(sum(result.system.inputs) + result.system.inputs[0], onward)] * (fault == "wrong")
    found = replace(found, tree=replace(found.tree, arrows=(*wrong, *rest)))
    result = replace(result, base=replace(result.base, bounds=(*others, found)))
    assert not run(dfl.render(result, "sympy"))[0]


def test_without_flat_outputs_it_checks_involutivity_and_says_so(run):
    passed, printed = run(dfl.render(replace(solved("car"), flat_outputs=None), "sympy"))
    assert passed and "Not checked: flat outputs" in printed


def test_given_outputs_are_not_said_to_be_flat_or_minimal(run):
    passed, printed = run(script_of("car", outputs=("x", "y")))
    assert passed and "can be decoupled" in printed and "no smaller precompensator" in printed


def test_the_scripts_own_names_are_free_for_a_system(run):
    text = "inputs: field, list\nnear' = field*cos(delta)\nrank' = field*sin(delta)\ndelta' = list"
    assert run(dfl.render(dfl.linearize(dfl.parse(text)), "sympy"))[0]


def test_an_obstruction_that_it_cannot_test_is_refused():
    with pytest.raises(dfl.DflError, match="cannot test the driftless obstruction"):
        script_of("cartan_235")


def test_it_stands_alone_and_names_stay_text(tmp_path):
    x, y, z, u, v = map(Symbol, ["lambda", "sympy", "θ\nraise", "S", "print('a')"])
    title = '"""\nraise SystemExit(3) # \\'
    result = dfl.linearize(System((x, y, z), (u, v), (u, v, x * v - y * u), name=title))
    dfl.save(result, tmp_path / "check.py", "sympy")
    script = (tmp_path / "check.py").read_text("ascii")
    imports = [n for n in ast.walk(ast.parse(script)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert "dfl_studio" not in "".join(map(ast.unparse, imports))
    done = subprocess.run([sys.executable, "-I", tmp_path / "check.py"], capture_output=True)
    assert done.returncode == 0 and done.stdout.startswith(ascii(title).encode())


#: Each of the first three would be uncontrollable if its t, d or r were a constant.
PUBLISHED = {
    "time": ("x' = u\ny' = t*u", "relative degrees: [2]"),
    "signal": ("signals: d\nx' = u\ny' = d'*u", "relative degrees: [2]"),
    "function": ("functions: r\nx' = u\ny' = r(x)", "relative degrees: [2]"),
    "circle": (
        "inputs: v, w\nx' = v*c\ny' = v*s\nc' = -s*w\ns' = c*w\nconstraint: c^2 + s^2 = 1",
        "dimension of the constraint set, as the sum of the degrees: 4",
    ),
    "unreached": (
        "c' = -s*u\ns' = c*u\nz' = -z\nconstraint: c^2 + s^2 = 1",
        "some direction is never reached: True",
    ),
}


def published(name):
    return dfl.render(dfl.linearize(dfl.parse(PUBLISHED[name][0])), "sympy")


@pytest.mark.parametrize("name", PUBLISHED)
def test_models_as_published_are_confirmed(run, name):
    passed, printed = run(published(name))
    assert passed and PUBLISHED[name][1] in printed


@pytest.mark.parametrize(
    ("name", "true", "false"),
    [("circle", "c*w", "2*c*w"), ("unreached", "z: -z", "z: s - z")],
)
def test_a_false_claim_on_a_constraint_set_fails(run, name, true, false):
    script = published(name)
    assert true in script
    assert not run(script.replace(true, false))[0]


def test_a_random_function_cannot_keep_to_a_region():
    result = dfl.linearize(dfl.parse("functions: r\nx' = u\ny' = sqrt(r(x))"))
    with pytest.raises(dfl.InputError, match="draws an unspecified function at random"):
        dfl.render(result, "sympy")
