"""Named functions of the flat outputs' derivatives, and the names of their own derivatives.

A derivative is written in the lower ones of the same names, by Leibniz's rule. So its length grows
with its order as a polynomial does, where a formula that is multiplied out grows exponentially.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from math import comb, inf

import sympy
from sympy import Add, Expr, Mul, Symbol

from dfl_studio.geometry.algebra.readable import complexity
from dfl_studio.geometry.algebra.work import spend
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.synthesis.result import Parametrization
from dfl_studio.system import System
from dfl_studio.unspecified import signal_rate

#: Nodes in a definition that is written out if it is used only once.
_SHORT = 12
#: A node of SymPy's costs about as much time as this many terms of a polynomial.
_NODE = 40


def _prefix(taken: frozenset[str], *preferred: str) -> str:
    """One that gives no name of the user's when numbers and underscores follow it."""
    stems = {re.sub(r"[\d_]+$", "", name) for name in taken if name[-1].isdigit()}
    spares = (preferred[0] * n for n in count(2))
    return next(p for group in (preferred, spares) for p in group if p not in stems)


class Quantities:
    """The flat outputs y1, y2, …, and the names s1, s2, …. s1_2 is s1 differentiated twice."""

    def __init__(self, system: System, indices: Sequence[int]) -> None:
        self._system = system
        self._prefix = _prefix(system.names, "s", "c", "k")
        #: For each name, the one that it is a derivative of, and the order.
        self._families: dict[Symbol, tuple[Symbol, int]] = {}
        self._room: dict[Symbol, float] = {}
        self._formulas: dict[Symbol, Expr] = {}
        self._names: dict[Expr, Symbol] = {}
        self._derivatives: dict[tuple[Expr, int], Expr] = {}
        stem, outputs = _prefix(system.names, "y", "h", "p"), []
        for number, index in enumerate(indices, 1):
            root = Symbol(f"{stem}{number}")
            self._families[root], self._room[root] = (root, 0), index
            outputs.append(tuple(self._raised(root, k) for k in range(index + 1)))
        self.outputs = tuple(outputs)

    def room(self, expression: Expr) -> float:
        """How often it can be differentiated before an output's order exceeds its index."""
        return min((self._room.get(s, inf) for s in expression.free_symbols), default=inf)

    def name(self, expression: Expr) -> Expr:
        """A constant multiple of a symbol for it."""
        if expression.is_Atom:
            return expression
        if expression.is_Mul and self._moves(expression):
            constant, moving = self._split(expression)
            if constant != 1 and (Mul(*moving).is_Symbol or constant.is_Number):
                return constant * self.name(expression / constant)
        if expression.is_Add and all(t.as_coeff_Mul()[0] < 0 for t in expression.args):
            return -self.name(-expression)
        if expression not in self._names:
            spend(_NODE * complexity(expression))
            self._names[expression] = symbol = Symbol(f"{self._prefix}{len(self._names) + 1}")
            self._families[symbol], self._room[symbol] = (symbol, 0), self.room(expression)
            self._formulas[symbol] = expression
        return self._names[expression]

    def shared(self, formulas: list[Expr]) -> list[Expr]:
        """The same, with a name for each part that recurs and is not short."""
        parts, rest = sympy.cse(formulas, sympy.numbered_symbols(cls=sympy.Dummy), order="none")
        names: dict[Symbol, Expr] = {}
        for dummy, part in parts:
            formula = part.xreplace(names)
            names[dummy] = self.name(formula) if complexity(formula) > _SHORT else formula
        return [formula.xreplace(names) for formula in rest]

    def meaning(self, symbol: Symbol) -> tuple[Expr, bool] | None:
        """What a name stands for, and whether it stands for the derivative of that."""
        if symbol not in self._families:
            return None
        root, order = self._families[symbol]
        return (self._raised(root, order - 1), True) if order else (self._formulas[root], False)

    def _raised(self, symbol: Symbol, order: int) -> Symbol:
        root, own = self._families[symbol]
        if not order:
            return symbol
        raised = Symbol(f"{root.name}_{own + order}")
        self._families[raised], self._room[raised] = (root, own + order), self._room[symbol] - order
        return raised

    def _moves(self, expression: Expr) -> bool:
        return not expression.free_symbols <= {*self._system.parameters}

    def derivative(self, expression: Expr, order: int = 1) -> Expr:
        if not order:
            return expression
        if (expression, order) not in self._derivatives:
            checkpoint()
            self._derivatives[expression, order] = self._differentiated(expression, order)
        return self._derivatives[expression, order]

    def _differentiated(self, expression: Expr, order: int) -> Expr:
        if not self._moves(expression):
            return sympy.S.Zero
        if expression in self._families:
            return self._raised(expression, order)
        if expression.is_Symbol:
            rate = sympy.S.One if expression == self._system.time else signal_rate(expression)
            return self.derivative(rate, order - 1)
        if expression.is_Add:
            return Add(*(self.derivative(term, order) for term in expression.args))
        if not _is_product(expression):
            if order < 3 and isinstance(expression, sympy.sin | sympy.cos):
                return self.derivative(self._chain_rule(expression, expression), order - 1)
            return self.derivative(self.name(expression), order)
        constant, (first, *others) = self._split(expression)
        if not others:
            return constant * self.derivative(first, order)
        rest = Mul(*others)
        if order > 2 and len(others) > 1:
            rest = self.name(rest)
        spend(_NODE * order)
        parts = (
            Mul(comb(order, k), self.derivative(first, k), self.derivative(rest, order - k))
            for k in range(order + 1)
        )
        return constant * Add(*parts)

    def _split(self, product: Expr) -> tuple[Expr, list[Expr]]:
        """Its constant part, and the other factors, with one split off from a lone power."""
        moving = [factor for factor in Mul.make_args(product) if self._moves(factor)]
        constant = Mul(*(factor for factor in Mul.make_args(product) if factor not in moving))
        if len(moving) == 1 and _is_product(power := moving[0]):
            moving = [power.base, power.base ** (power.exp - 1)]
        return constant, moving

    def _chain_rule(self, function: Expr, value: Expr) -> Expr:
        """The first derivative of a function or a power, which may be written as ``value``."""
        args = [self.name(a) if self._moves(a) else a for a in function.args]
        a, rates = args[0], list(map(self.derivative, args))
        if function.is_Pow:
            if function.exp == sympy.S.Half:
                return rates[0] / (2 * value)
            varying = value * rates[1] * sympy.log(a) if rates[1] != 0 else 0
            return value * args[1] * rates[0] / a + varying
        if isinstance(function, sympy.atan2):
            return (args[1] * rates[0] - a * rates[1]) / self.name(a**2 + args[1] ** 2)
        if isinstance(function, sympy.Abs):
            return value * rates[0] / a
        slopes = (function.fdiff(i).xreplace({function: value}) for i in range(1, len(args) + 1))
        return Add(*map(Mul, slopes, rates))

    def _formula(self, symbol: Symbol) -> Expr:
        if symbol not in self._formulas:
            self._formulas[symbol] = formula = self._formula_of_derivative(*self._families[symbol])
            spend(_NODE * complexity(formula))
        return self._formulas[symbol]

    def _formula_of_derivative(self, root: Symbol, order: int) -> Expr:
        formula = self._formulas[root]
        if not (formula.is_Add or _is_product(formula)):
            if order == 1:
                return self._chain_rule(formula, root)
            root, order = self._raised(root, 1), order - 1
            formula = self._formula(root)
        poles = [f for f in Mul.make_args(formula) if _is_pole(f) and self._moves(f)]
        if not poles:
            return self.derivative(formula, order)
        # For s = a/b, differentiate s b = a.
        above = Mul(*(f for f in Mul.make_args(formula) if f not in poles))
        below = self.name(1 / Mul(*poles))
        lower = (
            Mul(-comb(order, k), self._raised(root, k), self.derivative(below, order - k))
            for k in range(order)
        )
        return Add(self.derivative(above, order), *lower) / below

    def parametrization(self, values: Mapping[Symbol, Expr]) -> Parametrization:
        """With these formulas for the states and inputs, and just the definitions they need."""
        system = self._system
        formulas = {s: self._formula(s) for s in self._needed(list(values.values()))}
        # What was named only for its derivatives may stand written out in an earlier formula.
        named = {f: s for s, f in formulas.items() if f.args and not self._families[s][1]}
        for symbol, formula in formulas.items():
            if not formula.is_Atom and (args := [a.xreplace(named) for a in formula.args]):
                self._formulas[symbol] = formula.func(*args) if args != [*formula.args] else formula
        formulas = {s: self._formula(s) for s in self._needed(list(values.values()))}
        formulas_used = (*formulas.values(), *values.values())
        uses = Counter(s for f in formulas_used for s in sympy.preorder_traversal(f) if s.is_Symbol)
        members = Counter(self._families[s][0] for s in formulas)
        whole = set(values.values())
        final: dict[Symbol, Expr] = {}
        roots: dict[Symbol, str] = {}
        definitions = {}
        for symbol, raw in formulas.items():
            checkpoint()
            formula, (root, order) = raw.xreplace(final), self._families[symbol]
            alone = members[root] == 1 and complexity(formula) <= _SHORT
            if formula.is_Atom or (uses[symbol] == 1 and (alone or symbol in whole)):
                final[symbol] = formula
                continue
            stem = roots.setdefault(root, f"{self._prefix}{len(roots) + 1}")
            final[symbol] = Symbol(f"{stem}_{order}" if order else stem)
            definitions[final[symbol]] = formula
        states, inputs = (
            {v: values[v].xreplace(final) for v in kind} for kind in (system.states, system.inputs)
        )
        return Parametrization(self.outputs, definitions, states, inputs)

    def _needed(self, formulas: list[Expr]) -> list[Symbol]:
        """The names that they rest on, each after those that it rests on itself."""
        seen = {name for names in self.outputs for name in names}

        def visit(formula: Expr) -> Iterator[Symbol]:
            for symbol in sorted(formula.free_symbols & self._families.keys(), key=self._age):
                if symbol not in seen:
                    seen.add(symbol)
                    yield from visit(self._formula(symbol))
                    yield symbol

        return list(visit(sympy.Tuple(*formulas)))

    def _age(self, symbol: Symbol) -> tuple[int, str, int]:
        root, order = self._families[symbol]
        return len(root.name), root.name, order


def _is_product(expression: Expr) -> bool:
    """Of several factors, which may be equal."""
    power = expression.is_Pow and expression.exp.is_Integer and expression.exp > 1
    return bool(expression.is_Mul or power)


def _is_pole(factor: Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)
