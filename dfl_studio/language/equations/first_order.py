"""From equations that are linear in their highest derivatives to ẋ = f(x, u)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Expr, Symbol
from sympy.utilities.iterables import connected_components

from dfl_studio.language import limits
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.equations.arrays import Arrays
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.places import Place, Remarks


@dataclass(frozen=True)
class Equation:
    left: Expr
    right: Expr
    place: Place

    @property
    def symbols(self) -> set[Symbol]:
        return self.left.free_symbols | self.right.free_symbols


@dataclass(frozen=True)
class Row:
    """One first-order equation, and the state of the text that it belongs to."""

    state: Symbol
    rate: Expr
    origin: str
    #: The derivative of ``origin`` that ``state`` stands for.
    meaning: Symbol


def _orders(equations: Sequence[Equation], states: Collection[str]) -> dict[str, int]:
    orders = dict.fromkeys(states, 0)
    for name, order in map(name_and_order, set().union(*(e.symbols for e in equations))):
        if name in orders:
            orders[name] = max(orders[name], order)
    return orders


def highest_derivatives(equations: Sequence[Equation], states: Collection[str]) -> set[Symbol]:
    return {rate(name, order) for name, order in _orders(equations, states).items() if order}


def solve_for(
    equations: Sequence[Equation], wanted: Collection[Symbol], arrays: Arrays
) -> dict[Symbol, Expr]:
    """The solution of as many linear equations."""
    return _solve(equations, [sorted(e.symbols & {*wanted}, key=str) for e in equations], arrays)


def first_order(
    equations: Sequence[Equation],
    states: Mapping[str, Place],
    taken: Collection[str],
    arrays: Arrays,
    remarks: Remarks,
) -> list[Row]:
    """The rows, in the order of ``states``. New states avoid the ``taken`` names."""
    orders = _orders(equations, states)
    highest = highest_derivatives(equations, states)
    unknowns = [sorted(equation.symbols & highest, key=str) for equation in equations]
    _refuse_mismatch(equations, unknowns, orders, states)
    solution = _solve(equations, unknowns, arrays)

    renamed: dict[Symbol, Symbol] = {}
    used = set(taken)
    for name, order in orders.items():
        for k in range(1, order):
            new = f"{name}_{'d' * k}ot" if k < 4 else f"{name}_dot{k}x"
            while new in used:
                new += "_"
            used.add(new)
            renamed[rate(name, k)] = Symbol(new)
            remarks.add(states[name], f"the new state {new} stands for {rate(name, k)}")
    rows = []
    for name, order in orders.items():
        chain = [Symbol(name), *(renamed[rate(name, k)] for k in range(1, order))]
        last = solution[rate(name, order)]
        rates = [*chain[1:], last.xreplace(renamed) if renamed else last]
        rows += [Row(chain[k], rates[k], name, rate(name, k)) for k in range(order)]
        if len(rows) > limits.STATES:
            raise states[name].error(f"there are more than the limit of {limits.STATES} states")
    return rows


def _refuse_mismatch(
    equations: Sequence[Equation],
    unknowns: list[list[Symbol]],
    orders: dict[str, int],
    states: Mapping[str, Place],
) -> None:
    seen: dict[str, Place] = {}
    for equation, own in zip(equations, unknowns, strict=True):
        name, order = name_and_order(equation.left) if equation.left.is_Symbol else ("", 0)
        if order and len(own) <= 1 and own in ([], [equation.left]):
            if name in seen:
                raise equation.place.error(
                    f"{name} already has an equation, on line {seen[name].line}"
                )
            seen[name] = equation.place
    for equation, own in zip(equations, unknowns, strict=True):
        if not own:
            raise equation.place.error(
                "this equation has no highest time derivative, and a constraint is read only in a "
                ".dfl text; write x' = formula for a state, or let name = formula for a definition"
            )
    lacking = [name for name, order in orders.items() if not order]
    if not lacking and len(equations) < len(orders):
        led = {name_and_order(s)[0] for e in equations if e.left.is_Symbol for s in [e.left]}
        lacking = [name for name in orders if name not in led][::-1]
    if lacking:
        name = lacking[0]
        raise states[name].error(
            f"there is no equation for {name}: {len(equations)} given, for the states "
            f"{', '.join(list(orders)[:12])}; add one, or write products with '*'"
        )
    if len(equations) > len(orders):
        raise equations[len(orders)].place.error(
            f"there are {len(equations)} equations for {len(orders)} states; remove one"
        )


def _solve(
    equations: Sequence[Equation], unknowns: list[list[Symbol]], arrays: Arrays
) -> dict[Symbol, Expr]:
    algebra = arrays.algebra
    solution: dict[Symbol, Expr] = {}
    pending = list(zip(equations, unknowns, strict=True))
    # Equations with one unknown left are solved in turn, and the rest block by block.
    while pending:
        later = []
        for equation, own in pending:
            algebra.spend(1, equation.place)
            remaining = [symbol for symbol in own if symbol not in solution]
            if own == [equation.left] == remaining and not equation.right.has(equation.left):
                solution[equation.left] = equation.right
            elif len(remaining) == 1:
                solution |= _solve_block([(equation, own)], remaining, solution, arrays)
            else:
                later.append((equation, own))
        if len(later) == len(pending):
            break
        pending = later
    free = [[symbol for symbol in own if symbol not in solution] for _, own in pending]
    links = [(n, symbol) for n, own in enumerate(free) for symbol in own]
    nodes = [*range(len(pending)), *dict.fromkeys(symbol for _, symbol in links)]
    for component in connected_components((nodes, links)):
        block = [pending[n] for n in sorted(n for n in component if isinstance(n, int))]
        wanted = sorted((node for node in component if isinstance(node, Symbol)), key=str)
        solution |= _solve_block(block, wanted, solution, arrays)
    return solution


def _solve_block(
    block: list[tuple[Equation, list[Symbol]]],
    wanted: list[Symbol],
    known: dict[Symbol, Expr],
    arrays: Arrays,
) -> dict[Symbol, Expr]:
    algebra, place = arrays.algebra, block[0][0].place
    singular = (
        f"these equations do not determine {', '.join(map(str, wanted)) or 'a new derivative'}: "
        "the coefficients of the highest derivatives are singular; check for a repeated equation"
    )
    arrays.limit_coupling(len(block), place)
    if len(block) != len(wanted):
        raise place.error(singular)
    matrix, right = [], []
    for equation, own in block:
        at = equation.place
        residual = algebra.add([equation.right, -equation.left], at)
        solved = {symbol: known[symbol] for symbol in own if symbol in known}
        residual = algebra.substitute(residual, solved, at)
        form = linear_form(residual, frozenset(wanted), algebra, at)
        matrix.append([-form.get(symbol, sp.S.Zero) for symbol in wanted])
        right.append(form.get(sp.S.One, sp.S.Zero))
    return dict(zip(wanted, arrays.solve(matrix, right, place, singular), strict=True))


def linear_form(
    expression: Expr, unknowns: frozenset[Symbol], algebra: Algebra, at: Place
) -> dict[Expr, Expr]:
    """The coefficient of each unknown, and under 1 the rest. Nothing is expanded."""
    if expression in unknowns:
        return {expression: sp.S.One}
    if not expression.args or unknowns.isdisjoint(expression.free_symbols):
        return {sp.S.One: expression}
    forms = [linear_form(part, unknowns, algebra, at) for part in expression.args]
    algebra.spend(sum(map(len, forms)), at)
    if expression.is_Add:
        keys = dict.fromkeys(key for form in forms for key in form)
        return {key: algebra.add([f[key] for f in forms if key in f], at) for key in keys}
    varying = [form for form in forms if list(form) != [1]]
    if not expression.is_Mul or len(varying) > 1:
        symbol = min(map(str, unknowns & expression.free_symbols))
        raise at.error(f"this equation is not linear in {symbol}; solve it for {symbol}")
    factors = [form[sp.S.One] for form in forms if form is not varying[0]]
    return {key: algebra.multiply([value, *factors], at) for key, value in varying[0].items()}
