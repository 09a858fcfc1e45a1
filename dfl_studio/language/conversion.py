"""A System from SymPy objects."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from dfl_studio.errors import InputError
from dfl_studio.floats import Floats
from dfl_studio.language import limits
from dfl_studio.language.equations import functions
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.equations.rates import rate
from dfl_studio.language.notation.decorations import Notation
from dfl_studio.language.notation.latex import without_latex
from dfl_studio.language.notation.scanner import scan
from dfl_studio.language.notation.tokens import Token, lone_name
from dfl_studio.system import System
from dfl_studio.unspecified import MOST_ARGUMENTS, unspecified

_NOWHERE = Token("name", "", 0, 0)
# Not -1, where a formula such as 1/(1 + x) is likely to be singular.
_NEGATIVE = sp.Rational(-7, 10)


def from_sympy(
    states: Any,
    inputs: Any,
    dynamics: Any,
    *,
    name: str = "",
    values: Mapping[Any, Any] | None = None,
    operating_point: Mapping[Any, Any] | None = None,
    suggestions: Any = (),
    signals: Any = (),
    constraints: Any = (),
    functions: Any = (),
) -> System:
    """The system ẋ = f(x, u), from SymPy matrices or sequences.

    States and inputs may be symbols, with or without assumptions, ``dynamicsymbols``, or their
    time derivatives. All become plain symbols with .dfl names. Other symbols are parameters, and
    floats become the numbers that they stand for: 0.7/3.0 is 7/30. A symbol assumed negative gets
    a negative value or operating point, unless one is given.

    The ``signals`` are known functions of time, and may be differentiated. The argument of the
    ``dynamicsymbols`` is the time. The dynamics must keep the ``constraints``, which are functions
    of the states, at zero. The ``functions`` are SymPy's undefined ones that stay unspecified.

    >>> x, v, u = sp.symbols("x v u", real=True)
    >>> from_sympy([x, v], [u], sp.Matrix([v, u - 0.5 * x])).dynamics
    (v, u - x/2)
    """
    try:
        states, inputs = _listed(states, "states"), _listed(inputs, "inputs")
        signals, unspecified_ones = _listed(signals, "signals"), _listed(functions, "functions")
        converter = _Converter(states, inputs, signals, unspecified_ones)
        sides = (
            g.lhs - g.rhs if isinstance(g, sp.Eq) else g
            for g in _listed(constraints, "constraints")
        )
        kept = tuple(map(converter.convert, sides))
        rates = tuple(map(converter.convert, _listed(dynamics, "dynamics")))
        outputs = tuple(map(converter.convert, _listed(suggestions, "suggestions")))
        given, point = converter.table(values), converter.table(operating_point)
    except InputError as error:
        raise InputError(error.cause) from None
    except RecursionError:
        raise InputError("the formulas are nested too deeply") from None
    variables = [converter.symbols[variable] for variable in (*states, *inputs)]
    known = tuple(converter.symbols[signal] for signal in signals)
    timed = (*known, *filter(None, [converter.time]))
    parameters = sorted(set(converter.symbols.values()) - {*variables, *timed}, key=str)
    if len(rates) != len(states):
        raise InputError(f"there are {len(rates)} equations for {len(states)} states")
    if any(key not in parameters or value.free_symbols for key, value in given.items()):
        raise InputError("values must give numbers for parameters")
    if any(
        key not in (*variables, *timed) or value.has(*variables) for key, value in point.items()
    ):
        raise InputError("an operating point gives states and inputs as numbers or parameters")
    _follow_signs(converter.symbols, [*variables, *timed], given, point)
    return System(
        states=tuple(variables[: len(states)]),
        inputs=tuple(variables[len(states) :]),
        dynamics=rates,
        parameters=tuple(parameters),
        name=name,
        values=given,
        operating_point=point,
        suggestions=outputs,
        rounded=converter.floats.rounded,
        time=converter.time,
        signals=known,
        constraints=kept,
    )


def _follow_signs(
    symbols: dict[Any, Symbol],
    variables: list[Symbol],
    values: dict[Symbol, Expr],
    point: dict[Symbol, Expr],
) -> None:
    """Keep the signs that assumptions give, in the values and the operating point."""
    for original, symbol in symbols.items():
        table = point if symbol in variables else values
        if original.is_nonpositive:
            table.setdefault(symbol, sp.S.Zero if original.is_zero else _NEGATIVE)
        value = table.get(symbol, symbol).xreplace(values)
        for sign in ("positive", "negative", "nonnegative", "nonpositive"):
            if getattr(original, f"is_{sign}") and getattr(value, f"is_{sign}") is False:
                raise InputError(f"{symbol} is assumed {sign}, so it cannot be {value}")


def _listed(things: Any, what: str) -> list[Any]:
    if isinstance(things, sp.MatrixExpr):
        things = things.as_explicit()
    if isinstance(things, sp.MatrixBase):
        if min(things.shape) > 1:
            raise InputError(f"{what} must be a vector, not a {things.rows}×{things.cols} matrix")
        return list(things)
    if isinstance(things, str | set | frozenset | Mapping):
        raise InputError(f"{what} must be a list or matrix of SymPy objects; parse() reads text")
    return list(things) if isinstance(things, Iterable) else [things]


def _plain_name(thing: Any) -> str:
    if isinstance(thing, sp.Derivative) and isinstance(thing.expr, AppliedUndef):
        return f"{_plain_name(thing.expr)}_{'d' * int(thing.derivative_count)}ot"
    if isinstance(thing, AppliedUndef) and len(thing.args) == 1 and thing.args[0].is_Symbol:
        text = thing.func.__name__
    elif isinstance(thing, Symbol):
        text = thing.name
    elif isinstance(thing, sp.Indexed | sp.matrices.expressions.matexpr.MatrixElement):
        text = str(thing)
    else:
        raise InputError(f"{thing!r} is not a symbol or a function of time")
    try:
        tokens = [token for token in without_latex(scan(f"+{text}").tokens[1:]) if token.text]
        token = lone_name(Notation([], [text]).run(tokens))
    except InputError:
        token = None
    if token is None:
        raise InputError(f"{text!r} cannot be a name; use letters, digits and '_'")
    return f"{token.name}_{'d' * token.order}ot" if token.order else token.name


class _Converter:
    def __init__(
        self, states: list[Any], inputs: list[Any], signals: list[Any], free: list[Any]
    ) -> None:
        self.signals, self.free = signals, free
        self.time: Symbol | None = None
        self.algebra = Algebra()
        self.floats = Floats()
        self.symbols: dict[Any, Symbol] = {}
        self._owners: dict[str, Any] = {}
        self._done: dict[Any, Expr] = {}
        if not inputs:
            raise InputError("the system has no inputs")
        if len(states) > limits.STATES or len(inputs) > limits.INPUTS:
            raise InputError(f"the limits are {limits.STATES} states and {limits.INPUTS} inputs")
        for variable in (*states, *inputs, *signals):
            _plain_name(variable)
            if variable in self.symbols:
                raise InputError(f"{variable} is listed twice among the states and inputs")
            self._enter(variable)
        self.inputs = inputs
        self.times = {
            a.args[0] for v in (*states, *inputs, *signals) for a in v.atoms(AppliedUndef)
        }

    def _enter(self, thing: Any) -> Symbol:
        name = _plain_name(thing)
        if thing.is_real is False or not thing.is_commutative:
            raise InputError(f"{name} is assumed not to be real; only real systems are read")
        if self._owners.setdefault(name, thing) != thing:
            raise InputError(
                f"two different symbols are both called {name}; use one symbol, with one set of "
                "assumptions, throughout"
            )
        return self.symbols.setdefault(thing, Symbol(name))

    def table(self, table: Mapping[Any, Any] | None) -> dict[Symbol, Expr]:
        return {self.convert(key): self.convert(value) for key, value in (table or {}).items()}

    def convert(self, thing: Any) -> Expr:
        try:
            thing = sp.sympify(thing, strict=True)  # Strict: numbers only, and never text.
        except sp.SympifyError:
            raise InputError(f"{thing!r} is not a SymPy expression; parse() reads text") from None
        if thing not in self._done:
            self._done[thing] = self.algebra.checked(self._convert(thing), _NOWHERE)
        return self._done[thing]

    def _convert(self, thing: Any) -> Expr:
        if thing in self.symbols:
            return self.symbols[thing]
        if thing in self.times:
            if len(self.times) > 1:
                raise InputError("the states and inputs are functions of different times")
            self.time = self._enter(thing)
            return self.time
        if isinstance(thing, Symbol) and thing.name == "t" and self.times:
            raise InputError("t is not the symbol that the states are functions of; use that one")
        if isinstance(thing, AppliedUndef) and thing.func in self.free:
            name, count = _plain_name(Symbol(thing.func.__name__)), len(thing.args)
            if functions.is_function(name) or count > MOST_ARGUMENTS:
                raise InputError(
                    f"{thing} cannot be left unspecified; rename it, or use fewer arguments"
                )
            return unspecified(name, (0,) * count)(*map(self.convert, thing.args))
        if (
            isinstance(thing, sp.Derivative)
            and thing.expr in self.signals
            and {*thing.variables} <= self.times
        ):
            return rate(self.symbols[thing.expr].name, int(thing.derivative_count))
        if isinstance(thing, sp.Derivative):
            if thing.expr in self.inputs:
                raise InputError(
                    f"the derivative of the input {thing.expr} cannot appear; make it a state"
                )
            raise InputError(f"{thing} is not a state; list it as one, or solve for it first")
        if isinstance(thing, AppliedUndef):
            raise InputError(
                f"{thing} is neither a state, an input nor a known function; list it under "
                "signals or functions"
            )
        if isinstance(thing, Symbol | sp.Indexed):
            return self._enter(thing)
        if getattr(thing, "is_Float", False):
            return self.floats.exact(thing) if abs(thing) < 1e308 else sp.oo
        if isinstance(thing, Expr) and not thing.args:
            return thing
        kind = type(thing).__name__
        function = functions.standard_name(kind)
        if functions.is_rough(kind):
            raise InputError(functions.not_smooth(kind))
        if kind not in ("Add", "Mul") and (not function or function in functions.OF_ARRAYS):
            raise InputError(f"{kind} is not among the functions that a system may use")
        parts = [self.convert(part) for part in thing.args]
        if function:
            return self.algebra.call(function, parts, _NOWHERE)
        return (self.algebra.add if kind == "Add" else self.algebra.multiply)(parts, _NOWHERE)
