"""From a plant's terms to its System."""

from collections import Counter
from difflib import get_close_matches
from string import digits

from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.choices import Choices
from dfl_studio.language.equations.algebra import Algebra
from dfl_studio.language.equations.arrays import Arrays
from dfl_studio.language.equations.first_order import Equation, first_order
from dfl_studio.language.equations.rates import name_and_order
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free
from dfl_studio.language.programs.plants import clock, signatures
from dfl_studio.language.programs.plants.doubts import size_question
from dfl_studio.language.programs.plants.lowering import Lowering
from dfl_studio.language.programs.plants.naming import Names, spelled
from dfl_studio.language.programs.plants.plant import Plant
from dfl_studio.language.programs.plants.smoothness import make_smooth
from dfl_studio.language.programs.plants.symbols import Symbols
from dfl_studio.system import System
from dfl_studio.unspecified import signal_of


class Assembly:
    def __init__(
        self, plant: Plant, at: At, choices: Choices, listed: dict[str, list[str]], style: str
    ) -> None:
        """``listed`` are the names in the text's .dfl lines, and ``style`` is `style_of` it."""
        declared = [name for names in listed.values() for name in names]
        self.signals = listed.get("signals", [])
        self.plant, self.at, self.choices, self.declared = plant, at, choices, declared
        self.arrays, self.remarks = Arrays(Algebra()), plant.remarks
        pairs = list(zip(plant.states, plant.rates, strict=False))
        if any(state.op != "symbol" for state, _ in pairs):  # A state such as q' has no name yet.
            plant.equations = [(terms.apply("diff", at, state), rate) for state, rate in pairs]
            plant.rates, pairs = [], []
        self.states = [state.detail for state in plant.states if state.op == "symbol"]
        held = {s.detail: r.detail for s, r in pairs if r.op == "named" and style != "entries"}
        self.names = Names(style != "code", [*declared, *map(spelled, choices.input)], held)
        roots = plant.formulas
        variables = [free.term for free in terms.frees(roots) if self._varies(free)]
        self.clipped = make_smooth(roots, variables, choices.unsaturated)
        self.ordered = list(terms.reachable([*plant.states, *roots]))
        self.symbols = Symbols(plant, self.ordered, self.names, at, self.signals)
        self.frees, self.places = self.symbols.frees, self.symbols.places

    def _varies(self, free: Free) -> bool:
        return (
            free.role in ("state", "input")
            or free.timed
            or free in (*self.states, *self.plant.inputs)
        )

    def system(self) -> System:
        timed = {s.name for free, s in self.frees.items() if free.timed or free in self.states}
        full = Lowering(self.arrays, self.symbols.of_terms, {*timed, *self.signals})
        full.prepare(self.ordered)
        rates = self._rates(full) if self.plant.rates else self._solved(full)
        used = set().union(*(rate.free_symbols for rate in rates.values()))
        signals = {symbol for symbol in used if signal_of(symbol).name in self.signals}
        used -= signals
        self._check(rates, used)
        time = self._time(used, set(rates))
        used -= {time}
        inputs = self.symbols.inputs(set(rates), used, self.choices.input, self.declared)
        known = [s for s in self.places if s in used and s not in rates and s not in inputs]
        constants = self.symbols.constants
        values = {s: full.lower(group[0].args[0]) for s, group in constants.items() if s in known}
        for signal in signals & constants.keys():
            cause = f"{signal} is listed under 'signals:', so remove the value that it has here"
            raise self.places[signal].error(cause)
        names = {*rates, *inputs, *known, *signals, *filter(None, [time])}
        definitions, written = self._definitions(full, rates, names)
        self._remark_on_parameters(known)
        self._remark_on_variables([symbol for symbol in inputs if symbol not in used])
        caveat = "the clipping on line {} is left out: this is the unsaturated model"
        return System(
            tuple(rates),
            tuple(inputs),
            tuple(rates.values()),
            tuple(known),
            values=values,
            definitions=definitions,
            written=written,
            caveats=tuple(map(caveat.format, self.clipped)),
            places={s: self.places.get(s, self.at) for s in (*names, *definitions)},
            time=time,
            signals=tuple(map(Symbol, self.signals)),
        )

    def _time(self, used: set[Symbol], states: set[Symbol]) -> Symbol | None:
        """The symbol t, if the rates depend on the time."""
        clocks = [free for free in self.symbols.clocks if self.frees[free] in used]
        chosen, time = self.choices.input, Symbol("t")
        for free in clocks:
            others = [s for s in self.places if s in used - states and s != self.frees[free]]
            own = [self.frees[entry] for entry in self.symbols.entries]
            at = self._first_use(free)
            clock.confirm(free, self.plant, at, bool(chosen), list(map(str, own or others)))
            if self.frees[free] != time or "t" in self.declared:
                raise at.error(f"{free.name} is the time, which is written t; rename the other t")
        return time if clocks else None

    def _first_use(self, free: Free) -> At:
        users = (
            t for t in self.ordered if t.op != "named" and free.term in map(terms.bare, t.args)
        )
        return next((term.at for term in users), self.at)

    def _rates(self, full: Lowering) -> dict[Symbol, Expr]:
        pairs = zip(self.states, self.plant.rates, strict=True)
        return {self.frees[state]: full.lower(rate) for state, rate in pairs}

    def _solved(self, full: Lowering) -> dict[Symbol, Expr]:
        """The rates, from equations that may be implicit or of a higher order."""
        sides = [(full.lower(a), full.lower(b), a.at) for a, b in self.plant.equations]
        equations = [Equation(*side) for side in sides if side[0] != side[1]]
        # These set the order of the states.
        symbols = [e.left for e in equations if e.left.is_Symbol]
        for equation in equations:
            for side in (equation.left, equation.right):
                symbols += sorted(side.free_symbols, key=str)
        moving = [name for name, n in map(name_and_order, symbols) if n]
        places = {name: self.places[Symbol(name)] for name in moving if name not in self.signals}
        rows = first_order(equations, places, self.names.taken, self.arrays, self.remarks)
        order = [full.lower(state) for state in self.plant.states]
        if set(order) == {row.meaning for row in rows}:
            rows.sort(key=lambda row: order.index(row.meaning))
        self.names.taken |= {row.state.name for row in rows}
        return {row.state: row.rate for row in rows}

    def _check(self, rates: dict[Symbol, Expr], used: set[Symbol]) -> None:
        at = self.at
        if len(rates) > limits.STATES:
            raise at.error(f"there are more than the limit of {limits.STATES} states")
        if sum(self.arrays.algebra.size(rate, at) for rate in rates.values()) > limits.SYSTEM_SIZE:
            limit = f"the limit of {limits.SYSTEM_SIZE:,} symbols"
            raise at.error(f"written out in full, the system is larger than {limit}")
        for symbol in used - set(self.places) - set(rates):
            raise at.error(f"the rates still hold {symbol}; solve the equations for it")
        for free, symbol in self.frees.items():
            if symbol in used and symbol not in rates:
                self._check_constant(free, symbol.name, {state.name for state in rates})

    def _check_constant(self, free: Free, name: str, states: set[str]) -> None:
        """Refuse what is no state, and cannot be an input or a parameter either."""

        def error(cause: str) -> InputError:
            return self._first_use(free).error(cause)

        is_input = free in self.symbols.entries
        if free.role == "state" and not is_input:
            raise error(f"{free.path} is part of the state, and the function gives no rate for it")
        if free.role == "symbol" and not is_input and name not in self.choices.input:
            for state in signatures.bases(free.name) & states:
                remedy = "put it into the state vector, or rename it"
                raise error(f"{name} may be the rate of {state}, and is no state; {remedy}")
        if free.role != "symbol" and free.children:
            cause = (
                f"{free.name} is used as a whole and by its parts, and its size is not in the file"
            )
            raise size_question(free, error(cause))

    def _definitions(
        self, full: Lowering, rates: dict[Symbol, Expr], names: set[Symbol]
    ) -> tuple[dict[Symbol, Expr], tuple[Expr, ...]]:
        """The program's named scalars, and the rates in terms of them."""
        named = [t for t in self.ordered if t.op == "named" and t not in self.symbols.of_terms]
        counts, states = Counter(spelled(term.detail) for term in named), set(map(str, rates))

        symbols_in = full.symbols_in(self.ordered, names)

        def is_kept(term: Term) -> bool:
            name = spelled(term.detail)
            is_rate = term.detail in self.names.rates.values() and signatures.bases(name) & states
            if counts[name] > 1 or name in self.names.taken or term.kind == "fixed" or is_rate:
                return False
            return set() < symbols_in[term] <= names

        kept = {term: Symbol(spelled(term.detail)) for term in named if is_kept(term)}
        taken = {*self.names.taken, *counts}
        definitions = {
            Symbol(spelled(alias)): symbol
            for free, symbol in self.frees.items()
            for alias, how in free.aliases.items()
            if symbol in names and how == "assigned" and spelled(alias) not in taken
        }
        if not kept or not self.plant.rates:
            return definitions | {symbol: full.lower(term) for term, symbol in kept.items()}, ()
        short = Lowering(Arrays(Algebra()), self.symbols.of_terms | kept, full.timed, full)
        for term in named:  # In order, so that no chain of them recurses.
            if term in kept:
                definitions[kept[term]] = short.lower(term.args[0])
                self.places[kept[term]] = term.at
            elif symbols_in[term] <= names:
                short.lower(term)
        written, allowed = tuple(map(short.lower, self.plant.rates)), names | set(definitions)
        if all(e.free_symbols <= allowed for e in (*written, *definitions.values())):
            return definitions, written
        return {}, ()  # A constant that cancels is no name of the system.

    def _remark_on_parameters(self, parameters: list[Symbol]) -> None:
        frees = {symbol: free for free, symbol in self.frees.items()}
        words = {term.detail for term in self.ordered if term.op == "named"}
        words |= {alias for free in self.frees for alias in free.aliases}
        for symbol in parameters:
            at, free = self.places[symbol], frees.get(symbol)
            if not free:
                self.remarks.add(at, f"{symbol} is taken as a parameter with this value")
            elif free.root.reason:
                cause = free.root.reason.cause.partition(";")[0]
                text = f"{symbol} is taken as a constant parameter of unknown value: {cause}"
                self.remarks.add(at, text, True)
            elif symbol.name not in self.declared and not (free.parent and free.parent.shape):
                meant = _meant(free, words) if len(parameters) < 200 else None
                text = f"{symbol} is not declared, and is taken as a parameter"
                self.remarks.add(
                    at, f"{text}; did you mean {meant}?" if meant else text, bool(meant)
                )

    def _remark_on_variables(self, unused: list[Symbol]) -> None:
        for symbol in unused:
            text = f"the input {symbol} is unused: no equation depends on it; remove it"
            self.remarks.add(self.places.get(symbol, self.at), text)
        for free, name in self.names.rates.items():
            if (state := self.frees[free]).name in signatures.bases(name):
                self.remarks.add(self.places[state], f"{name} is taken as the derivative {state}'")
        for term in self.ordered:
            if term.op == "abs" and term.varies:
                self.remarks.add(term.at, "abs is not smooth at zero; results hold away from there")


def _meant(free: Free, words: set[str]) -> str | None:
    """The name that an undefined one may be a typo of. Another number at its end is none."""
    if free.role != "constant" or free.parent or len(free.name) <= 3:
        return None
    others = {word for word in words if word.rstrip(digits) != free.name.rstrip(digits)}
    return next(iter(get_close_matches(free.name, others, 1, 0.9)), None)
