"""What each name of a text is: a state, an input, a parameter, a definition or a vector."""

import re
from collections import Counter
from dataclasses import dataclass, field

from dfl_studio.language import limits
from dfl_studio.language.equations import functions
from dfl_studio.language.notation.grammar import Node, formula
from dfl_studio.language.notation.sentences import Sentence
from dfl_studio.language.notation.tokens import Token, names_in
from dfl_studio.unspecified import partial_name

_DEFAULT_INPUT = re.compile(r"u\d*")


@dataclass
class Scope:
    """The names of a text, each with the token that introduces it."""

    states: dict[str, Token] = field(default_factory=dict)
    inputs: dict[str, Token] = field(default_factory=dict)
    parameters: dict[str, Token] = field(default_factory=dict)
    signals: dict[str, Token] = field(default_factory=dict)
    functions: dict[str, Token] = field(default_factory=dict)
    #: Unknowns that the constraints determine.
    algebraic: dict[str, Token] = field(default_factory=dict)
    #: The names under ``states:`` or ``coordinates:``.
    listed_states: list[str] = field(default_factory=list)
    values: dict[str, list[Token]] = field(default_factory=dict)
    lets: dict[str, Sentence] = field(default_factory=dict)
    #: Names that stand for a vector of states or inputs, found from the shapes around them.
    vectors: dict[str, list[str]] = field(default_factory=dict)
    equations: list[Sentence] = field(default_factory=list)
    sentences: list[Sentence] = field(default_factory=list)
    #: How often each name is written.
    uses: Counter[str] = field(default_factory=Counter)
    #: With no ``inputs:`` line, u, u1, u2 … are the inputs.
    default_inputs: bool = False
    has_arrays: bool = False
    #: The text has products such as mẍ, and no "*".
    runs_letters_together: bool = False
    _trees: dict[tuple[Token, ...], Node] = field(default_factory=dict)

    def tree(self, tokens: list[Token], place: Token) -> Node:
        """The tree of a formula, parsed once however often it is evaluated."""
        key = tuple(tokens)
        if key not in self._trees:
            self._trees[key] = formula(tokens, place, self.is_function)
        return self._trees[key]

    def is_input(self, name: str) -> bool:
        if name in self.inputs:
            return True
        default = self.default_inputs and _DEFAULT_INPUT.fullmatch(name)
        return bool(default) and name not in self.states and not self._is_other(name)

    def is_variable(self, name: str) -> bool:
        return name in self.states or self.is_input(name)

    def moves(self, name: str) -> bool:
        """Whether it changes in time."""
        is_time = name == "t" and not self.knows(name)
        return is_time or self.is_variable(name) or name in self.signals or name in self.algebraic

    def knows(self, name: str) -> bool:
        return self.is_variable(name) or self._is_other(name) or bool(self.stem_of(name))

    def _is_other(self, name: str) -> bool:
        tables = (self.parameters, self.lets, self.vectors, self.signals, self.algebraic)
        return name in self.functions or any(name in table for table in tables)

    def stem_of(self, name: str) -> str | None:
        """The unspecified function that a name is, or is a partial derivative of."""
        names = (name, partial_name(name)[0]) if self.functions else ()
        return next((stem for stem in names if stem in self.functions), None)

    @property
    def names(self) -> list[str]:
        return [
            *self.states,
            *self.inputs,
            *self.parameters,
            *self.lets,
            *self.signals,
            *self.algebraic,
        ]

    def is_function(self, token: Token) -> bool:
        name = token.name
        if (name in self.lets and self.lets[name].formals) or self.stem_of(name):
            return True
        return not token.order and functions.is_function(name, shadowed=self.knows(name))

    def family(self, name: str) -> list[str]:
        """The entries x1, x2 … that a bare x stands for, in a text that has vectors."""
        if name in self.vectors or not self.has_arrays:
            return self.vectors.get(name, [])
        indexed = [key for key, s in self.lets.items() if s.left[0].index]
        for table in (self.states, self.inputs, indexed):
            number = 0 if name + "0" in table else 1
            members: list[str] = []
            while f"{name}{number + len(members)}" in table:
                members.append(f"{name}{number + len(members)}")
            if len(members) > 1:
                return members
        return []

    def widen(self, name: str, length: int, zero_based: bool) -> bool:
        """Take a state or input as a vector of ``length``, if the declarations allow it."""
        first = 0 if self.uses[name + "0"] and not self.uses[f"{name}{length}"] else 1
        tokens = (token for s in self.sentences for token in names_in(s.tokens))
        square = [t for t in tokens if t.index and (t.index.stem, t.index.bracket) == (name, "[")]
        if square and not self.uses[f"{name}{length}"]:
            if not zero_based:
                raise square[0].error(
                    f"it is unclear whether {name}[1] is the first entry or the second; "
                    f"write {name}(1), {name}(2) … to count from one"
                )
            first = 0
        members = [f"{name}{first + n}" for n in range(length)]
        if name in self.states:
            listed = self.listed_states
            if len(listed) > 1 and name in listed:
                return False
            members = listed if len(listed) == length else members
            self.states = with_members(self.states, name, members)
            self.listed_states = [state for state in listed if state != name]
        elif name in self.inputs:
            self.inputs = with_members(self.inputs, name, members)
        elif name == "u" and not self.default_inputs and len(self.inputs) == length:
            members = list(self.inputs)
        elif not self.is_input(name):
            return False
        self.vectors[name] = members
        return True


def with_members(table: dict[str, Token], name: str, members: list[str]) -> dict[str, Token]:
    new: dict[str, Token] = {}
    for key, token in table.items():
        for member in members if key == name else [key]:
            new.setdefault(member, table.get(member, token))
    return new


def check_counts(scope: Scope) -> None:
    for table, limit, what in (
        (scope.states, limits.STATES, "states"),
        (scope.inputs, limits.INPUTS, "inputs"),
    ):
        if len(table) > limit:
            raise list(table.values())[limit].error(
                f"there are more than the limit of {limit} {what}"
            )
