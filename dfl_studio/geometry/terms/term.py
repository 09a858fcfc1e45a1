"""Expressions as a graph with shared nodes.

Differentiating a SymPy tree costs milliseconds, and its size explodes under repetition. A term is
stored once however often it is used, so derivatives stay cheap, and nothing is ever simplified.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from dfl_studio.geometry.budget import checkpoint
from dfl_studio.unspecified import raised, signal_rate


class Term:
    """A node, compared by identity.

    Besides functions, ``op`` is ``number``, ``pi``, ``parameter``, ``add``, ``mul``, ``pow``
    (``data`` is a rational exponent), ``power``, or a kind of variable. A ``variable`` is the
    system's own. An ``alias`` equals the term in ``data``, and a ``rate`` is its time derivative;
    both are leaves to differentiation, because extension systems use them as coordinates.

    The ``time`` and each derivative of a ``signal`` are leaves that are ``timed``. As every ideal
    holds dt, they are constants to the differential. An unspecified ``function`` has its name and
    its orders of differentiation in ``data``, and a ``scale`` as its last argument. An
    ``integral`` has its `Quadrature` there, and its integrand at the upper limit as its last.
    """

    __slots__ = ("args", "data", "index", "op", "size", "timed", "varies")

    def __init__(self, op: str, args: tuple["Term", ...], data: Any, index: int) -> None:
        self.op = op
        self.args = args
        self.data = data
        self.index = index
        varies, timed, size = op in ("variable", "alias", "rate"), op in ("time", "signal"), 1
        for argument in args:
            varies |= argument.varies
            timed |= argument.timed
            size += argument.size
        self.varies: bool = varies
        self.timed: bool = timed
        #: Nodes in the tree that this term would be if nothing were shared.
        self.size: int = size

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args)) or self.data})"


Gradient = Mapping[Term, Term]


def walk(roots: Iterable[Term], known: Container[Term] = ()) -> Iterator[Term]:
    """Each node once, after its arguments, without entering those that are ``known``."""
    seen: set[Term] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        term, ready = stack.pop()
        if ready:
            yield term
        elif term not in seen and term not in known:
            seen.add(term)
            if not len(seen) & 255:
                checkpoint()
            stack.append((term, True))
            stack.extend([(a, False) for a in term.args if a not in known])


def fold(root: Term, memo: dict[Term, Any], rule: Callable[[Term, list[Any]], Any]) -> Any:
    """Evaluate a term in any algebra. ``rule`` gets a node and the values of its arguments."""
    if root in memo:
        return memo[root]
    # This is `walk` written out, as it is the innermost loop of the kernel.
    stack, done = [root], 0
    while stack:
        term, values = stack[-1], []
        for argument in term.args:
            if argument in memo:
                values.append(memo[argument])
            else:
                stack.append(argument)
        if len(values) == len(term.args) and stack.pop() not in memo:
            memo[term] = rule(term, values)
            done += 1
            if not done & 255:
                checkpoint()
    return memo[root]


def leaves(roots: Iterable[Term]) -> list[Term]:
    """The variables and parameters that are written in these terms."""
    return [t for t in walk(roots) if not t.args and t.op not in ("number", "pi")]


class Terms:
    """Builds terms, and keeps one copy of each."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[str, tuple[Term, ...], Any], Term] = {}
        self._gradients: dict[Term, Gradient] = {}
        self._in_time: dict[Term, Term] = {}
        self._variables: dict[Term, frozenset[Term]] = {}
        self.zero = self.number(0)
        self.one = self.number(1)
        self.minus_one = self.number(-1)
        #: The key of ∂/∂t in a vector field, and of dt in a differential.
        self.clock = self.node("clock")

    def node(self, op: str, *args: Term, data: Any = None) -> Term:
        key = (op, args, data)
        term = self._nodes.get(key)
        if term is None:
            term = self._nodes[key] = Term(op, args, data, len(self._nodes))
        return term

    def number(self, value: int | Fraction) -> Term:
        return self.node("number", data=value)

    def add(self, *terms: Term) -> Term:
        parts = [t for t in terms if t.op != "number"]
        if len(parts) < len(terms) and (total := sum(t.data for t in terms if t.op == "number")):
            parts.append(self.number(total))
        if len(parts) < 2:
            return parts[0] if parts else self.zero
        return self.node("add", *parts)

    def mul(self, a: Term, b: Term) -> Term:
        if a.op == "number":
            a, b = b, a
        if b.op == "number":
            if a.op == "number":
                return self.number(a.data * b.data)
            if b is self.zero:
                return b
            if b is self.one:
                return a
            if a.op == "mul" and a.args[1].op == "number":
                return self.mul(a.args[0], self.number(a.args[1].data * b.data))
        elif a.index > b.index if a.varies == b.varies else b.varies:
            a, b = b, a  # flint multiplies a series by a scalar faster than the reverse
        return self.node("mul", a, b)

    def neg(self, a: Term) -> Term:
        return self.mul(a, self.minus_one)

    def sub(self, a: Term, b: Term) -> Term:
        return self.add(a, self.neg(b))

    def div(self, a: Term, b: Term) -> Term:
        return self.mul(a, self.pow(b, -1))

    def pow(self, base: Term, exponent: int | Fraction) -> Term:
        if exponent in (0, 1):
            return base if exponent else self.one
        if base.op == "number" and exponent == -1 and base.data:
            return self.number(1 / Fraction(base.data))
        return self.node("pow", base, data=exponent)

    def slopes(self, term: Term) -> tuple[Term, ...]:
        """The partial derivative of a node with respect to each of its arguments."""
        op, one, a = term.op, self.one, term.args[0]
        match op:
            case "add":
                return (one,) * len(term.args)
            case "mul":
                return term.args[::-1]
            case "pow":
                return (self.mul(self.pow(a, term.data - 1), self.number(term.data)),)
            case "power":
                slope = self.mul(term.args[1], self.div(term, a))
                return slope, self.mul(term, self.node("log", a))
            case "atan2":
                norm = self.add(self.pow(a, 2), self.pow(term.args[1], 2))
                return self.div(term.args[1], norm), self.neg(self.div(a, norm))
            case "sin" | "sinh" | "cosh":
                return (self.node({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[op], a),)
            case "cos":
                return (self.neg(self.node("sin", a)),)
            case "tan" | "tanh":
                return (self.pow(self.node("cos" if op == "tan" else "cosh", a), -2),)
            case "exp":
                return (term,)
            case "log":
                return (self.pow(a, -1),)
            case "Abs":
                return (self.div(term, a),)
            case "integral":
                return term.args[-1], *[self.zero] * (len(term.args) - 1)
            case "function":
                stem, orders = term.data
                higher = ((stem, raised(orders, i)) for i in range(len(orders)))
                return *(self.node(op, *term.args, data=data) for data in higher), self.zero
        square = self.pow(a, 2)
        if op in ("atan", "asinh"):
            radicand = self.add(one, square)
        else:
            radicand = self.sub(square, one) if op == "acosh" else self.sub(one, square)
        slope = self.pow(radicand, -1 if op in ("atan", "atanh") else Fraction(-1, 2))
        return (self.neg(slope) if op == "acos" else slope,)

    def variables(self, root: Term) -> frozenset[Term]:
        """Those that are written in a term."""
        if root not in self._variables:
            self._variables[root] = frozenset(leaf for leaf in leaves([root]) if leaf.varies)
        return self._variables[root]

    def gradient(self, root: Term) -> Gradient:
        """The partial derivatives with respect to the variables that are written in a term."""
        return fold(root, self._gradients, self._chain_rule)

    def _chain_rule(self, term: Term, inner: list[Gradient]) -> Gradient:
        if not term.varies:
            return {}
        if not term.args:
            return {term: self.one}
        return self.combine(zip(self.slopes(term), inner, strict=True))

    def in_time(self, root: Term) -> Term:
        """∂/∂t, with the variables held."""
        return fold(root, self._in_time, self._time_rule) if root.timed else self.zero

    def _time_rule(self, term: Term, inner: list[Term]) -> Term:
        if not term.timed:
            return self.zero
        if not term.args:
            return (
                self.one if term.op == "time" else self.node("signal", data=signal_rate(term.data))
            )
        return self.add(*map(self.mul, self.slopes(term), inner))

    def differential(self, root: Term) -> Gradient:
        """The gradient, and the part along dt."""
        gradient = self.gradient(root)
        return {**gradient, self.clock: self.in_time(root)} if root.timed else gradient

    def combine(self, pairs: Iterable[tuple[Term, Gradient]]) -> dict[Term, Term]:
        """Σ factor·row, for rows of terms."""
        parts: dict[Term, list[Term]] = {}
        for factor, row in pairs:
            for variable, entry in row.items():
                parts.setdefault(variable, []).append(self.mul(factor, entry))
        sums = {v: p[0] if len(p) == 1 else self.add(*p) for v, p in parts.items()}
        return {v: s for v, s in sums.items() if s is not self.zero}

    def derive(self, root: Term, field: Gradient) -> Term:
        """The derivative of a term along a vector field."""
        gradient = self.differential(root) if self.clock in field else self.gradient(root)
        return self.add(*(self.mul(d, field[v]) for v, d in gradient.items() if v in field))

    def bracket(self, a: Gradient, b: Gradient) -> dict[Term, Term]:
        """The Lie bracket [a, b] of two vector fields."""
        along_a = {v: self.derive(entry, a) for v, entry in b.items()}
        along_b = {v: self.derive(entry, b) for v, entry in a.items()}
        return self.combine([(self.one, along_a), (self.minus_one, along_b)])
