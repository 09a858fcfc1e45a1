"""The precompensator and the flat plant for python-control, as a module or as objects."""

from importlib.util import find_spec
from typing import Any

import numpy as np
from sympy import Dummy

from dfl_studio.errors import DflError
from dfl_studio.export.code.listing import law_for
from dfl_studio.export.code.numpy_text import Module, joined
from dfl_studio.export.code.reverse import solve_in_turn
from dfl_studio.simulation.law import Law, symbols_of
from dfl_studio.simulation.numeric import Undefined
from dfl_studio.synthesis.result import Result

_HEAD = '''\
"""Models for python-control, written by DFL Studio.

`make_nlsys()` is the precompensator, and {plant}.
"""

import warnings

import control
import control.flatsys
import numpy as np
from scipy.optimize import least_squares
'''

_SOLVE = '''\
def _solve(gaps, guess):
    """A zero of `gaps` near the guess, or None."""
    with np.errstate(all="ignore"):
        if not np.isfinite(gaps(guess)).all():
            return None
        fit = least_squares(gaps, guess, xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=100)
    return fit.x if np.abs(fit.fun).max() < 1e-8 * (1 + np.abs(fit.x).max()) else None'''

_NLSYS = '''\
def make_nlsys(name="compensator"):
    """The precompensator. Its inputs are the plant's states and then its own.

{timing}    Its outputs are the plant's inputs. An input that it passes on is named like the
    plant's, with "_in" added, so that `control.interconnect` tells them apart. It raises
    ArithmeticError near a point where its own formulas are singular: see MARGIN.
    """

    def checked(x, z, v, params):
        with np.errstate(all="ignore"):
            u, dz = compensator(x, z, v, params)
            near = divides_by_little(*denominators(x, z, v, params))
            if near and not np.any(x):
                # `control.interconnect` tries zeros for the plant's state before it has that.
                near = divides_by_little(*denominators(REGULAR_STATE, z, v, params))
        if near or (np.any(x) and not np.isfinite([*u, *dz]).all()):
            raise ArithmeticError("the precompensator is singular at this state, or nearly so")
        return u, dz
{evaluate}
    return control.nlsys(
        (lambda t, z, u, params: evaluate({arguments})[1]) if COMPENSATOR_STATES else None,
        lambda t, z, u, params: evaluate({arguments})[0],
        inputs=STATES + {inputs},
        outputs=INPUTS,
        states=COMPENSATOR_STATES or None,
        params=dict(PARAMETERS),
        name=name,
    )'''

_TIMED = '''\
def _timing(t, z, u, params):
    """z, the inputs other than the signals, and `params` with the time and the signals."""
    count = len(u) - {count}
    return z, u[:count], {{**params, **dict(zip(TIMED, [{time}*u[count:]]))}}


def make_plant(name="plant"):
    """The plant, whose outputs are its states. Any signals are its last inputs."""
    return control.nlsys(
        lambda t, x, u, params: plant(*_timing(t, x, u, params)),
        None,
        inputs=INPUTS + {signals},
        outputs=STATES,
        states=STATES,
        params=dict(PARAMETERS),
        name=name,
    )'''
_NO_FLAT_SYSTEM = (
    "python-control's flat systems have no time, and this plant depends on it. Use to_nlsys, or "
    "make_plant() of the 'control' export."
)

_EXPLICIT = """
    def evaluate(z, u, params):
        return checked(u[: len(STATES)], z, u[len(STATES) :], params)
"""

_IMPLICIT = """
    last = _floats(REGULAR_COMPENSATOR_INPUTS[len(INPUTS) :])

    def evaluate(z, u, params):
        x, v = u[: len(STATES)], u[len(STATES) :]
        rest = _solve(lambda w: constraints(x, z, [*v, *w], params), last)
        if rest is None:
            raise ArithmeticError("no inputs satisfy the precompensator's constraints here")
        last[:] = rest
        return checked(x, z, [*v, *rest], params)
"""

_FLAT = '''\
def _extend(x, u, params):
    """The point of the closed loop at which the plant has this state and these inputs.

    They leave the inputs' derivatives open, which keep their values at the regular point.
    """
{on_set}    point = _floats([*_floats(x), *REGULAR_COMPENSATOR_STATE, *REGULAR_COMPENSATOR_INPUTS])
    unknown = {unknown}

    def gaps(values):
        point[unknown] = values
        parts = *_split(point), params
        return np.concatenate([compensator(*parts)[0] - _floats(u), constraints(*parts)])

    found = _solve(gaps, point[unknown])
    if found is None:
        raise ArithmeticError("the precompensator cannot give these inputs at this state")
    point[unknown] = found
    return point


def _plant_values(point, params):
    x, z, v = _split(point)
    return np.concatenate([x, compensator(x, z, v, params)[0]])


def _alike(a, b, share):
    return bool((np.abs(a - b) <= share * (np.abs(b) + 1e-3 * np.abs(b).max())).all())


def make_flat_system(name="plant"):
    """The plant, whose outputs are its states. Flag i holds INDICES[i] + 1 numbers.

    Several states may share a flag, such as driving forwards and backwards. `reverse` keeps to the
    branch of the states that `forward` was given, and refuses if they are on different ones.
    """
    given = []  # Pairs of a flag and a point, from `forward`.
    known = []  # Those that are regular, and those that were reached from them.
    sides = set()  # Pairs of a singular expression's number and a sign that it had.
    closed = from_flag is not None  # Whether the closed form fits every regular state given.

    def forward(x, u, params=None):
        nonlocal closed
        point = _extend(x, u, params)
        flag = flat_flag(*_split(point), params)
        with np.errstate(all="ignore"):
            signs = np.sign(singularities(*_split(point), params))
            fits = from_flag is not None and _alike(
                _plant_values(from_flag(flag, params), params), _plant_values(point, params), 1e-6
            )
        if signs.all():
            closed = closed and fits
            if not sides:
                known.clear()  # They came from the regular point, which may be on another branch.
            sides.update(enumerate(signs))
            known.append((flag, point))
        elif not fits:
            warnings.warn("this state is singular: a plan may not pass through it", stacklevel=2)
        given[:] = [*given[-999:], (flag, point)]
        return np.split(flag, np.cumsum(np.add(INDICES, 1))[:-1])

    def invert(flag, params):
        for seen, point in given[::-1]:
            if (seen == flag).all() and _alike(flat_flag(*_split(point), params), flag, 1e-12):
                return point
        if closed:
            return from_flag(flag, params)
        if len(sides) > len(dict(sides)):
            raise ArithmeticError(
                "the states given lie on both sides of a singularity, so no plan joins them: "
                "make one flat system for each side"
            )
        return continue_to_flag(flag, params, known)

    def reverse(zflag, params=None):
        flag = np.concatenate([_floats(row)[: k + 1] for row, k in zip(zflag, INDICES)])
        with np.errstate(all="ignore"):
            values = _plant_values(invert(flag, params), params)
        if not np.isfinite(values).all():
            raise ArithmeticError("the flat outputs are at a singularity")
        return values[: len(STATES)], values[len(STATES) :]

    return control.flatsys.flatsys(
        forward,
        reverse,
        updfcn=lambda t, x, u, params: plant(x, u, params),
        outfcn=lambda t, x, u, params: x,
        inputs=INPUTS,
        outputs=STATES,
        states=STATES,
        params=dict(PARAMETERS),
        name=name,
    )'''

_ON_SET = """\
    if np.abs(state_constraints(x, params)).max() > 1e-7:
        raise ValueError("this state does not meet the constraints: see state_constraints")
"""

_NUMERICAL = '''\
def continue_to_flag(flag, params, known):
    """The point that has this flag, found numerically from the nearest of the `known` pairs."""
    regular = _floats(REGULAR_STATE + REGULAR_COMPENSATOR_STATE + REGULAR_COMPENSATOR_INPUTS)
    seeds = sorted(known, key=lambda pair: np.abs(pair[0] - flag).max())
    for seed in [point for _, point in seeds[:3]] or [regular]:
        first = flat_flag(*_split(seed), params)
        signs = np.sign(singularities(*_split(seed), params))
        point, done, stride = seed, 0.0, 1.0
        while done < 1 and stride > 1e-3:  # In strides, so as not to jump to another branch.
            share = min(done + stride, 1.0)
            wanted = first + share * (flag - first)

            def gaps(point, wanted=wanted):
                parts = *_split(point), params
                return np.concatenate([flat_flag(*parts) - wanted, constraints(*parts){on_set}])

            found = _solve(gaps, point)
            if found is not None and (signs * singularities(*_split(found), params) > 0).all():
                point, done, stride = found, share, 1.5 * stride
            else:
                stride /= 2
        if done == 1:
            known[:] = [*known[-999:], (flag, point)]
            return point
    raise ArithmeticError("no state has these flat outputs on this side of the singularities")'''


def _closed_reverse(module: Module) -> str | None:
    law, random = module.law, np.random.default_rng(0)
    # Beside the regular point, whose many zeros would let a wrong formula pass.
    point = module.point + random.uniform(0.01, 0.03, len(module.point))
    try:
        values = module.loop.equations(point, module.values)
    except Undefined:
        return None
    flag = [Dummy(f"y{i}_{j}") for i, k in enumerate(law.indices, 1) for j in range(k + 1)]
    known = dict(zip((*law.variables, *flag), (*point, *values), strict=False))
    equations = [entry - y for entry, y in zip(law.flag, flag, strict=True)]
    steps = solve_in_turn(equations, law.variables, known | module.parameters)
    if steps is None:
        return None
    for y in flag:
        module.declare(y)
    body = [
        '"""The point that has this flag, on the branch of the regular point."""',
        *module.unpacking({"flag": flag}, (value for _, value in steps)),
        *(f"{module.text(symbol)} = {module.text(value)}" for symbol, value in steps),
        f"return np.array([{', '.join(module.spell(law.variables))}])",
    ]
    return "\n    ".join(["def from_flag(flag, params=None):", *body])


def _flat_parts(module: Module) -> list[str]:
    law, bound = module.law, bool(module.law.system.constraints)
    closed = None if law.constraints or bound else _closed_reverse(module)
    used = symbols_of((*law.inputs, *law.constraints))
    maps = _FLAT.format(
        unknown=[i for i, s in enumerate(law.variables) if s in used and s not in law.x],
        on_set=_ON_SET * bound,
    )
    summary = "Each flat output and its derivatives, one output after another."
    flag = module.function(
        "flat_flag", summary, module.arguments, law.flag, notes=module.flag_notes()
    )
    numerical = _NUMERICAL.format(on_set=", state_constraints(parts[0], params)" * bound)
    return [maps, flag, closed or "from_flag = None  # There is no closed form.", numerical]


def _text(law: Law, settings: str | None, flat: bool) -> str:
    module = Module(law, settings)
    own = law.v[: len(law.v) - len(law.implicit)]
    inputs = [
        module.names.new(f"{name}_in") if v in law.system.inputs else name
        for v, name in zip(own, module.spell(own), strict=True)
    ]
    signals = module.spell(s for chain in law.signals for s in chain)
    timed = _TIMED.format(count=len(signals), signals=signals, time="t, " * bool(law.system.time))
    parts = [
        _NLSYS.format(
            evaluate=_IMPLICIT if law.implicit else _EXPLICIT,
            inputs=inputs + signals,
            arguments="*_timing(t, z, u, params)" if law.timed else "z, u, params",
            timing="    The signals and their derivatives come last.\n\n" * bool(signals),
        ),
        *([timed] if law.timed else _flat_parts(module) if flat else ()),
        module.function("constraints", "These equal zero.", module.arguments, law.constraints),
        *module.common(),
        _SOLVE,
    ]
    plant = "`make_flat_system()` the plant with its flat outputs"
    head = _HEAD.format(plant="`make_plant()` the plant" if law.timed else plant)
    return joined(f"{head}\n{module.constants()}", parts)


def _build(law: Law, settings: str | None, flat: bool) -> dict[str, Any]:
    if find_spec("control") is None:
        raise DflError("This needs python-control. Install it with: pip install control")
    # The objects are those of the exported module, in which every name of the user's is made safe.
    namespace: dict[str, Any] = {}
    exec(compile(_text(law, settings, flat), "<python-control models>", "exec"), namespace)
    return namespace


def to_control(result: Result, settings: str | None = None) -> str:
    """The text of a module that builds what `to_nlsys` and `to_flat_system` return."""
    return _text(law_for(result, settings), settings, flat=True)


def to_nlsys(result: Result, *, settings: str | None = None, name: str = "compensator") -> Any:
    """The precompensator as a `control.nlsys` called ``name``. It needs python-control.

    Its inputs are the plant's states and then its own inputs, and its outputs are the plant's
    inputs. Any signals and their derivatives are its last inputs. Its ``params`` default to the
    values in `simulate`, with the same ``settings``.
    """
    return _build(law_for(result, settings, tracking=False), settings, flat=False)["make_nlsys"](
        name
    )


def to_flat_system(result: Result, *, settings: str | None = None, name: str = "plant") -> Any:
    """The plant as a `control.flatsys.FlatSystem` called ``name``. It needs python-control.

    The result must have flat outputs in closed form. The reverse map is numerical where it has
    none. Its ``params`` default to the values in `simulate`, with the same ``settings``.
    """
    if (law := law_for(result, settings)).timed:
        raise DflError(_NO_FLAT_SYSTEM)
    return _build(law, settings, flat=True)["make_flat_system"](name)
