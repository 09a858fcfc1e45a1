"""From the evaluated equations of a model to its reading."""

from collections.abc import Mapping, Sequence

from sympy import Expr, Symbol

from dfl_studio.language import limits
from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.documents.lists import Lists
from dfl_studio.language.equations.first_order import Equation, first_order
from dfl_studio.language.equations.rates import name_and_order
from dfl_studio.language.places import At
from dfl_studio.language.reading import Reading
from dfl_studio.system import System


def plant(
    lists: Lists,
    equations: Sequence[Equation],
    states: Mapping[str, At],
    inputs: Sequence[str],
    places: Mapping[str, At],
    values: Mapping[str, Expr],
    point: Mapping[str, Expr],
    title: str,
    time: Symbol | None,
) -> Reading:
    """Every name of ``places`` that the rates hold, and is no variable, is a parameter."""
    start = next(iter(states.values()))
    if len(inputs) > limits.INPUTS or len(states) > limits.STATES:
        raise start.error(f"the limits are {limits.STATES} states and {limits.INPUTS} inputs")
    for equation in equations:
        for symbol in sorted(equation.left.free_symbols | equation.right.free_symbols, key=str):
            name, order = name_and_order(symbol)
            if order and name not in states:
                raise equation.place.error(f"{name} is not a state, so it has no derivative")
    rows = first_order(equations, states, places, lists.arrays, lists.remarks)
    if sum(lists.algebra.size(row.rate, start) for row in rows) > limits.SYSTEM_SIZE:
        raise start.error(f"the system is larger than the limit of {limits.SYSTEM_SIZE:,} symbols")
    used = {symbol.name for row in rows for symbol in row.rate.free_symbols}
    parameters = [name for name in places if name in used - {*states, *inputs, str(time)}]
    # The time is called t, as in a .dfl file.
    clock = {time: Symbol("t")} if time and time.name in used else {}
    if clock and "t" in (*states, *inputs, *parameters):
        raise places["t"].error("the time is written t, so rename this t")
    if not inputs:
        if not parameters:
            raise start.error("the model has no inputs")
        raise ChoiceNeeded("the model has no inputs", *start, "input", parameters)
    for name in inputs:
        if name not in places:
            cause = f"{name} is not a name of this model"
            raise ChoiceNeeded(cause, *start, "input", [*parameters, *(set(inputs) & used)])
        if name not in used:
            lists.remarks.add(
                places[name], f"the input {name} is unused: no equation depends on it"
            )
    found = {row.state: states[row.origin] for row in rows}
    found |= {Symbol(name): places[name] for name in (*inputs, *parameters)}
    meanings = {row.meaning.name: row.state for row in rows} | {n: Symbol(n) for n in inputs}
    system = System(
        states=tuple(row.state for row in rows),
        inputs=tuple(map(Symbol, inputs)),
        dynamics=tuple(row.rate.xreplace(clock) for row in rows),
        parameters=tuple(map(Symbol, parameters)),
        name=title,
        values={Symbol(name): values[name] for name in parameters if name in values},
        operating_point={meanings[n]: value for n, value in point.items() if n in meanings},
        places={symbol: (at.line, at.column) for symbol, at in found.items()},
        time=next(iter(clock.values()), None),
    )
    return Reading(system, lists.remarks.sorted())
