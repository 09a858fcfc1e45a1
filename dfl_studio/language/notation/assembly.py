"""From the statements of a text to its System."""

import itertools
import re

from sympy import Expr, S, Symbol

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.equations import arrays
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.equations.arrays import Array, ShapeError
from dfl_studio.language.equations.constraints import Constraint, constrained
from dfl_studio.language.equations.first_order import (
    Equation,
    Row,
    first_order,
    highest_derivatives,
)
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.notation import words
from dfl_studio.language.notation.declarations import items
from dfl_studio.language.notation.dialect import Dialect
from dfl_studio.language.notation.evaluation import Evaluator
from dfl_studio.language.notation.mechanics import (
    equations_of_motion,
    possible_coordinates,
    with_reactions,
)
from dfl_studio.language.notation.misreadings import refuse_misreadings
from dfl_studio.language.notation.scope import Scope, check_counts
from dfl_studio.language.notation.tokens import Token, has, listed_names, lone_name, names_in, walk
from dfl_studio.language.places import Place, Remarks
from dfl_studio.system import System

_MOST_SUGGESTIONS = 200


def assemble(scope: Scope, dialect: Dialect, title: str, remarks: Remarks) -> System:
    if scope.has_arrays:
        _find_vectors(scope, dialect)
        check_counts(scope)
    evaluator = Evaluator(scope, dialect, Algebra())
    for name, source in scope.lets.items():
        if not source.formals and (source.kind == "let" or scope.uses[name] > 1):
            evaluator.definition(source.left[0])
    equations = _equations(scope, evaluator)
    motion = equations_of_motion(scope, evaluator)
    equations, constraints = _apart(scope, equations, list(motion.values()))
    is_plain = not motion and all(equation.left.is_Symbol for equation in equations)
    equations = [*with_reactions(motion, constraints, scope, evaluator).values(), *equations]
    if not equations:
        start = scope.sentences[0].start if scope.sentences else Token("newline", "", 1, 1)
        raise start.error("there is no equation; write one for each state, as in x' = u")
    _limit_size(
        [(side, e.place) for e in equations + constraints for side in (e.left, e.right)], evaluator
    )
    taken = {*scope.uses, *scope.names, *evaluator.names.parameters}
    rows = first_order(equations, scope.states, taken, evaluator.arrays, remarks)
    _limit_size([(row.rate, scope.states[row.origin]) for row in rows], evaluator)
    refuse_misreadings(scope, evaluator.names, rows)
    rows = _without_clock(rows, scope, evaluator, remarks)
    states = [row.state for row in rows]
    # A velocity may be named in the lines below as x' or as its new state.
    velocities = {row.meaning: row.state for row in rows}
    places: dict[Symbol, Place] = {row.state: scope.states[row.origin] for row in rows}
    scope.states = {row.state.name: scope.states[row.origin] for row in rows}
    rates = {rate(row.meaning.name, 1): row.rate for row in rows} | velocities
    given = [Constraint((e.left - e.right).xreplace(rates), e.place) for e in constraints]
    used = set().union(*(row.rate.free_symbols for row in rows))
    used.update(*(constraint.function.free_symbols for constraint in given))
    inputs = _inputs(scope, evaluator, used, equations[0].place, remarks)
    parameters = scope.parameters | evaluator.names.parameters
    _remark_on_names(scope, evaluator, remarks)

    definitions, written = _as_written(scope, evaluator, rows, is_plain)
    scope.parameters, evaluator.names.closed = parameters, True
    scope.inputs, scope.default_inputs = inputs, False
    values = _values(scope, evaluator)
    time = Symbol("t") if evaluator.names.time else None
    variables = {*states, *map(Symbol, (*inputs, *scope.signals)), time}
    point = _operating_point(scope, evaluator, velocities, variables)
    suggestions = _suggestions(scope, evaluator, velocities)
    remarks.update(evaluator.remarks)
    lets = {name: scope.lets[name].left[0] for name in map(str, definitions)}
    named = inputs | parameters | lets | scope.signals | scope.algebraic
    places |= {Symbol(name): token for name, token in named.items()}
    for equation in equations:
        if equation.left.is_Symbol and name_and_order(equation.left)[1]:
            places[Symbol(name_and_order(equation.left)[0])] = equation.place
    system = System(
        states=tuple(states),
        inputs=tuple(map(Symbol, (*inputs, *scope.algebraic))),
        dynamics=tuple(row.rate for row in rows),
        parameters=tuple(map(Symbol, parameters)),
        name=title,
        values=values,
        definitions=definitions,
        written=written,
        operating_point=point,
        suggestions=suggestions,
        places={symbol: (token.line, token.column) for symbol, token in places.items()},
        time=time,
        signals=tuple(map(Symbol, scope.signals)),
    )
    for name, token in scope.functions.items():
        if name not in system.functions and name not in evaluator.names.arities:
            remarks.add(token, f"the function {name} is unused; remove it")
    if not given and not scope.algebraic:
        return system
    multipliers: dict[Symbol, Place] = {Symbol(name): at for name, at in scope.algebraic.items()}
    return constrained(system, given, multipliers, evaluator.arrays, remarks)


def _apart(
    scope: Scope, equations: list[Equation], motion: list[Equation]
) -> tuple[list[Equation], list[Equation]]:
    """The differential equations, and the constraints: those that hold no highest derivative."""
    highest = highest_derivatives(motion + equations, scope.states)
    sentences = {sentence.start: sentence for sentence in scope.equations}
    constraints = []
    for equation in equations if highest else ():
        sentence = sentences[equation.place]  # type: ignore[index]
        # In a plain text, x' = … beside x'' = … is more likely a slip than a rolling wheel.
        is_slip = sentence.name and not (sentence.stated or motion or scope.algebraic)
        if highest.isdisjoint(equation.symbols) and not is_slip:
            sentence.kind, sentence.name = "constraint", None
            constraints.append(equation)
    others = [equation for equation in equations if equation not in constraints]
    # More equations than derivatives determine some of the unknowns, as T = m (x″ + g) does.
    unknowns = set(map(Symbol, scope.algebraic))
    spare = [equation for equation in reversed(others) if equation.symbols & unknowns]
    spare.sort(key=lambda equation: equation.left not in unknowns)
    constraints += spare[: max(0, len(motion) + len(others) - len(highest))]
    return [equation for equation in others if equation not in constraints], constraints


def _without_clock(
    rows: list[Row], scope: Scope, evaluator: Evaluator, remarks: Remarks
) -> list[Row]:
    """t′ = 1 says that t is the time."""
    others = [row for row in rows if (row.state.name, row.rate) != ("t", 1)]
    if len(others) < len(rows):
        evaluator.names.time = scope.states.pop("t")
        if not others:
            raise evaluator.names.time.error("t is the time; write an equation for each state too")
    if evaluator.names.time:
        remarks.add(evaluator.names.time, "t is taken as the time")
    return others


def _equations(scope: Scope, evaluator: Evaluator) -> list[Equation]:
    equations: list[Equation] = []
    for sentence in scope.equations:
        sides = [
            evaluator.formula(side, sentence.start) for side in (sentence.left, sentence.right)
        ]
        if any(isinstance(side, Array) and not side.is_vector for side in sides):
            if not sentence.stated:
                raise sentence.start.error(
                    "this equation is between matrices; write a product in a vector with '*'"
                )
            gaps = evaluator.arrays.entrywise(
                lambda pair, _: pair[0] - pair[1], sides, sentence.start
            )
            entries = [gap for gap in dict.fromkeys(arrays.entries(gaps)) if gap != 0]
            equations += [Equation(gap, S.Zero, sentence.start) for gap in entries]
            continue
        listed = [rate(name, 1) for name in scope.listed_states]
        if (
            len(scope.equations) == 1
            and sides[0] in listed[:1]
            and len(arrays.entries(sides[1])) == len(listed)
        ):
            sides[0] = arrays.column(listed)  # x is both the first state and all of them.
        lefts, rights = arrays.aligned(sides, sentence.start)
        equations += [Equation(*pair, sentence.start) for pair in zip(lefts, rights, strict=True)]
        if len(equations) > limits.STATES:
            raise sentence.start.error(
                f"there are more than the limit of {limits.STATES} equations"
            )
        if len(lefts) == 1 and lefts[0].is_Symbol and name_and_order(lefts[0])[1]:
            sentence.name = name_and_order(lefts[0])[0]
    return equations


def _find_vectors(scope: Scope, dialect: Dialect) -> None:
    """Learn from the shapes around them which states and inputs are vectors."""
    algebra = Algebra()
    while True:
        try:
            _equations(scope, Evaluator(scope, dialect, algebra, sizing=True))
            return
        except ShapeError as error:
            names = {name_and_order(symbol)[0] for symbol in error.scalar.free_symbols}
            names = {name for name in names if scope.is_variable(name) or name == "u"}
            if len(names) != 1 or not error.length:
                return
            if not scope.widen(names.pop(), error.length, dialect.zero_based):
                return
            algebra.spend(scope.uses.total() * 10, scope.equations[0].start)
        except InputError:
            return  # The real evaluation meets it again, or something before it.


def _limit_size(expressions: list[tuple[Expr, Place]], evaluator: Evaluator) -> None:
    total = 0
    for expression, place in expressions:
        total += evaluator.algebra.size(expression, place)
        if total > limits.SYSTEM_SIZE:
            raise place.error(
                f"written out in full, the system is larger than the limit of "
                f"{limits.SYSTEM_SIZE:,} symbols"
            )


def _inputs(
    scope: Scope, evaluator: Evaluator, used: set[Symbol], start: Place, remarks: Remarks
) -> dict[str, Token]:
    inputs = scope.inputs
    if scope.default_inputs:
        found = evaluator.names.inputs
        inputs = {name: found[name] for name in sorted(found, key=lambda n: (len(n), n))}
    if not inputs:
        undeclared = list(evaluator.names.parameters)
        place = next((s.start for s in scope.sentences if s.kind == "inputs"), start)
        cause = "the system has no inputs; name them in a line such as 'inputs: v, omega'"
        if undeclared:
            cause += f" (the undeclared names are {', '.join(undeclared[:8])})"
        if options := undeclared or list(scope.parameters):
            raise ChoiceNeeded(cause, place.line, place.column, "input", options)
        raise place.error(cause)
    for name, token in inputs.items():
        if Symbol(name) not in used:
            remarks.add(token, f"the input {name} is unused: no equation depends on it; remove it")
    return inputs


def _remark_on_names(scope: Scope, evaluator: Evaluator, remarks: Remarks) -> None:
    doubtful = possible_coordinates(scope)
    for n, (name, token) in enumerate(evaluator.names.parameters.items()):
        hint = words.suggestion(name, scope) if n < _MOST_SUGGESTIONS else ""
        meant = words.slip_for(name, scope.names) if n < _MOST_SUGGESTIONS else None
        if meant:
            hint = f"; did you mean {meant}?"
        elif name in doubtful:
            hint = "; if it moves, list it with the others under 'coordinates:'"
        elif re.fullmatch(r"u\d*", name) and not hint:
            hint = "; list it under 'inputs:' if it is an input"
        text = f"{name} is not declared, and is taken as a parameter{hint}"
        remarks.add(token, text, warning=bool(meant) or name in doubtful)
    for name, source in scope.lets.items():
        if source.kind != "definition" or len(listed_names(source.right)) > 1:
            continue
        if name not in evaluator.definitions and scope.uses[name] == 1:
            text = f"{name} is defined but not used; write {name}' = … if it is a state"
        elif isinstance(evaluator.definitions.get(name), Array) or source.formals:
            continue
        else:
            text = f"{name} is taken as a name for this formula, as by 'let', and not as a state"
        remarks.add(source.start, text)


def _as_written(
    scope: Scope, evaluator: Evaluator, rows: list[Row], is_plain: bool
) -> tuple[dict[Symbol, Expr], tuple[Expr, ...]]:
    """The scalar definitions, and the dynamics in terms of them where the text is that plain."""
    moving = {t.name for s in scope.sentences for t in names_in(s.tokens) if t.order}
    kept = [
        name
        for name, value in evaluator.definitions.items()
        if not isinstance(value, Array)
        and not scope.lets[name].formals
        and name not in moving
        and not any(name_and_order(symbol)[1] for symbol in value.free_symbols)
    ]
    if not kept:
        return {}, ()
    # The chain rule cannot see through a name that is kept.
    chain_rule = any(not listed_names(scope.lets[name].right) for name in moving & set(scope.lets))
    if chain_rule or any(has(walk(s.tokens), "derivative") for s in scope.sentences):
        return {Symbol(name): evaluator.definitions[name] for name in kept}, ()
    symbolic = Evaluator(scope, evaluator.dialect, Algebra(), kept=frozenset(kept))
    definitions = {Symbol(name): symbolic.definition(scope.lets[name].left[0]) for name in kept}
    sides = {e.left: e.right for e in _equations(scope, symbolic)} if is_plain else {}
    written = tuple(sides.get(rate(row.state.name, 1)) for row in rows)
    everything: list[Expr] = [*written, *definitions.values()]
    if any(e is None or any("'" in s.name for s in e.free_symbols) for e in everything):
        return {Symbol(name): evaluator.definitions[name] for name in kept}, ()
    return definitions, written


def _values(scope: Scope, evaluator: Evaluator) -> dict[Symbol, Expr]:
    """The numbers given for parameters. One may be in terms of those before it."""
    values: dict[Symbol, Expr] = {}
    for name, tokens in scope.values.items():
        for before, token in itertools.pairwise(tokens):
            if (
                before.kind == "number"
                and token.gap
                and token.kind in ("name", "group")
                and token.name != "pi"
            ):
                raise token.error("a value has no unit; put it in a comment, or write '*'")
        value = evaluator.constant(tokens, values)
        if value.free_symbols:
            missing = min(map(str, value.free_symbols))
            raise tokens[0].error(
                f"the value of {name} must be a number, and {missing} has no value before it; "
                f"write let {name} = … for a formula"
            )
        values[Symbol(name)] = value
    return values


def _operating_point(
    scope: Scope,
    evaluator: Evaluator,
    velocities: dict[Symbol, Symbol],
    variables: set[Symbol | None],
) -> dict[Symbol, Expr]:
    point: dict[Symbol, Expr] = {}
    for item in (item for s in scope.sentences if s.kind == "point" for item in items(s)):
        if len(item) < 2 or item[1].kind != "=" or not lone_name(item[:1]):
            raise item[0].error("write an operating point as: point: v = 1, theta = 0")
        symbol = evaluator.scalar(item[:1], item[0]).xreplace(velocities)
        if symbol not in variables:
            raise item[0].error(f"{item[0].name} is not a state or an input")
        if symbol in point:
            raise item[0].error(f"{symbol} already has a value")
        point[symbol] = evaluator.scalar(item[2:], item[1])
        if any(s.name not in scope.parameters for s in point[symbol].free_symbols):
            raise item[2].error("an operating point can hold only numbers and parameters")
    return point


def _suggestions(
    scope: Scope, evaluator: Evaluator, velocities: dict[Symbol, Symbol]
) -> tuple[Expr, ...]:
    found: list[tuple[Expr, Place]] = []
    for item in (item for s in scope.sentences if s.kind == "suggest" for item in items(s)):
        formula = item[2:] if len(item) > 2 and item[1].kind == "=" else item  # y = x1
        for value in arrays.entries(evaluator.formula(formula, item[0])):
            found.append((value.xreplace(velocities), item[0]))
            _limit_size(found[-limits.STATES :], evaluator)
            rates = map(name_and_order, found[-1][0].free_symbols)
            if any(order and name not in scope.signals for name, order in rates):
                raise item[0].error(
                    "an output can hold states, inputs and parameters, but no rates"
                )
    return tuple(value for value, _ in found)
