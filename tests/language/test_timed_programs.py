"""The time, signals, unspecified functions and constraints in programs and foreign models."""

import pytest

from dfl_studio.errors import InputError
from dfl_studio.language import format_system, parse, read

TIMED = "inputs: u\nx0' = x1\nx1' = u*exp(-t)"
TORQUE = "inputs: F, t\nx0' = F*x1\nx1' = t"
SOLVED = "def f(s, x, u):\n    return [x[1], u*np.exp(-s)]\nsolve_ivp(f, [0, 1], [0, 0], args=(1,))"
OPEN = "inputs: u\nsignals: Tamb\nfunctions: Rate\nx0' = Rate(x1)\nx1' = u + Tamb"
ANNOTATED = """signals: list = []
functions: dict[str, Callable] = {"a": 1, "b": 2}
constraints: List[float] = [
    1, 2]
def f(t, x, u):
    return [Rate(x[1]), u + Tamb(t)]
signals: Tamb
functions: Rate
"""
SCRIPT = """import sympy as sp
t = sp.symbols('t')
x, u, d = sp.Function('x')(t), sp.Function('u')(t), sp.Function('d')(t)
eq = sp.Eq(sp.diff(d*x, t), u*t)
signals: d
"""
WOLFRAM = "AffineStateSpaceModel[{{x1, 0}, {{0}, {Exp[-%s]}}}, {x0, x1}, {u}%s]"
MODELICA = "model M input Real %s; Real x; equation der(time*x) = %s; end M;"


@pytest.mark.parametrize(
    ("program", "twin"),
    [
        ("def f(time, x, u):\n    return [x[1], u*np.exp(-time)]", TIMED),
        (SOLVED, TIMED),
        (WOLFRAM % ("s", ", Automatic, s"), TIMED),
        (MODELICA % ("u", "u"), "inputs: u\nx' = (u - x)/t"),
        (
            "function f!(dx, x, u, t)\n  dx[1] = x[2]\n  dx[2] = u*t\n  println(dx)\nend",
            "inputs: u\nx1' = x2\nx2' = u*t",
        ),
        ("def f(x, F, t):\n    return [F*x[1], t]\ninputs: F, t", TORQUE),
        ("def f(x, u):\n    F, t = u\n    return [F*x[1], t]", TORQUE),
        (ANNOTATED, OPEN),
        (SCRIPT, "inputs: u\nsignals: d\nx' = (u*t - d'*x)/d"),
        (
            "def f(t, x, u):\n    Phi, b = x\n    return [u, u]\nconstraint: Phi = b",
            "inputs: u\nPhi' = u\nb' = u\nconstraint: Phi = b",
        ),
        (
            "def f(t, x, u):\n    return [u*x[1], -u*x[0]]\nconstraint: x[0]^2 + x[1]^2 = R^2",
            "inputs: u\nx0' = u*x1\nx1' = -u*x0\nconstraint: x0^2 + x1^2 = R^2",
        ),
    ],
)
def test_it_is_the_system_of_its_twin(program, twin):
    system, expected = parse(program), parse(twin)
    for field in ("states", "inputs", "parameters", "time", "signals", "constraints"):
        assert getattr(system, field) == getattr(expected, field)
    gaps = [(a - b).expand() for a, b in zip(system.dynamics, expected.dynamics, strict=True)]
    assert not any(gaps)
    assert parse(format_system(system)) == system


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("def f(x, F, t):\n    return [F*x[1], t]", "t may be an input"),
        ("def f(x, u):\n    return [x[1], u*t]", "t may be the time"),
        ("def f(t, x, u, t0):\n    return [x[1], u*(t - t0)]", "t0 may be the time"),
        ("def f(time, x, u):\n    F, t = u\n    return [F*time, t]", "rename the other t"),
        (WOLFRAM % ("t", ""), "t may be the time"),
        (MODELICA % ("t", "t"), "rename this t"),
        (MODELICA % ("u", "u") + "\nsignals: d", "not read beside a Modelica model"),
        ("def f(t, x, u):\n    d = np.sin(t)\n    return [u + d]\nsignals: d", "no undefined d"),
        ("def f(t, x, u, d=2):\n    return [u + d]\nsignals: d", "remove the value"),
        ("def f(t, x, u):\n    return [u + foo(d)]\nsignals: d", "foo is not a known function"),
        ("def f(t, x, u):\n    return [u]\nfunctions: r", "no undefined r"),
        ("def f(t, x, u):\n    return [u + T]\nalgebraic: T", "not read beside a program"),
        ("def f(t, x, u):\n    return [x[1], u]\nconstraint: x1 = 1", "do not keep"),
    ],
)
def test_what_could_be_misread_is_refused(program, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        parse(program)
    assert refusal.value.line <= program.count("\n") + 1


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("def f(x, u, t):\n    return [x[1], u*t]", "t is taken as the time"),
        (
            "```python\ndef f(t, x, u):\n    return [u + d]\n```\n```\nsignals: d\n```",
            "is left out",
        ),
    ],
)
def test_a_guess_is_a_warning(text, warning):
    assert any(remark.warning and warning in remark.text for remark in read(text).remarks)
