"""The symbols of a plant's System: their names and places, and which of them are the inputs."""

from collections.abc import Sequence

from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import Free
from dfl_studio.language.programs.plants import clock, naming, signatures
from dfl_studio.language.programs.plants.naming import Names, spelled
from dfl_studio.language.programs.plants.plant import Plant


class Symbols:
    """States choose their names first, then inputs, then the constants in the order of the text."""

    def __init__(
        self, plant: Plant, ordered: list[Term], names: Names, at: At, signals: Sequence[str]
    ) -> None:
        self.plant, self.at, self.signals = plant, at, signals
        found = {term.detail for term in ordered if term.op == "symbol"}
        states = [state.detail for state in plant.states if state.op == "symbol"]
        #: The scalars that the plant's inputs are made of.
        self.entries = [entry for free in plant.inputs for entry in _entries(free, found)]
        named = names.of_frees(list(dict.fromkeys([*states, *self.entries])))
        clocks = [free for free in found - set(named) if clock.may_be_time(free, names.declared)]
        #: What may be the time, the likeliest first. That one is called t, as in a .dfl file.
        self.clocks = sorted(clocks, key=lambda f: (f.name != plant.time, f.name != "t", f.at))
        named |= {free: names.take(["t"]) for free in self.clocks[:1] if clock.fits(free, plant)}
        groups = sorted(naming.parameters_of(ordered, set(plant.rates)), key=lambda g: g[0].at)
        #: The parameters that have a value, each with the terms that stand for it.
        self.constants = {Symbol(names.take([group[0].detail])): group for group in groups}
        rest = sorted(found - set(named), key=lambda f: (f.role != "constant", f.at, f.path))
        self.frees = {free: Symbol(name) for free, name in (named | names.of_frees(rest)).items()}
        self.of_terms: dict[Term, Expr] = {free.term: s for free, s in self.frees.items()}
        self.of_terms |= {term: s for s, group in self.constants.items() for term in group}
        places = {symbol: group[0].at for symbol, group in self.constants.items()}
        places |= {symbol: free.at for free, symbol in self.frees.items()}
        self.places = dict(sorted(places.items(), key=lambda pair: pair[1]))
        for state, rate in zip(states, plant.rates, strict=False):
            self.places[self.frees[state]] = at if rate.op in ("number", "symbol") else rate.at

    def inputs(
        self, states: set[Symbol], used: set[Symbol], chosen: Sequence[str], declared: Sequence[str]
    ) -> list[Symbol]:
        """The plant's own inputs, or those that are ``chosen``. ``used`` are in the rates."""
        timed = [symbol for free, symbol in self.frees.items() if free.timed and symbol in used]
        entries = [self.frees[entry] for entry in self.entries]
        own = [symbol for symbol in dict.fromkeys([*entries, *timed]) if symbol not in states]
        own = [symbol for symbol in own if symbol.name not in self.signals]
        constants = [symbol for symbol in self.places if symbol in used and symbol not in states]
        if not chosen:
            if not own:
                raise self._no_inputs(states, constants)
            if len(own) > limits.INPUTS:
                raise self.at.error(f"there are more than the limit of {limits.INPUTS} inputs")
            return own
        eligible = [*own, *constants]
        found = list(dict.fromkeys(s for name in chosen for s in self._called(name, eligible)))
        for symbol in (symbol for symbol in found if symbol not in eligible):
            # An `inputs:` line may list one more, which no rate uses.
            if symbol.name not in declared or symbol in states or set(own) - set(found):
                options = dict.fromkeys([*map(str, own), *self.plant.others, *map(str, constants)])
                question = f"the rates do not depend on anything called {symbol}"
                raise ChoiceNeeded(question, *self.at, "input", options)
        return found

    def _called(self, name: str, eligible: list[Symbol]) -> list[Symbol]:
        """The symbol of this name, or else the entries of the vector of this name."""
        exact = Symbol(spelled(name))
        parts = [s for free, s in self.frees.items() if s in eligible and _is_called(free, name)]
        return parts if parts and exact not in eligible else [exact]

    def _no_inputs(self, states: set[Symbol], constants: list[Symbol]) -> InputError:
        others = [name for name in self.plant.others if Symbol(spelled(name)) not in states]
        others += [s.name for s in constants if s.name not in map(spelled, others)]
        if not others:
            return self.at.error("the system has no inputs")
        question = "the system has no inputs, as no argument or variable clearly is one"
        return ChoiceNeeded(question, *self.at, "input", sorted(others, key=signatures.is_constant))


def _entries(free: Free, used: set[Free]) -> list[Free]:
    """The entries of an input that the rates use, or that the program unpacks."""
    if free.children:
        children = sorted(
            free.children.values(), key=lambda f: () if isinstance(f.key, str) else f.key
        )
        return [entry for child in children for entry in _entries(child, used)]
    is_meant = free.role == "symbol" or "unpacked" in free.aliases.values()
    return [free] if is_meant or free in used else []


def _is_called(free: Free | None, name: str) -> bool:
    return bool(free and (name in (free.name, *free.aliases) or _is_called(free.parent, name)))
