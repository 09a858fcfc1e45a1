"""What a call of an ODE solver tells: which function is the plant, and what it is given."""

import re

import numpy as np

from dfl_studio.language.programs.library.table import counts, knows
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.journal import undo
from dfl_studio.language.programs.machine.state import Solved
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Closure, Free, Native, Record, Scope, Value
from dfl_studio.language.programs.syntax.tree import Node

#: Each solver, the arguments that it gives its function, the place of the first state among its
#: own, and where the further arguments begin.
_SOLVERS = [
    (re.compile(name), formals.split(), start, further)
    for name, formals, start, further in (
        (r"ode\d+\w*", "time state", 2, 4),
        ("solve_ivp|RK45|ode|ODETerm", "time state", 2, 99),
        ("odeint|lsode", "state time", 1, 3),
        ("nlsys|NonlinearIOSystem", "time state input", 99, 99),
        ("(ODE|Discrete)Problem", "output state further time", 1, 3),
    )
]
#: Solvers of implicit, second-order and delayed equations.
_OTHER_FORMS = re.compile(
    r"ode15i|dde(23|n?sd)|(DAE|DDE|SecondOrderODE|DynamicalODE|SplitODE)Problem"
)


def is_solver(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern, *_ in _SOLVERS)


def check_explicit(program: Node) -> None:
    """Refuse a file whose solver does not take the value of its function as the rates."""
    for node in program.find("call"):
        name = node.parts[0].text
        options = {part.text.lower() for part in node.parts if part.kind in ("text", "keyword")}
        if _OTHER_FORMS.fullmatch(name):
            raise node.at.error(f"{name} does not solve x' = f(x, u); write the model in that form")
        if "mass_matrix" in options or (name == "odeset" and "mass" in options):
            raise node.at.error(
                "a mass matrix M is not read here; let the function give M\\f instead"
            )


@knows("observe")
def _observe(call: Call, name: str, /, *given: Value, **named: Value) -> Value:
    """Note what a solver's call tells about the function that it is given."""
    machine = call.machine
    keywords = [named[key] for key in ("updfcn", "fun", "func") if key in named]
    function = (*keywords, *given, None)[0]
    name = "nlsys" if "updfcn" in named or name == "ss" else name
    if machine.probing or not is_solver(name) or not isinstance(function, Closure | Native):
        return None
    roles, start, further = next(row[1:] for row in _SOLVERS if row[0].fullmatch(name))
    extra = named.get("args", given[3] if name == "odeint" and given[3:] else list(given[further:]))
    if "input" in roles:
        extra = [named.get("params", Record({}))]
        outputs = (named.get("outfcn"), *given[1:2])
        machine.seen.outputs |= {f.node for f in outputs if isinstance(f, Closure)}
    extra = extra if isinstance(extra, list) else [extra]
    plant, state, time = _follow(call, function, roles, extra)
    if earlier := machine.seen.solved.get(plant):
        for scope, names in earlier.surroundings:
            if any(scope.names.get(name) is not names[name] for name in plant.names & names.keys()):
                machine.seen.remade.add(plant)
    step, listed = named.get("dt"), [named.get(key) for key in ("states", "inputs")]
    machine.seen.solved[plant] = Solved(
        state,
        _size(call, named.get("states", named.get("y0", given[start] if given[start:] else None))),
        name == "DiscreteProblem" or (step is not None and getattr(step, "value", 1) != 0),
        tuple(
            [n for n in names if isinstance(n, str)] if isinstance(names, list) else []
            for names in listed
        ),
        () if machine.frame.loops else _surroundings(machine.seen.scopes[plant]),
        time,
    )
    return None


def _follow(
    call: Call, function: Value, roles: list[str], extra: list[Value]
) -> tuple[Node, str, str]:
    """Call as the solver would, on symbols. Returns the plant, its state and its time."""
    machine, is_plain = call.machine, isinstance(function, Closure)
    formals = function.node.parts[0].parts[function.receiver is not None :] if is_plain else ()
    if "tfirst" in call.named or (roles[0] == "state" and formals and formals[0].text == "t"):
        roles = roles[::-1]
    if roles[0] == "output" and len(formals) == 3:  # Julia's form that returns the rates.
        roles = roles[1:]
    values: dict[str, Value] = {role: Free(role, role, call.at, machine.shapes) for role in roles}
    if "output" in roles:
        values["output"] = machine.output(call.at)
    if "further" in roles:
        values["further"], extra = extra[0] if extra else None, []
    given, first = [*values.values(), *extra][: len(formals) or None], len(machine.called)
    with machine.journal.watch() as changes:
        machine.attempt(machine.call, function, given, {}, call.at)
    undo(changes)
    calls = [
        (node, name, result, bound)
        for node, bound, result in machine.called[first:]
        for name, value in bound.items()
        if value is values["state"]
    ]
    # A wrapper such as @(t, x) f(t, x, u) stands for the function that it ends in.
    is_wrapper = len(calls) > 1 and not calls[-1][0].text and calls[-2][2] is calls[-1][2]
    plant, state, _, bound = calls[-2 if is_wrapper else -1]
    return plant, state, next((name for name, v in bound.items() if v is values["time"]), "")


def _surroundings(scope: Scope) -> tuple[tuple[Scope, dict[str, Value]], ...]:
    """The variables around a function. Later lines, such as plots, may reuse their names."""
    outer = scope.parent
    return ((outer, dict(outer.names)), *_surroundings(outer)) if outer else ()


def _size(call: Call, start: Value) -> int:
    """The number of states that an initial state, or python-control's `states`, shows."""
    if isinstance(start, Term) and "states" in call.named:
        return counts(call, start)[0]
    if isinstance(start, np.ndarray):
        return start.size
    return len(start) if isinstance(start, list) else 0
