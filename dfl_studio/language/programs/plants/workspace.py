"""The variables that a symbolic script has left, and candidates made of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.choices import Choices
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, terms
from dfl_studio.language.programs.machine.interpreter import Interpreter
from dfl_studio.language.programs.machine.terms import Term, bare
from dfl_studio.language.programs.machine.values import Free, Record, Scope, Unknown, Value
from dfl_studio.language.programs.plants import plant, signatures
from dfl_studio.language.programs.plants.plant import Candidate, Plant
from dfl_studio.language.programs.syntax.tree import Node


class Workspace:
    def __init__(self, machine: Interpreter, choices: Choices) -> None:
        self.machine, self.choices = machine, choices
        #: The variables of the file, and of each function that made symbols, with their fields.
        self.variables: dict[str, Value] = {}
        for node, scope in machine.seen.scopes.items():
            if self._made_symbols(node, scope):
                self.variables |= scope.names
        self.variables |= machine.file.names
        for record in [v for v in self.variables.values() if isinstance(v, Record) and v.of]:
            self.variables = {str(k): v for k, v in record.fields.items()} | self.variables

    def _made_symbols(self, function: Node, scope: Scope) -> bool:
        """Whether a function holds symbols of its own, and was not given any."""
        given = (value for call in self.machine.seen.arguments[function] for value in call.values())
        if any(map(symbols_of, given)) or set(scope.names) <= {
            p.text for p in function.parts[0].parts
        }:
            return False
        held = (bare(term) for value in scope.names.values() for term in terms_of(value)[:1])
        frees = (term.detail for term in held if term.op == "symbol")
        return any(free.role == "symbol" and free.root.at >= function.at for free in frees)

    def stated(self, kind: str) -> Iterator[tuple[At, list[Value]]]:
        """The statements of one kind that the script has made about a model."""
        return ((at, given) for own, at, given in self.machine.seen.models if own == kind)

    def candidate(
        self, label: str, at: At, rank: int, states: Value, rates: Value, inputs: Value = None
    ) -> Candidate:
        candidate = Candidate(label, at, rank)
        try:
            listed, found = symbols_of(states), arrays.all_entries(rates, at)
            if not listed or len(listed) != len(found):
                raise at.error(
                    f"{label} has {len(found)} entries, for {len(listed)} symbols as states"
                )
            candidate.plant = Plant(listed, found, self.inputs(inputs, listed, found))
            candidate.error = next((rate.flaw for rate in found if rate.flaw), None)
            candidate.discrete = plant.is_step(listed, found) or plant.is_next_state(label)
        except InputError as error:
            candidate.error = error
        return candidate

    def inputs(self, declared: Value, states: list[Term], rates: Sequence[Term] = ()) -> list[Free]:
        """Those chosen, or else declared, or else in a variable that is called an input."""
        if self.choices.input:
            found = [t for name in self.choices.input for t in symbols_of(self.variables.get(name))]
        else:
            marked = [t for _, given in self.stated("input") for t in symbols_of(given[0])]
            found = symbols_of(declared) or marked or self._called_inputs(rates)
        return list(dict.fromkeys(t.detail for t in found if t.op == "symbol" and t not in states))

    def _called_inputs(self, rates: Sequence[Term]) -> list[Term]:
        """A vector such as u, or else all the scalars such as u1 and u2."""
        used, named = set(terms.reachable(rates)), {}
        for name, value in self.variables.items():
            symbols = symbols_of(value) if signatures.INPUT.fullmatch(name) and name != "u0" else []
            if symbols and not (rates and used.isdisjoint(symbols)):
                named[name] = symbols
        vectors = [v for name, v in named.items() if name in ("u", "U")]
        vectors += [v for v in named.values() if len(v) > 1]
        return vectors[0] if vectors else [term for v in named.values() for term in v]


def terms_of(value: Value) -> list[Term]:
    """The entries of a value that is a number, a vector or a list of those."""
    if isinstance(value, list):
        parts = [
            terms_of(item) if not isinstance(item, Unknown) else [terms.flawed(item.error)]
            for item in value
        ]
        return [term for part in parts for term in part] if all(parts) else []
    if isinstance(value, np.ndarray):
        return [] if arrays.is_matrix(value) else list(value.flat)
    return [value] if isinstance(value, Term) else []


def symbols_of(value: Value) -> list[Term]:
    """The entries of a value that holds nothing but distinct symbols, or their rates."""
    found = [bare(term) for term in terms_of(value)]
    bases = [bare(t.args[0]) if t.op == "diff" and len(t.args) == 1 else t for t in found]
    is_symbols = all(t.op == "symbol" and t.detail.role in ("symbol", "time") for t in bases)
    return found if is_symbols and len(set(found)) == len(found) else []
