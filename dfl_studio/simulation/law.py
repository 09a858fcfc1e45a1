"""The formulas of the controller, as both the simulation and the exported code use them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import pi

import sympy
from sympy import Expr, Symbol

from dfl_studio.errors import DflError
from dfl_studio.language import format_expression
from dfl_studio.simulation.functions import Functions
from dfl_studio.synthesis.result import Result
from dfl_studio.synthesis.singularities import poles, tidy
from dfl_studio.unspecified import signal_of, signal_rate

_RECIPROCALS = {
    sympy.sec: sympy.cos,
    sympy.csc: sympy.sin,
    sympy.sech: sympy.cosh,
    sympy.csch: sympy.sinh,
    sympy.coth: sympy.tanh,
}
_INVERSES = {
    sympy.asec: sympy.acos,
    sympy.acsc: sympy.asin,
    sympy.acot: sympy.atan,
    sympy.asech: sympy.acosh,
    sympy.acsch: sympy.asinh,
    sympy.acoth: sympy.atanh,
}


def obstacle(result: Result) -> str:
    """Why the result gives no tracking controller, as a sentence. Empty if it gives one."""
    if result.compensator is None:
        found = "exists" if result.verdict == "impossible" else "was found"
        return f"There is no controller, as no linearizing extension {found}. {result.reason}"
    if result.verdict == "regular":
        return (
            "There is no tracking controller: the search was for a relative degree of your "
            "outputs, not for flat outputs. Search again without that goal."
        )
    if result.flat_outputs is None:
        return "There is no tracking controller: the flat outputs were not found in closed form."
    if result.normal_form is None:
        return (
            "There is no tracking controller: the derivatives of the flat outputs were too "
            "large to write out."
        )
    return ""


def elementary(expression: Expr) -> Expr:
    """In the functions and numbers that Python, NumPy and MATLAB all have."""

    def plain(node: Expr) -> Expr:
        if node.func in _RECIPROCALS:
            return 1 / _RECIPROCALS[node.func](*node.args)
        if node.func in _INVERSES:
            return _INVERSES[node.func](1 / node.args[0])
        if node.func is sympy.cot:
            return sympy.cos(*node.args) / sympy.sin(*node.args)
        if node.is_Rational and max(abs(node.p), node.q) > 2**53:
            return sympy.Float(node, 17)
        return node

    return sympy.bottom_up(sympy.sympify(expression, strict=True), plain, atoms=True)


def derivative(expression: Expr, symbol: Symbol) -> Expr:
    """Over the reals: SymPy would take the argument of abs or sign to be complex."""
    if symbol not in expression.free_symbols:
        return sympy.S.Zero
    signless = expression.replace(sympy.sign, lambda a: a / sympy.sqrt(a**2))
    return signless.replace(sympy.Abs, lambda a: sympy.sqrt(a**2)).diff(symbol)


def _size(expression: Expr, scales: Mapping[Symbol, float]) -> Expr:
    """What it would be if no terms cancelled, and no sine or cosine were small."""
    if isinstance(expression, sympy.sin | sympy.cos):
        return sympy.S.One
    if expression.is_Add or expression.is_Mul:
        return expression.func(*(_size(part, scales) for part in expression.args))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return _size(expression.base, scales) ** expression.exp
    if expression.is_number:
        return abs(expression)
    return sympy.Abs(expression, evaluate=False) + abs(scales.get(expression, 0))


def symbols_of(expressions: Iterable[Expr]) -> set[Symbol]:
    return {symbol for expression in expressions for symbol in expression.free_symbols}


def period_of(output: Expr) -> float:
    """By how much it jumps, if it holds an angle that is taken from its sine and cosine."""
    for term in sympy.Add.make_args(output):
        size, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.atan2 | sympy.atan):
            return abs(float(size)) * pi * len(rest.args)
    return 0.0


def output_names(result: Result) -> tuple[str, ...]:
    """With the user's ``let`` names, as text that reads back."""
    chains = (
        zip(form.coordinates, form.highest, strict=True) if (form := result.normal_form) else ()
    )
    return tuple(format_expression(result.system.abbreviate((*row, top)[0])) for row, top in chains)


def _derivatives(signal: Symbol, needed: set[Symbol]) -> tuple[Symbol, ...]:
    chain, own = [signal], {s for s in needed if signal_of(s) == signal}
    while own - {*chain}:
        chain.append(signal_rate(chain[-1]))
    return tuple(chain)


class Law:
    """With plant states x, compensator states z and unknowns v, the feedback is this.

    Find v such that each output's tracking error obeys its linear equation and the constraints
    hold. Then apply ``inputs`` to the plant and integrate ``rates``. ``functions`` is
    `Settings.function`, whose formulas stand for the unspecified functions throughout.
    """

    def __init__(
        self, result: Result, functions: Mapping[str, str] | None = None, *, tracking: bool = True
    ) -> None:
        if result.compensator is None or (tracking and result.normal_form is None):
            raise DflError(obstacle(result))
        self.result = result
        self.functions = Functions(result.system, functions or {})
        self._concrete = concrete = self.functions.concrete(result)
        compensator, form = concrete.compensator, concrete.normal_form
        assert compensator
        self.system = system = concrete.system
        self.x, self.z = system.states, compensator.states
        self.inputs = tuple(compensator.feedback.get(u, u) for u in system.inputs)
        self.rates = tuple(compensator.dynamics[z] for z in self.z)
        self.constraints = compensator.constraints
        self.indices = form.indices if form else ()
        rows = zip(form.coordinates, form.highest, strict=True) if form else ()
        chains = [(*row, top) for row, top in rows]
        self.outputs = tuple(chain[0] for chain in chains)
        #: Each output and its derivatives up to its index, one output after another.
        self.flag = tuple(entry for chain in chains for entry in chain)
        used = symbols_of((*self.inputs, *self.rates, *self.constraints, *self.flag))
        needed = used | symbols_of((*system.dynamics, *system.constraints, *concrete.singularities))
        #: For each signal, itself and its derivatives up to the highest that is needed.
        self.signals = tuple(_derivatives(d, needed) for d in system.signals)
        #: The time, if the formulas may hold it, and then the signals.
        self.timed = (*filter(None, [system.time]), *(s for chain in self.signals for s in chain))
        #: What the formulas take besides the variables.
        self.givens = (*system.parameters, *self.timed)
        known = {*self.x, *self.z, *compensator.inputs, *self.givens}
        #: The inputs that only the constraints define. They come last in v.
        self.implicit = tuple(sorted(used - known, key=str))
        self.v = (*compensator.inputs, *self.implicit)
        self.variables = (*self.x, *self.z, *self.v)
        self.equations = (*self.flag, *self.constraints)
        lower = (entry for chain in chains for entry in chain[:-1])
        #: The equations without the highest derivatives, then the constraints on the plant's
        #: states. Together they determine the states.
        self.chart = (*lower, *self.constraints, *system.constraints)
        #: Where the compensator's states, and the inputs that they define, stand in `variables`.
        self.settable = [i for i, s in enumerate(self.variables) if s in (*self.z, *self.implicit)]
        self._gradients: dict[Expr, list[Expr]] = {}

    def describe(self, factor: Expr) -> str:
        """A singular expression, with the plant's input that it equals, if any."""
        if origin := self.functions.origins.get(factor):
            return f"{format_expression(factor)} (in {format_expression(origin)})"
        same = [u for u, b in zip(self.system.inputs, self.inputs, strict=True) if b == factor != u]
        return format_expression(factor) + (f" (the input {same[0]})" if same else "")

    def function_remarks(self) -> list[str]:
        """The singularities that the choice of the unspecified functions brings."""
        return [
            f"With the functions chosen, the controller is singular where {name} vanishes."
            for name in map(self.describe, self.functions.origins)
        ]

    def is_timed(self, factor: Expr) -> bool:
        """Whether it changes with the time, and with nothing else."""
        symbols = factor.free_symbols
        return symbols <= {*self.givens} and not symbols.isdisjoint(self.timed)

    @cached_property
    def output_names(self) -> tuple[str, ...]:
        return output_names(self.result)

    def gradient(self, entry: Expr) -> list[Expr]:
        """In v."""
        if entry not in self._gradients:
            self._gradients[entry] = [derivative(entry, v) for v in self.v]
        return self._gradients[entry]

    @property
    def slopes(self) -> list[list[Expr]]:
        """The Jacobian of ``equations`` in v, which holds the decoupling matrix."""
        return [self.gradient(entry) for entry in self.equations]

    def chart_gradient(self, entry: Expr) -> list[Expr]:
        """In all the variables."""
        return [derivative(entry, symbol) for symbol in self.variables]

    @cached_property
    def divisors(self) -> tuple[Expr, ...]:
        """What the compensator divides by. A root is left out: it is a kink, which may be met."""
        found = set()
        for formula in map(elementary, (*self.inputs, *self.rates)):
            found |= {p.base for p in formula.atoms(sympy.Pow) if p.exp.is_Integer and p.exp < 0}
            found |= {sympy.cos(*tangent.args) for tangent in formula.atoms(sympy.tan)}
        return tuple(f for f in tidy(found) if f.free_symbols - set(self.system.parameters))

    def divisor_sizes(self, scales: Mapping[Symbol, float]) -> list[Expr]:
        """``scales`` are usual values of variables, without which a lone one is never small."""
        return [_size(divisor, scales) for divisor in self.divisors]

    @cached_property
    def affine(self) -> bool:
        return not any(symbols_of(row) & set(self.v) for row in self.slopes)

    @cached_property
    def singularities(self) -> tuple[Expr, ...]:
        """The result's own, then the poles of every formula that is evaluated."""
        formulas = (*self.system.dynamics, *self.inputs, *self.rates, *self.equations)
        found = tidy({pole for formula in formulas for pole in poles(formula)})
        known = {*self.variables, *self.givens}
        factors = dict.fromkeys((*self._concrete.singularities, *found))
        # A pole of the plant is written in its inputs, which the compensator may have replaced.
        feedback = dict(zip(self.system.inputs, self.inputs, strict=True))
        factors = dict.fromkeys(
            f if f.free_symbols <= known else f.xreplace(feedback) for f in factors
        )
        return tuple(factors)
