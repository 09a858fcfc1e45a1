"""Calling a function on symbols, and taking back what that changes."""

from dataclasses import replace

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.programs.machine import arrays, terms
from dfl_studio.language.programs.machine.interpreter import Interpreter
from dfl_studio.language.programs.machine.journal import undo
from dfl_studio.language.programs.machine.state import Solved, TooLong
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Closure,
    Free,
    Record,
    Shape,
    Unknown,
    Value,
    varies,
)
from dfl_studio.language.programs.plants.signatures import Signature, bases
from dfl_studio.language.programs.plants.trial import Trial, entries_of
from dfl_studio.language.programs.syntax.tree import Node


class Probe:
    """Tries one function as the plant. ``overrides`` are other variables to take as inputs."""

    def __init__(
        self, machine: Interpreter, function: Closure, signature: Signature, overrides: list[str]
    ) -> None:
        self.machine, self.function, self.at = machine, function, function.node.at
        self.signature, self.overrides = signature, overrides
        self.solved = machine.seen.solved.get(function.node, Solved())

    def run(self, sizes: dict[str, Shape]) -> Trial:
        machine, signature = self.machine, self.signature
        machine.shapes.start(sizes)
        roles = dict.fromkeys(signature.states, "state") | dict.fromkeys(signature.time, "time")
        roles |= dict.fromkeys([*signature.inputs, *self.overrides], "input")
        places = {formal.text: formal.at for formal in self.function.node.parts[0].parts}
        frees = {
            name: Free(name, role, places.get(name, self.at), machine.shapes)
            for name, role in roles.items()
        }
        inputs = [free for free in frees.values() if free.role == "input"]
        trial = Trial(signature, [frees[name] for name in signature.states], inputs, machine.shapes)
        machine.overrides = {name: frees[name] for name in self.overrides}
        machine.earlier, machine.read, machine.called = set(machine.unknowns), {}, []
        machine.probing = machine.frame.depth + 1
        with machine.journal.watch() as changes:
            for scope, names in self.solved.surroundings:
                for name, value in names.items():
                    machine.journal.put(scope.names, name, value)
            self._try(frees, trial)
            if trial.fits and self._keeps_something(frees, trial):
                cause = "this function keeps something from one call to the next; make that a state"
                trial.error = self.at.error(cause)
        undo(changes)
        machine.probing, machine.unknowns = 0, list(machine.earlier)
        return trial

    def _try(self, frees: dict[str, Free], trial: Trial) -> None:
        """Call the function, and put what that shows into the trial."""
        machine, shapes = self.machine, self.machine.shapes
        try:
            trial.rates = self._rates(self._call(frees, trial), trial)
        except InputError as error:
            trial.error = error
        except TooLong as overrun:
            trial.error = overrun.error
        trial.read = dict(machine.read)
        trial.shapes = replace(shapes, uses=shapes.uses.copy(), beside=shapes.beside.copy())
        for node, _, result in machine.called:
            if node is not self.function.node and not trial.calls.get(node):
                given = {e for e in _leaves(result) if isinstance(e, Term) and e.kind != "spare"}
                trial.calls[node] = bool(given) and given == set(trial.rates)

    def _keeps_something(self, frees: dict[str, Free], first: Trial) -> bool:
        """Whether a second call gives other rates. It is spared where nothing could change."""
        machine, function = self.machine, self.function
        is_bare = all(
            isinstance(value, Closure) or (isinstance(value, Free) and machine.home(value))
            for value in machine.file.names.values()
        )
        if is_bare and function.scope is machine.file and function.receiver is None:
            return False
        second = replace(first, calls={})
        self._try(frees, second)
        first.error = second.error
        return not terms.same(first.rates, second.rates)

    def _call(self, frees: dict[str, Free], trial: Trial) -> Value:
        machine, node, at = self.machine, self.function.node, self.at
        for free in frees.values():
            free.arrays.clear()
        bound = machine.bind(self.function, [], {}, at)
        for formal in node.parts[0].parts:
            if formal.text in frees:
                bound[formal.text] = frees[formal.text]
            elif formal.text == self.signature.output:
                shape = frees[self.signature.states[0]].shape
                bound[formal.text] = machine.output(formal.at, shape[0] if shape else 0)
            elif formal.text not in bound:
                bound[formal.text] = self._constant(formal)
        if "nargin" in bound:
            bound["nargin"] = terms.number(len(bound) - 1 - ("varargin" in bound))
        result = machine.enter(self.function, bound, at)
        names = machine.seen.scopes[node].names
        if name := self.signature.output:
            trial.result_name = name
            return names[name] if machine.language == "C" else bound[name]
        if outputs := [output.text for output in node.parts[2].parts]:
            spelled = [name for name in outputs if bases(name) and name in names]
            trial.result_name = (spelled or outputs)[0]
            are_scalars = all(isinstance(names[name], Term) for name in spelled)
            if len(spelled) > 1 and (len(trial.states) > 1 or are_scalars):
                return [names[name] for name in spelled]
            return names[trial.result_name]
        if isinstance(result, list) and len(trial.states) == 1:
            result = _among_results(result, names, trial.states[0].name)
        trial.result_name = next((name for name, value in names.items() if value is result), "")
        return result

    def _rates(self, result: Value, trial: Trial) -> list[Term]:
        machine, at = self.machine, self.at
        if isinstance(result, Record):
            used = trial.states[0].children.keys()
            if used and used <= result.fields.keys() and len(trial.states) == 1:
                trial.fields = list(result.fields)
            if trial.fields or result.of:  # A named tuple is a vector too.
                result = list(result.fields.values())
        if isinstance(result, list) and len(trial.states) > 1:
            result = arrays.all_entries(result, at)
        if not isinstance(result, Term | np.ndarray | list | Free | Unknown):
            trial.is_void = True
            raise at.error("this function gives no value")
        result = arrays.numeric(result, at)
        if arrays.is_matrix(result):
            trial.is_matrix = True
            raise at.error(
                f"the value of this function is {arrays.describe(result)}, and not a vector"
            )
        rates = arrays.entries(result, at)
        while rates and rates[-1].kind == "spare":
            rates.pop()
        trial.is_void = not rates
        machine.spend(len(rates), at)
        if len(trial.states) == 2 and self.signature.choices.state:
            trial.is_acceleration = len(rates) == max(map(trial.length, trial.states))
        if trial.is_acceleration:
            return [*entries_of(trial.states[1], len(rates)), *rates]
        return rates

    def _constant(self, formal: Node) -> Value:
        """An argument that is no variable: what the file's own calls give it, or its default."""
        machine, name, at = self.machine, formal.text, formal.at
        given = [call[name] for call in machine.seen.arguments[self.function.node] if name in call]
        if not given and formal.parts:
            given = [machine.default(formal, self.function)]
        value = given[0] if given else None
        is_steady = all(v is value or _alike(v, value) for v in given)
        if value is None and formal.parts and not name.startswith("p"):
            return None  # An option is off, whereas params=None stands for constants.
        is_signal = varies(value) and not isinstance(value, Record | Closure)
        if value is None or is_signal or not is_steady:
            return machine.free(name, at, formal)
        if isinstance(value, Term):
            is_literal = value.op == "named" and value.args[0].op == "number"
            return terms.named(name, value.args[0] if is_literal else value, at)
        if isinstance(value, list | np.ndarray) and np.ndim(np.array(value, object).squeeze()) == 1:
            value = value.copy()
            flat = value if isinstance(value, list) else value.reshape(-1).view(np.ndarray)
            for n, entry in enumerate(flat):
                if isinstance(entry, Term) and entry.op != "named":
                    flat[n] = terms.named(f"{name}{n + machine.shapes.first}", entry, at, "weak")
        return value


def _among_results(results: list[Value], names: dict[str, Value], state: str) -> Value:
    """The rates in `return dx, y` or `return y, dx`. A list of scalars is the rates as it is."""
    vectors = [result for result in results if len(_leaves(result)) > 1]
    for name, value in names.items():
        if state in bases(name) and any(value is vector for vector in vectors):
            return value
    differ = len({len(_leaves(result)) for result in results}) > 1
    return results[0] if differ and len(_leaves(results[0])) > 1 else results


def _leaves(value: Value) -> list[Value]:
    if isinstance(value, list):
        return [leaf for item in value for leaf in _leaves(item)]
    return list(value.flat) if isinstance(value, np.ndarray) else [value]


def _alike(one: Value, other: Value) -> bool:
    a, b = _leaves(one), _leaves(other)
    return len(a) == len(b) and all(isinstance(v, Term) for v in a + b) and terms.same(a, b)
