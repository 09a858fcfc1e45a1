"""The immutable control system ẋ = f(x, u)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

from sympy import Expr, Symbol

from dfl_studio.display import MARKUP
from dfl_studio.errors import InputError
from dfl_studio.floats import Floats
from dfl_studio.unspecified import functions_in, signal_of


@dataclass(frozen=True)
class System:
    """A control system over plain SymPy symbols, which carry no assumptions.

    ``dynamics`` holds f, one entry per state, with every ``let`` name substituted. A float
    becomes the number that it stands for, such as 1/3.
    """

    states: tuple[Symbol, ...]
    inputs: tuple[Symbol, ...]
    dynamics: tuple[Expr, ...]
    parameters: tuple[Symbol, ...] = ()
    name: str = field(default="", compare=False)
    #: The values given for parameters. The analysis keeps the symbols.
    values: Mapping[Symbol, Expr] = field(default_factory=dict, compare=False)
    #: Each ``let`` name and its right-hand side as written, which may use earlier ``let`` names.
    definitions: Mapping[Symbol, Expr] = field(default_factory=dict, compare=False)
    #: f with the ``let`` names kept, for display. It defaults to ``dynamics``.
    written: tuple[Expr, ...] = field(default=(), compare=False)
    #: Values of some states and inputs, as numbers or expressions in the parameters.
    operating_point: Mapping[Symbol, Expr] = field(default_factory=dict, compare=False)
    #: Outputs that the user suggests extending along, with ``let`` names substituted.
    suggestions: tuple[Expr, ...] = field(default=(), compare=False)
    #: Line and column in the source text of each name's declaration or equation, and constraint.
    places: Mapping[Expr, tuple[int, int]] = field(default_factory=dict, compare=False, repr=False)

    #: The text that it was read from, for its drawing and its ``simulate:`` lines.
    text: str = field(default="", compare=False, repr=False)
    #: How the model departs from its source, such as clipping left out. Each result repeats them.
    caveats: tuple[str, ...] = field(default=(), compare=False, repr=False)
    #: Whether its long constants come from floats whose intended values were not recovered.
    rounded: bool = field(default=False, compare=False, repr=False)

    #: The symbol t, if f depends on the time.
    time: Symbol | None = field(default=None, repr=False)
    #: Known functions of time. The derivatives of d are the symbols d′, d″ and so on.
    signals: tuple[Symbol, ...] = field(default=(), repr=False)
    #: Functions of the states that the dynamics keep at zero. Dimensions are counted on that set.
    constraints: tuple[Expr, ...] = field(default=(), repr=False)
    #: The multipliers that the constraints determined. Their formulas are among ``definitions``.
    eliminated: tuple[Symbol, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        floats = Floats()
        for name in ("states", "inputs", "parameters", "signals"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in ("dynamics", "suggestions", "written", "constraints"):
            object.__setattr__(self, name, tuple(map(floats.exact, getattr(self, name))))
        object.__setattr__(self, "written", self.written or self.dynamics)
        for name in ("values", "definitions", "operating_point"):
            table = {key: floats.exact(value) for key, value in dict(getattr(self, name)).items()}
            object.__setattr__(self, name, MappingProxyType(table))
        object.__setattr__(self, "places", MappingProxyType(dict(self.places)))
        object.__setattr__(self, "rounded", self.rounded or floats.rounded)
        if not self.states or len(self.states) != len(self.dynamics):
            raise InputError("a system needs at least one state, and one equation for each state")
        declared = (*self.states, *self.inputs, *self.parameters, *self.timed)
        if len({symbol.name for symbol in declared}) != len(declared):
            raise InputError("states, inputs and parameters must all have different names")
        if strays := sorted(map(str, {*self.values, *self.operating_point} - set(declared))):
            raise InputError(f"{strays[0]} is given a value, but is no name of the system")
        for state, rate in zip(self.states, self.dynamics, strict=True):
            if unknown := self._others(rate, declared):
                raise self.error(state, f"{state}' uses the undeclared name {unknown[0]}")
        for constraint in self.constraints:
            if unknown := self._others(constraint, (*self.states, *self.parameters, *self.timed)):
                raise self.error(constraint, f"a constraint on the states cannot hold {unknown[0]}")

    def _others(self, expression: Expr, names: tuple[Symbol, ...]) -> list[str]:
        return sorted(str(s) for s in expression.free_symbols - {*names} if not self.is_signal(s))

    @property
    def timed(self) -> tuple[Symbol, ...]:
        """The time and the signals, which are known at each moment and which nothing controls."""
        return (*filter(None, [self.time]), *self.signals)

    def is_signal(self, symbol: Symbol) -> bool:
        """Whether it is a signal, or a derivative of one."""
        return signal_of(symbol) in self.signals

    @cached_property
    def signal_rates(self) -> tuple[Symbol, ...]:
        """The derivatives of signals that the equations hold."""
        formulas = (*self.dynamics, *self.constraints, *self.suggestions) if self.signals else ()
        found = {s for formula in formulas for s in formula.free_symbols if self.is_signal(s)}
        return tuple(sorted(found - {*self.signals}, key=str))

    def variables_in(self, expression: Expr) -> set[Symbol]:
        """Its symbols other than the parameters, the time and the signals."""
        others = expression.free_symbols - {*self.parameters, self.time}
        return {symbol for symbol in others if not self.is_signal(symbol)}

    @cached_property
    def functions(self) -> tuple[str, ...]:
        """The names of the functions that are left unspecified."""
        return functions_in((*self.dynamics, *self.constraints, *self.suggestions))

    @property
    def names(self) -> frozenset[str]:
        """Every name of the user's, which new names must avoid."""
        symbols = (*self.states, *self.inputs, *self.parameters, *self.definitions, *self.timed)
        return frozenset((*(symbol.name for symbol in symbols), *self.functions))

    @cached_property
    def _expansions(self) -> dict[Symbol, Expr]:
        expansions: dict[Symbol, Expr] = {}
        for name, value in self.definitions.items():
            expansions[name] = value.xreplace(expansions)
        return expansions

    def expand(self, expression: Expr) -> Expr:
        """The expression with ``let`` names substituted."""
        if expression.free_symbols.isdisjoint(self.definitions):
            return expression
        return expression.xreplace(self._expansions)

    def abbreviate(self, expression: Expr) -> Expr:
        """The expression with a ``let`` name wherever all of its definition stands."""
        return expression.xreplace({v: n for n, v in self._expansions.items() if not v.is_Atom})

    def _repr_latex_(self) -> str:
        """For Jupyter."""
        return MARKUP["system"](self)

    def error(self, symbol: Expr, cause: str) -> InputError:
        """An error placed where a name is declared, or where a constraint stands."""
        return InputError(cause, *self.places.get(symbol, (None, None)))
