"""From terms to SymPy expressions."""

from collections import Counter

import sympy as sp
from sympy import Expr, Symbol
from sympy.utilities.iterables import connected_components

from dfl_studio.language.equations.arrays import Arrays
from dfl_studio.language.equations.first_order import linear_form
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.unspecified import unspecified

_SUMS, _PRODUCTS = ("+", "-"), ("*", "/", "neg")


class Lowering:
    """``symbols`` holds the terms that stay names. ``timed`` are the names that vary in time."""

    def __init__(
        self,
        arrays: Arrays,
        symbols: dict[Term, Expr],
        timed: set[str],
        full: "Lowering | None" = None,
    ) -> None:
        self.arrays, self.algebra, self.timed = arrays, arrays.algebra, timed
        self.symbols = symbols
        self.done: dict[Term, Expr | list[Expr]] = dict(symbols)
        #: Derivatives and substitutions cannot see through a name, so they are left to this one.
        self.full = full

    def prepare(self, ordered: list[Term]) -> None:
        """Lower what is shared or deep, in order, so that no chain of definitions recurses far.

        The rest waits, as SymPy would sort a running sum afresh at each of its names.
        """
        uses, depths = Counter(arg for term in ordered for arg in term.args), dict[Term, int]()
        for term in ordered:
            depths[term] = 1 + max((depths[arg] for arg in term.args), default=0)
            is_due = term.op == "named" and (depths[term] > 40 or term.args[0].op not in _SUMS)
            if is_due or (uses[term] > 1 and term.op not in ("==", "number")):
                self.lower(term)
                depths[term] = 0

    def symbols_in(self, ordered: list[Term], usual: set[Symbol]) -> dict[Term, set[Symbol]]:
        """The symbols of each term. A name is lowered only if it may hold one that is not usual."""
        found: dict[Term, set[Symbol]] = {}
        for term in ordered:
            own = set().union(*(found[arg] for arg in term.args))
            is_doubtful = term.op == "named" and not own <= usual
            if term in self.symbols or term.op in ("diff", "subs") or is_doubtful:
                own = self.lower(term).free_symbols
            found[term] = own
        return found

    def lower(self, term: Term) -> Expr:
        if term not in self.done:
            self.done[term] = self.work_out(term)
        return self.done[term]

    def work_out(self, term: Term) -> Expr | list[Expr]:
        op, at, algebra = term.op, term.at, self.algebra
        if op == "number":
            return algebra.checked(sp.Rational(term.value.numerator, term.value.denominator), at)
        if op == "pi":
            return sp.pi
        if op in _SUMS:
            return algebra.add(self._summands(term), at)
        if op in _PRODUCTS:
            return algebra.multiply(self._factors(term), at)
        if self.full and op in ("diff", "subs", "roots"):
            return self.full.lower(term)
        args = [self.lower(arg) for arg in term.args]
        if op in ("named", "pos"):
            return args[0]
        if op == "^":
            return algebra.power(args[0], args[1], at)
        if op == "entry":
            return args[0][term.detail]
        if op == "==":
            return algebra.add([args[0], -args[1]], at)
        if op in ("diff", "subs", "roots", "solve", "det"):
            return getattr(self, "_" + op)(args, term)
        if op.endswith("()"):
            return unspecified(op.removesuffix("()"), (0,) * len(args))(*args)
        return algebra.call(op, args, at)

    def _summands(self, term: Term) -> list[Expr]:
        found, stack = [], [(term, False)]
        while stack:
            top, negated = stack.pop()
            if top.op in _SUMS and top not in self.done:
                stack += [(top.args[1], negated != (top.op == "-")), (top.args[0], negated)]
            elif top.op == "named" and top not in self.done:
                stack.append((top.args[0], negated))
            elif negated:
                found.append(self.algebra.multiply([sp.S.NegativeOne, *self._factors(top)], top.at))
            else:
                found.append(self.lower(top))
        return found

    def _factors(self, term: Term) -> list[Expr]:
        """One flat product keeps 2*(a + b)/c as it is."""
        found, stack = [], [(term, False)]
        while stack:
            top, inverted = stack.pop()
            if top.op == "neg" and top not in self.done:
                found.append(sp.S.NegativeOne)
                stack.append((top.args[0], inverted))
            elif top.op in _PRODUCTS and top not in self.done:
                stack += [(top.args[1], inverted != (top.op == "/")), (top.args[0], inverted)]
            else:
                value = self.lower(top)
                found.append(
                    self.algebra.power(value, sp.S.NegativeOne, term.at) if inverted else value
                )
        return found

    def _diff(self, args: list[Expr], term: Term) -> Expr:
        """A partial derivative, or with no second argument the total one in time."""
        algebra, at = self.algebra, term.at
        if len(args) == 2:
            if not args[1].is_Symbol:
                raise at.error("a derivative is read only with respect to a symbol")
            return algebra.partial(args[0], args[1], at)
        parts = []
        for symbol in sorted(args[0].free_symbols, key=str):
            name, order = name_and_order(symbol)
            if name in self.timed or name == "t":
                parts.append(
                    algebra.partial(args[0], symbol, at)
                    * (rate(name, order + 1) if name in self.timed else 1)
                )
        return algebra.add(parts, at)

    def _subs(self, args: list[Expr], term: Term) -> Expr:
        count = len(args) // 2
        pairs = dict(zip(args[1 : count + 1], args[count + 1 :], strict=True))
        if not all(old.is_Symbol for old in pairs):
            raise term.at.error("a substitution is read only for a symbol or its derivative")
        for symbol in args[0].free_symbols - set(pairs):
            if name_and_order(symbol)[1] and Symbol(name_and_order(symbol)[0]) in pairs:
                raise term.at.error(
                    f"this substitutes inside the derivative {symbol}; replace the derivative first"
                )
        return self.algebra.substitute(args[0], pairs, term.at)

    def _roots(self, args: list[Expr], term: Term) -> list[Expr]:
        equations, unknowns = args[: len(args) // 2], args[len(args) // 2 :]
        if not all(unknown.is_Symbol for unknown in unknowns):
            raise term.at.error("solve is read only for symbols and their derivatives")
        forms = [linear_form(e, frozenset(unknowns), self.algebra, term.at) for e in equations]
        matrix = [form.get(unknown, sp.S.Zero) for form in forms for unknown in unknowns]
        return self._solve([*matrix, *(-form.get(sp.S.One, sp.S.Zero) for form in forms)], term)

    def _solve(self, args: list[Expr], term: Term) -> list[Expr]:
        """The rows of a square matrix, and then the right-hand side. Blocks are solved apart."""
        size = int(len(args) ** 0.5)
        links = [(i, j) for i in range(size) for j in range(size) if args[i * size + j] != 0]
        solution: dict[int, Expr] = {}
        for block in map(sorted, connected_components((range(size), links))):
            matrix = [[args[i * size + j] for j in block] for i in block]
            found = self.arrays.solve(
                matrix, [args[size * size + i] for i in block], term.at, "this matrix is singular"
            )
            solution |= dict(zip(block, found, strict=True))
        return [solution[i] for i in range(size)]

    def _det(self, args: list[Expr], term: Term) -> Expr:
        size = int(len(args) ** 0.5)
        return self.arrays.minors([args[i * size : (i + 1) * size] for i in range(size)], term.at)(
            -1, -1
        )
