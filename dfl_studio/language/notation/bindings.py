"""The values of names: definitions, arguments, vectors and their derivatives."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from sympy import Integer, Symbol

from dfl_studio.language import limits
from dfl_studio.language.equations import arrays
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.equations.arrays import Array, Arrays, Value
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.notation.dialect import Dialect
from dfl_studio.language.notation.grammar import Node
from dfl_studio.language.notation.names import Names
from dfl_studio.language.notation.products import Products
from dfl_studio.language.notation.scope import Scope
from dfl_studio.language.notation.tokens import Token, listed_names
from dfl_studio.language.places import Remarks


class Bindings(ABC):
    """The half of an evaluator that looks names up.

    With ``sizing``, it only looks for states and inputs that must be vectors, and raises
    ShapeError for the first. With ``kept``, those definitions stay symbols.
    """

    def __init__(
        self,
        scope: Scope,
        dialect: Dialect,
        algebra: Algebra,
        *,
        sizing: bool = False,
        closed: bool = False,
        kept: frozenset[str] = frozenset(),
    ) -> None:
        self.scope, self.dialect, self.algebra = scope, dialect, algebra
        self.sizing, self.kept = sizing, kept
        self.remarks = Remarks()
        self.arrays = Arrays(algebra)
        self.names = Names(scope, self.remarks, closed)
        self.products = Products(scope, self.remarks, dialect.wolfram)
        #: The value of each definition, in an order in which each needs only earlier ones.
        self.definitions: dict[str, Value] = {}
        self._open: list[str] = []
        self._bound: dict[tuple[str, int], Value] = {}

    @abstractmethod
    def formula(self, tokens: list[Token], place: Token) -> Value: ...

    @abstractmethod
    def value(self, node: Node) -> Value: ...

    @contextmanager
    def _inside(self, token: Token, bound: dict[tuple[str, int], Value]) -> Iterator[None]:
        """Enter the definition of a name, which sees only its own arguments."""
        if token.name in self._open:
            circle = " → ".join([*self._open[self._open.index(token.name) :], token.name])
            raise token.error(f"this definition is circular: {circle}")
        if len(self._open) > limits.NESTING:
            raise token.error(f"definitions are nested deeper than the limit of {limits.NESTING}")
        outer = self._bound, self.products.bound
        self._open.append(token.name)
        self._bound, self.products.bound = bound, frozenset(name for name, _ in bound)
        yield
        self._open.pop()
        self._bound, self.products.bound = outer

    def _defined_call(self, token: Token, parts: list[Node]) -> Value:
        source = self.scope.lets[token.name]
        if len(parts) != len(source.formals) or token.order:
            signature = ", ".join(formal.name for formal in source.formals)
            raise token.error(f"{token.name} is defined as {token.name}({signature})")
        bound = {}
        for formal, part in zip(source.formals, parts, strict=True):
            key = formal.name, formal.order
            same = part.kind == "name" and (part.token.name, part.token.order) == key
            if not same or key in self._bound:
                bound[key] = self.value(part)
        if not bound:
            return self.definition(token)
        with self._inside(token, bound):
            return self.formula(source.right, source.start)

    def definition(self, token: Token) -> Value:
        """The value of a defined name."""
        if token.name not in self.definitions:
            source = self.scope.lets[token.name]
            with self._inside(token, {}):
                self.definitions[token.name] = self.formula(source.right, source.start)
        return self.definitions[token.name]

    def _name(self, token: Token) -> Value:
        name, scope = token.name, self.scope
        if (name, token.order) in self._bound:
            return self._bound[name, token.order]
        if (name, 0) in self._bound:
            return self.derivative(self._bound[name, 0], token.order, token)
        if token.index and (entry := self._entry(token)) is not None:
            return entry
        if name in scope.lets:
            value = self.definition(token)
            if (
                token.order
                and isinstance(value, Array)
                and not listed_names(scope.lets[name].right)
            ):
                return self._primed_array(value, token)
            return Symbol(name) if name in self.kept else self.derivative(value, token.order, token)
        if name in scope.vectors or (not scope.knows(name) and scope.family(name)):
            members = [replace(token, text=member, index=None) for member in scope.family(name)]
            return arrays.blocks([[self._name(member)] for member in members], token)
        if self.sizing:
            return rate(name, token.order)
        if scope.knows(name):
            return self.names.symbol(name, token.order, token)
        return self.names.undeclared(token)

    def _primed_array(self, value: Array, token: Token) -> Array:
        """A' is the transpose of a constant matrix, whose derivative nobody would write."""
        names = (name_and_order(s)[0] for entry in value.entries for s in entry.free_symbols)
        if token.order > 1 or token.dot_first or any(map(self.scope.moves, names)):
            name = token.name
            raise token.error(f"{name}' may be a derivative or a transpose; write {name}^T")
        self.remarks.add(token, f"{token.name}' is read as the transpose of {token.name}")
        return value.transposed()

    def _entry(self, token: Token) -> Value | None:
        """x(2) or M(1, 2), where the array is defined or is an argument."""
        assert token.index
        stem, position, bracket, column = token.index
        defined = stem in self.scope.lets and token.name not in self.scope.lets
        if not defined and (stem, 0) not in self._bound:
            return self._filled(token, stem, position, column)
        whole = self._name(replace(token, text=stem, index=None))
        first = 0 if bracket == "[" and self.dialect.zero_based else 1
        if isinstance(whole, Array):
            as_column = whole.is_vector and column in (None, first)
            rows = [(entry,) for entry in whole.entries] if as_column else whole.rows
            i, j = position - first, 0 if as_column else -1 if column is None else column - first
            if 0 <= i < len(rows) and 0 <= j < len(rows[0]):
                return rows[i][j]
        raise token.error(f"{stem} is not a vector with such an entry")

    def _filled(self, token: Token, stem: str, height: int, width: int | None) -> Value | None:
        """eye(n), zeros(n, m) and ones(n, m)."""
        if stem == "eye":
            width = width or height
        if stem in ("eye", "zeros", "ones") and height and width:
            self.algebra.spend(height * width, token)
            rows = [[stem == "ones"] * width for _ in range(height)]
            for n in range(min(height, width) if stem == "eye" else 0):
                rows[n][n] = True
            return arrays.blocks([[Integer(int(one)) for one in row] for row in rows], token)
        if width is not None and width > 1:
            raise token.error(f"{stem} is neither a defined matrix nor a known function")
        return None

    def derivative(self, value: Value, order: int, at: Token) -> Value:
        """The time derivative, by the chain rule."""
        if isinstance(value, Array):
            return value.map(lambda entry: self.derivative(entry, order, at)) if order else value
        for _ in range(order):
            terms = []
            for symbol in sorted(value.free_symbols, key=str):
                name, k = name_and_order(symbol)
                if self.scope.moves(name):
                    velocity = self.names.symbol(name, k + 1, at) if self.scope.knows(name) else 1
                    terms.append(self.algebra.partial(value, symbol, at) * velocity)
            value = self.algebra.add(terms, at)
        return value
