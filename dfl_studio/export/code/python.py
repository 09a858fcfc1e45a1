"""The tracking controller as a Python module that needs only NumPy."""

from collections.abc import Iterator
from warnings import warn

from dfl_studio.export.code import feedforward_text
from dfl_studio.export.code.feedforward import Feedforward, Remark, rows_of
from dfl_studio.export.code.listing import law_for, number, numbers
from dfl_studio.export.code.numpy_text import Module, joined
from dfl_studio.simulation import portable
from dfl_studio.synthesis.result import Result

_HEAD = '''\
"""A tracking controller by dynamic feedback linearization, written by DFL Studio.

    z = initial_compensator_state(x, reference{when})  # once
    u, dz, v = controller(x, z, reference{when})
{more}
Apply u to the plant, whose state is x, and integrate the precompensator's state z at the rate dz.
"""

import numpy as np
'''

_CONTROLLER = '''\
def controller(state, compensator_state, reference, {when}{options}):
    """The plant's inputs, the rates of the precompensator's states, and its inputs.

    reference[i] holds the wanted value of flat output i and its first INDICES[i] derivatives.
{timing}\
    poles is one number, or for each output a list of INDICES[i] poles. It defaults to POLES.
    {guess}
    Raises ArithmeticError at a singularity, or near one: see MARGIN.
    """
    if not set(params or ()) <= set(PARAMETERS):
        raise ValueError(f"the parameters are {{list(PARAMETERS)}}, not {{list(params)}}")
{at_time}    poles = POLES if poles is None else poles
    if np.isscalar(poles):
        poles = [[poles] * index for index in INDICES]
    if len(reference) != len(INDICES) or len(poles) != len(INDICES):
        raise ValueError(f"a reference and poles are needed for {{len(INDICES)}} flat outputs")

    # The law is gains @ (values - target) = 0: each error obeys the equation that has its poles.
    gains, target, at = np.zeros(({unknowns}, {equations})), np.zeros({equations}), 0
    for i, index in enumerate(INDICES):
        wanted, polynomial = _floats(reference[i]), np.atleast_1d(np.poly(np.ravel(poles[i])))
        if len(wanted) <= index or len(polynomial) != index + 1 or np.iscomplexobj(polynomial):
            raise ValueError(
                f"reference[{{i}}] needs {{index + 1}} numbers, and poles[{{i}}] {{index}}, "
                "with complex poles in conjugate pairs"
            )
        gains[i, at : at + index + 1] = polynomial[::-1]
        target[at : at + index + 1] = wanted[: index + 1]
        at += index + 1
{constraints}
    def law(point):
        values, slopes = flat_derivatives(*_split(point), params)
        highest = values[np.cumsum(np.add(INDICES, 1)) - 1]
        return np.concatenate([highest, denominators(*_split(point), params)[0]]), gains @ slopes

    x, z = _floats(state), _floats(compensator_state)
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
{solve}
            u, dz = compensator(x, z, v, params)
            near = divides_by_little(*denominators(x, z, v, params))
{overdriven}    except (FloatingPointError, np.linalg.LinAlgError):
        raise ArithmeticError("the controller is singular at this state") from None
    if not np.isfinite([*u, *dz]).all():
        raise ArithmeticError("the controller is not defined at this state")
    if near:
        raise ArithmeticError("the controller is nearly singular, for this state and reference")
    return u, dz, v'''

_OVERDRIVEN = """\
            rate = max(np.abs(chain).max(initial=0) for chain in poles)
            point = np.concatenate([x, z, v])
            near = near or is_overdriven(point, INDICES, rate, _chart(params), law)
"""

_INITIAL = '''\
def initial_compensator_state(state, reference, {when}poles=None, params=None, guess=None):
    """The z at which the flat outputs' derivatives are nearest to those of the reference.

    guess is a z to search from. The other arguments are those of `controller`.
    Raises ArithmeticError if the controller is singular at that z, or nearly so.
    """
    z = _floats(REGULAR_COMPENSATOR_STATE if guess is None else guess)
    first = np.concatenate([_floats(state), z, REGULAR_COMPENSATOR_INPUTS])
    wanted = [_floats(row)[:index] for row, index in zip(reference, INDICES)]
    if list(map(len, wanted)) != INDICES or len(first) != {variables}:
        raise ValueError("the state, the reference or the guess has the wrong size")
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        point = match_reference(first, {settable}, wanted, _chart({params}))
        before, after = (np.abs(singularities(*_split(p), {params})) for p in (first, point))
    if (after < {vanished} * before).any():
        raise ArithmeticError("the controller is singular where it matches this reference")
    z = _split(point)[1]
    controller(state, z, reference, {when}poles, params)
    return z


def _chart(params):
    return lambda point: flat_coordinates(*_split(point), params)'''

_LINEAR = """\
            v = np.zeros(len(gains))
            values, slopes = flat_derivatives(x, z, v, params)
            v = np.linalg.solve(gains @ slopes, gains @ (target - values))"""

_NONLINEAR = """\
            v = _inputs(np.concatenate([x, z]), gains, target, params, guess)"""

_NEWTON = '''\
def _inputs(state, gains, target, params, guess):
    """From the guess, or else from SEEDS: at once, and failing that in strides from each seed."""
    size = len(state)
    seeds = SEEDS if guess is None else [[*state, *_floats(guess)]]
    for strides in (1, 20):
        for seed in map(_floats, seeds):
            try:
                v, first = seed[size:], flat_derivatives(*_split(seed), params)[0]
                for left in np.arange(strides)[::-1] / strides:
                    between = state + left * (seed[:size] - state)
                    v = _newton(between, v, gains, target + left * (first - target), params)
                return v
            except (ArithmeticError, np.linalg.LinAlgError):
                continue
    raise ArithmeticError("no inputs near the guess satisfy the feedback law")


def _newton(state, v, gains, target, params):
    for _ in range(40):
        values, slopes = flat_derivatives(*_split(np.concatenate([state, v])), params)
        step = np.linalg.solve(gains @ slopes, gains @ (target - values))
        size = np.abs(step).max() / (1 + np.abs(v).max())
        v = v + step * 0.5 / max(size, 0.5)  # Short steps stay on the branch of the guess.
        if size < 1e-10:
            return v
    raise ArithmeticError'''

_TIMING = {
    "t": "t is the time.",
    "signals": "signals[i] holds signal i and its derivatives at that time: see SIGNALS.",
}
GUESS_NOTES = {
    True: "guess is not needed, as the law is linear in the precompensator's inputs.",
    False: "guess starts Newton's method for the precompensator's inputs: pass the last ones.",
}


def _feedforward(module: Module, forward: Feedforward, params: str) -> Iterator[str]:
    if psi := forward.map:
        yield feedforward_text.PYTHON_MAP.format(when=module.when_text, params=params)
        summary = "The state and the inputs, from each flat output and its derivatives in turn."
        yield module.function(
            "parametrization", summary, {"flag": psi.flag}, psi.states, psi.inputs, steps=psi.steps
        )
    if planned := forward.planned:
        motion, table = feedforward_text.PYTHON_MAPPED, ""
        if planned.table is not None:
            motion = feedforward_text.PYTHON_TABULATED
            table = feedforward_text.PYTHON_TABLE.format(rows=rows_of(planned.table, "    [{}],"))
        if rests := len(planned.rests):
            table += feedforward_text.PYTHON_RESTS.format(rows=rows_of(planned.rests, "    [{}],"))
        yield feedforward_text.PYTHON_PLAN.format(
            when=module.when_text,
            signals=module.when_text.removeprefix("t, "),
            resting=feedforward_text.PYTHON_RESTING * bool(rests),
            start=numbers(planned.start),
            motion=motion,
            duration=number(planned.duration),
            times=numbers(planned.times),
            coefficients=rows_of(planned.coefficients, "    [{}],"),
            table=table,
        )


def to_python(result: Result, settings: str | None = None, remark: Remark = warn) -> str:
    """The text of the module. ``settings`` holds the ``simulate:`` and ``plan:`` lines."""
    law = law_for(result, settings)
    module = Module(law, settings)
    poles = f"POLES = [{', '.join(map(numbers, module.poles))}]"
    derivatives = module.function(
        "flat_derivatives",
        "The flat outputs and their derivatives, and the Jacobian in the compensator's inputs.",
        module.arguments,
        law.equations,
        law.slopes,
        notes=module.flag_notes(),
    )
    constraints = f"    gains[len(INDICES) :, at:] = np.eye({len(law.constraints)})\n"
    when = module.when_text
    params = f"at_time({when}params)" if when else "params"
    controller = _CONTROLLER.format(
        when=when,
        options="poles=None, params=None, guess=None",
        timing="".join(f"    {_TIMING[name]}\n" for name in module.when),
        at_time=f"    params = {params}\n" * bool(when),
        guess=GUESS_NOTES[law.affine],
        unknowns=len(law.v),
        equations=len(law.equations),
        constraints=constraints if law.constraints else "",
        solve=_LINEAR if law.affine else _NONLINEAR,
        overdriven=_OVERDRIVEN if module.loop.watched else "",
    )
    initial = _INITIAL.format(
        variables=len(law.variables),
        settable=law.settable,
        vanished=portable.VANISHED,
        when=when,
        params=params,
    )
    coordinates = module.function(
        "flat_coordinates",
        "The flat outputs' derivatives below the highest, any constraints, and their Jacobian.",
        module.arguments,
        law.chart,
        [law.chart_gradient(entry) for entry in law.chart],
    )
    forward, after = Feedforward(module, settings, remark), "".join(f", {n}" for n in module.when)
    more = f"    x, u = feedforward(reference{after})\n" * bool(forward.map)
    if forward.planned:
        more += "\n    z = PLAN_COMPENSATOR_STATE  # to follow the plan\n"
        more += f"    u, dz, v = planned_control(t, x, z{after.removeprefix(', t')})\n"
    notes = (f"# {note}" for note in forward.notes)
    head = [_HEAD.format(when=after, more=more), *notes, module.constants(), poles]
    parts = [controller, initial]
    if not law.affine:
        head.append("# Points x, z, v from which to seek v when there is no guess.")
        head.append(f"SEEDS = [{', '.join(map(numbers, module.seeds()))}]")
        parts.append(_NEWTON)
    shared = portable.IS_OVERDRIVEN, portable.MATCH_REFERENCE
    parts += [derivatives, coordinates, *module.common(), *shared]
    return joined("\n".join(head), [*parts, *_feedforward(module, forward, params)])
