"""The equations of motion of a Lagrangian with generalized forces."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, pairwise

import sympy as sp
from sympy import Expr, Symbol
from sympy.utilities.iterables import connected_components

from dfl_studio.language.equations import arrays
from dfl_studio.language.equations.derivation import derivation
from dfl_studio.language.equations.first_order import Equation
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.notation.declarations import items
from dfl_studio.language.notation.evaluation import Evaluator
from dfl_studio.language.notation.scope import Scope
from dfl_studio.language.notation.sentences import Sentence
from dfl_studio.language.notation.tokens import Token, names_in

#: From this many coupled coordinates, the inverse of the mass matrix may be too large.
_MANY_COUPLED = 6


def equations_of_motion(scope: Scope, evaluator: Evaluator) -> dict[str, Equation]:
    """Lagrange's equation for each coordinate, if the text has a Lagrangian."""
    given = [s for s in scope.sentences if s.kind == "lagrangian"]
    forces = [s for s in scope.sentences if s.kind == "forces"]
    if len(given) > 1:
        raise given[1].start.error("a system has only one Lagrangian")
    if not given and forces:
        given = [scope.lets[name] for name in ("Lagrangian", "L") if name in scope.lets][:1]
        if not given:
            raise forces[0].start.error("'forces:' needs a line 'lagrangian: formula'")
        evaluator.definition(given[0].left[0])
    if not given:
        return {}
    place, tokens = given[0].start, given[0].right
    if len(tokens) > 2 and tokens[1].kind == "=":
        tokens = tokens[2:]  # lagrangian: L = T - V
    if not forces:
        raise place.error(
            "a Lagrangian needs its generalized forces, as in: forces: x = F, theta = 0"
        )
    lagrangian = evaluator.scalar(tokens, place)
    present = dict(sorted(map(name_and_order, lagrangian.free_symbols)))
    if name := next((n for n, k in present.items() if k > 1 and n not in scope.signals), None):
        raise place.error(f"a Lagrangian can hold {name}', but no higher derivative")
    coordinates = [name for name in scope.states if present.get(name)]
    if not coordinates:
        raise place.error("the Lagrangian holds no velocity; write velocities as x' or xdot")
    applied = _forces(forces, coordinates, scope, evaluator)
    size = evaluator.algebra.size(lagrangian, place)
    evaluator.algebra.spend(size * len(coordinates) * (10 + len(coordinates)), place)
    if any(scope.is_input(name) or name in scope.algebraic for name in present):
        _refuse_input_in_momentum(lagrangian, coordinates, scope, evaluator, place)
    smooth = lagrangian.replace(sp.Abs, lambda x: sp.sqrt(x**2))
    _refuse_large_mass_matrix(smooth, [rate(name, 1) for name in coordinates], evaluator, place)
    sides = _euler_lagrange(smooth, scope, coordinates)
    return {
        name: Equation(evaluator.algebra.checked(side, place), applied.get(name, sp.S.Zero), place)
        for name, side in zip(coordinates, sides, strict=True)
    }


def possible_coordinates(scope: Scope) -> set[str]:
    """The names in a position p whose velocity ṗ is used, which stand still unless listed."""
    if scope.listed_states or not any(s.kind == "forces" for s in scope.sentences):
        return set()
    moved = {t.name for s in scope.sentences for t in names_in(s.right) if t.order}
    return {t.name for name in moved & {*scope.lets} for t in names_in(scope.lets[name].right)}


def with_reactions(
    motion: dict[str, Equation], constraints: list[Equation], scope: Scope, evaluator: Evaluator
) -> dict[str, Equation]:
    """The equations with the forces that keep the constraints, unless the text gives those.

    By d'Alembert's principle they do no virtual work. So the force on q is λ ∂g/∂q for a constraint
    g = 0 on the positions, and λ ∂g/∂q̇ for one that is linear in the velocities.
    """
    written = set().union(*(equation.symbols for equation in motion.values()))
    if any(Symbol(name) in written for name in scope.algebraic):
        return motion
    algebra, motion = evaluator.algebra, dict(motion)
    taken = {*scope.uses, *scope.names}
    spare = [name for name in scope.algebraic if scope.uses[name] == 1]
    names = chain(spare, (name for n in count(1) if (name := f"lambda{n}") not in taken))
    velocities = [rate(name, 1) for name in motion]
    for constraint in constraints:
        function, at = constraint.left - constraint.right, constraint.place
        order = int(function.has(*velocities))
        slopes = {name: algebra.partial(function, rate(name, order), at) for name in motion}
        if any(slope.has(*velocities) for slope in slopes.values()):
            raise at.error(
                "beside a Lagrangian, a constraint must be linear in the velocities; for another, "
                "write its force with an unknown that is listed under 'algebraic:'"
            )
        if any(slope != 0 for slope in slopes.values()):
            scope.algebraic.setdefault(
                multiplier := next(names), Token("name", "", at.line, at.column)
            )
            for name, slope in slopes.items():
                force = motion[name].right + Symbol(multiplier) * slope
                motion[name] = replace(motion[name], right=algebra.checked(force, at))
    return motion


def _refuse_input_in_momentum(
    lagrangian: Expr, coordinates: list[str], scope: Scope, evaluator: Evaluator, place: Token
) -> None:
    for name in coordinates:
        for symbol in evaluator.algebra.partial(lagrangian, rate(name, 1), place).free_symbols:
            if scope.is_input(symbol.name) or symbol.name in scope.algebraic:
                evaluator.names.symbol(symbol.name, 1, place)


def _coupled(expression: Expr, velocities: set[Symbol]) -> Iterator[set[Symbol]]:
    """The sets of velocities that meet in a product, a power or a function."""
    moving = [part for part in expression.args if part.free_symbols & velocities]
    if expression.is_Add or (expression.is_Mul and len(moving) == 1):
        for part in moving:
            yield from _coupled(part, velocities)
    else:
        yield expression.free_symbols & velocities


def _refuse_large_mass_matrix(
    lagrangian: Expr, velocities: list[Symbol], evaluator: Evaluator, place: Token
) -> None:
    """Forming the equations takes many seconds, so meet the limits on solving them beforehand."""
    links = [pair for met in _coupled(lagrangian, set(velocities)) for pair in pairwise(met)]
    for group in connected_components((velocities, links)):
        evaluator.arrays.limit_coupling(len(group), place)
        if len(group) >= _MANY_COUPLED:
            ordered = [v for v in velocities if v in group]
            momenta = [lagrangian.diff(v) for v in ordered]
            lower = [[p.diff(v) for v in ordered[: i + 1]] for i, p in enumerate(momenta)]
            indices = range(len(ordered))
            masses = [[lower[max(i, j)][min(i, j)] for j in indices] for i in indices]
            singular = "the mass matrix of this Lagrangian is singular"
            evaluator.arrays.solve(masses, [sp.S.Zero] * len(ordered), place, singular)


def _forces(
    sentences: list[Sentence], coordinates: list[str], scope: Scope, evaluator: Evaluator
) -> dict[str, Expr]:
    place = sentences[0].start
    named: dict[str, Expr] = {}
    listed: list[Expr] = []
    for item in (item for sentence in sentences for item in items(sentence)):
        if len(item) < 2 or item[1].kind not in ("=", ":"):
            listed += arrays.entries(evaluator.formula(item, place))
            continue
        name = item[0].name
        name = name if name in coordinates else name.removeprefix("Q").lstrip("_")
        if name not in coordinates or name in named:
            raise item[0].error(
                f"give one force for each of the coordinates {', '.join(coordinates)}"
            )
        named[name] = evaluator.scalar(item[2:], item[1])
    if not listed:
        return named
    ordered = len(coordinates) == 1 or set(coordinates) <= set(scope.listed_states)
    if named or not ordered or len(listed) != len(coordinates):
        example = ", ".join(f"{name} = …" for name in coordinates)
        raise place.error(
            f"it is unclear which force acts on which coordinate; write forces: {example}, or list "
            "one force for each name of a 'coordinates:' line"
        )
    return dict(zip(coordinates, listed, strict=True))


def _euler_lagrange(lagrangian: Expr, scope: Scope, coordinates: list[str]) -> list[Expr]:
    moving = [(n, k) for n, k in map(name_and_order, lagrangian.free_symbols) if scope.moves(n)]
    in_time = derivation(
        {rate(n, k): rate(n, k + 1) if scope.knows(n) else sp.S.One for n, k in moving}
    )

    def slope(symbol: Symbol) -> Expr:
        return derivation({symbol: sp.S.One})(lagrangian)

    return [in_time(slope(rate(q, 1))) - slope(rate(q, 0)) for q in coordinates]
