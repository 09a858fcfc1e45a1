"""What each name of a text is: a state, an input, a parameter, a definition or a vector."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from dfl_studio.language import functions, limits
from dfl_studio.language.characters import plain_name
from dfl_studio.language.declarations import declared, items
from dfl_studio.language.dotted import Dotted
from dfl_studio.language.grammar import Node, formula
from dfl_studio.language.notation import DECLARATIONS
from dfl_studio.language.sentences import Sentence
from dfl_studio.language.tokens import (
    Remarks,
    Token,
    has,
    listed_names,
    lone_name,
    names_in,
    split,
    walk,
)

_DEFAULT_INPUT = re.compile(r"u\d*")


@dataclass
class Scope:
    """The names of a text, each with the token that introduces it."""

    states: dict[str, Token] = field(default_factory=dict)
    inputs: dict[str, Token] = field(default_factory=dict)
    parameters: dict[str, Token] = field(default_factory=dict)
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
        tables = (self.states, self.parameters, self.lets, self.vectors)
        return bool(default) and not any(name in table for table in tables)

    def is_variable(self, name: str) -> bool:
        return name in self.states or self.is_input(name)

    def knows(self, name: str) -> bool:
        tables = (self.parameters, self.lets, self.vectors)
        return self.is_variable(name) or any(name in table for table in tables)

    @property
    def names(self) -> list[str]:
        return [*self.states, *self.inputs, *self.parameters, *self.lets]

    def is_function(self, token: Token) -> bool:
        name = token.name
        if name in self.lets and self.lets[name].formals:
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
            self.states = _replaced(self.states, name, members)
            self.listed_states = [state for state in listed if state != name]
        elif name in self.inputs:
            self.inputs = _replaced(self.inputs, name, members)
        elif name == "u" and not self.default_inputs and len(self.inputs) == length:
            members = list(self.inputs)
        elif not self.is_input(name):
            return False
        self.vectors[name] = members
        return True


def _replaced(table: dict[str, Token], name: str, members: list[str]) -> dict[str, Token]:
    new: dict[str, Token] = {}
    for key, token in table.items():
        for member in members if key == name else [key]:
            new.setdefault(member, table.get(member, token))
    return new


def build_scope(sentences: list[Sentence], remarks: Remarks) -> Scope:
    scope = Scope(default_inputs=not any(s.kind == "inputs" for s in sentences))
    sentences = sentences + _declare(scope, sentences)
    _separate_dotted_letters(sentences, scope)
    mentioned = {token.name for s in sentences for token in names_in(s.tokens)}
    inputs = {name for name in mentioned if scope.is_input(name)} | set(scope.inputs)
    own = [*scope.states, *scope.inputs, *scope.parameters]
    sentences = Dotted(sentences, own, remarks).run(scope.states, inputs, scope.parameters)
    moving = {t.name for s in sentences for t in names_in(s.tokens) if t.order} | set(scope.states)
    scope.sentences = _without_aliases(sentences, scope, moving, remarks)
    tokens = [token for sentence in scope.sentences for token in walk(sentence.tokens)]
    scope.uses = Counter(token.name for token in tokens)
    scope.uses.update(token.index.stem for token in tokens if token.index)
    for sentence in scope.sentences:
        if sentence.kind in ("equation", "let"):
            _classify(sentence, scope, moving, remarks)
    formulas = [*scope.equations, *scope.lets.values()]
    scope.has_arrays = any(map(_has_array, formulas))
    _find_states(scope)
    _open_input_vectors(scope, remarks)
    check_counts(scope)
    return scope


def check_counts(scope: Scope) -> None:
    for table, limit, what in (
        (scope.states, limits.STATES, "states"),
        (scope.inputs, limits.INPUTS, "inputs"),
    ):
        if len(table) > limit:
            raise list(table.values())[limit].error(
                f"there are more than the limit of {limit} {what}"
            )


def _has_array(sentence: Sentence) -> bool:
    if sentence.kind == "let" and sentence.left[0].index:
        return True
    return any(
        token.text in ("matrix", "diag") or (token.is_group("[{(") and has(token.items, ",", ";"))
        for token in walk(sentence.right if sentence.formals else sentence.tokens)
    )


def _declare(scope: Scope, sentences: list[Sentence]) -> list[Sentence]:
    """Enter the declared names. Returns the vectors that they define, as in inputs: u = [v, w]."""
    tables = {"inputs": scope.inputs, "parameters": scope.parameters}
    vectors = []
    seen: dict[str, Token] = {}
    for sentence in (s for s in sentences if s.kind in DECLARATIONS):
        for token, value in declared(sentence):
            members = listed_names(value)
            if members:
                vectors.append(Sentence("let", token, token.line, [token], value))
            elif value and sentence.kind != "parameters":
                raise value[0].error("only a parameter takes a value here; use a 'point:' line")
            elif value:
                scope.values[token.name] = value
            for member in members or [token]:
                if first := seen.get(member.name):
                    raise member.error(f"{member.name} is already declared on line {first.line}")
                seen[member.name] = tables.get(sentence.kind, scope.states)[member.name] = member
    scope.listed_states = list(scope.states)
    return vectors


def _separate_dotted_letters(sentences: list[Sentence], scope: Scope) -> None:
    """ẋy is a product, unless xy is declared or has an equation of its own."""
    whole = {*scope.names, *(s.left[0].name for s in sentences if len(s.left) == 1)}
    for sentence in sentences:
        for tokens in (sentence.left, sentence.right, *(t.items for t in walk(sentence.tokens))):
            for at in reversed(range(len(tokens))):
                token = tokens[at]
                match = token.dot_first and re.fullmatch(r"(\w(?:_?\d+)?)([^\W\d_].*)", token.text)
                if match and token.name not in whole:
                    rest = replace(token, text=match[2], order=0, gap=0, dot_first=False)
                    tokens[at : at + 1] = [replace(token, text=match[1]), rest]


def _without_aliases(
    sentences: list[Sentence], scope: Scope, moving: set[str], remarks: Remarks
) -> list[Sentence]:
    """Drop initial conditions, and theta = x(3) where it only says which entry theta is."""
    renamed: dict[str, str] = {}
    kept = []
    firsts = {s.left[0].name for s in sentences if s.left and s.left[0].order}
    for sentence in sentences:
        name, entry = lone_name(sentence.left), lone_name(sentence.right)
        if name and name.index and name.index.number == 0 and name.index.stem in firsts:
            remarks.add(name, "initial conditions play no part in the analysis, and are left out")
        elif name and entry and not name.order and not entry.order and name.name == entry.name:
            if entry.text == name.text and not (entry.index or entry.whole):
                kept.append(sentence)
        elif name and entry and entry.index and not name.order and entry.name not in moving:
            is_declared = name.name in scope.inputs or name.name in scope.parameters
            if (name.name in moving or is_declared) and entry.name not in renamed:
                renamed[entry.name] = name.text
            else:
                kept.append(sentence)
        else:
            kept.append(sentence)
    for token in (t for sentence in kept for t in names_in(sentence.tokens) if t.name in renamed):
        token.text, token.index = renamed[token.name], None
    return kept


def _formals(left: list[Token]) -> list[Token]:
    if len(left) != 2 or not left[0].name or left[0].order or not left[1].is_group("(["):
        return []
    parts = split(left[1].items, ",")
    if not all(map(lone_name, parts)) or parts[0][0].order:
        return []
    return [replace(part[0], text=part[0].text.rstrip("_")) for part in parts]


def _classify(sentence: Sentence, scope: Scope, moving: set[str], remarks: Remarks) -> None:
    """File a statement with two sides as an equation, a definition or a parameter's value."""
    sentence.formals = _formals(sentence.left)
    token = sentence.left[0]
    name, explicit = token.name, sentence.kind == "let"
    if not (lone_name(sentence.left) or sentence.formals) or token.order:
        if explicit:
            raise token.error("write a definition as: let name = formula")
        scope.equations.append(sentence)
        return
    names = names_in(sentence.right)
    is_vector = len(listed_names(sentence.right)) > 1
    has_rates = any(t.order for t in walk(sentence.right))
    if has_rates and not explicit and not is_vector and (name in moving or scope.is_input(name)):
        scope.equations.append(sentence)  # u = m x''
        return
    if first := scope.lets.get(name):
        raise token.error(f"{name} is already defined on line {first.start.line}; use a new name")
    if is_vector and name not in scope.parameters:
        table = scope.inputs if name in scope.inputs else scope.states
        if name in table or scope.is_input(name):
            members = listed_names(sentence.right)
            if table.pop(name, None) is None:
                table, scope.default_inputs = scope.inputs, False
            table |= {member.name: member for member in members}
            scope.listed_states = list(scope.states)
    elif name in scope.inputs:
        raise token.error(f"{name} is an input, so it cannot also be defined by a formula")
    elif name in scope.states:
        raise token.error(f"{name} is a state; write its equation as {name}' = formula")
    constant = all(t.name in ("pi", "Pi") or functions.is_elementary(t.name) for t in names)
    constant = constant and not has(walk(sentence.right), ",", ";") and not sentence.formals
    if (
        not explicit
        and name not in moving
        and name not in scope.values
        and not token.index
        and (name in scope.parameters or (constant and not scope.is_input(name)))
    ):
        if name not in scope.parameters:
            remarks.add(token, f"{name} is taken as a parameter with this value")
        scope.parameters.setdefault(name, token)
        scope.values[name] = sentence.right
        sentence.kind = "parameters"
        return
    if name in scope.parameters:
        line = scope.parameters[name].line
        raise token.error(f"{name} is already a parameter, on line {line}; use a new name")
    scope.lets[name], sentence.name = sentence, name
    if not explicit:
        sentence.kind = "definition"


def _find_states(scope: Scope) -> None:
    """Every name that has a derivative, those on left-hand sides first."""
    used = [
        s for name, s in scope.lets.items() if scope.uses[name] > 1 or name in ("L", "Lagrangian")
    ]
    used += [s for s in scope.sentences if s.kind == "lagrangian"]
    sides = [s.left for s in scope.equations] + [s.right for s in scope.equations + used]
    tokens = [token for side in sides for token in walk(side)]
    for sentence in scope.equations:
        token = sentence.left[0]
        source = scope.lets.get(token.name) if lone_name(sentence.left) else None
        if source and not listed_names(source.right):
            raise token.error(
                f"{token.name} is defined on line {source.start.line}, so it cannot also be a state"
            )
        if lone_name(sentence.left) and token.order and token.name in scope.inputs:
            raise token.error(
                f"{token.name} is an input, so it cannot have an equation; remove it from "
                "'inputs:' to make it a state"
            )
    for sentence in (s for s in scope.sentences if s.kind == "forces"):
        named = [item[0] for item in items(sentence) if has(item[1:2], "=", ":")]
        tokens += [replace(t, order=1) for t in named if scope.uses[t.name] > 1]
    own_equations = {s.left[0].name for s in scope.equations if s.left[0].order}
    for token in (token for token in tokens if token.name and token.order):
        source = scope.lets.get(token.name)
        for member in listed_names(source.right) if source else [token]:
            if member.name in own_equations and member.name not in scope.inputs:
                if member.name not in scope.parameters and member.name not in scope.lets:
                    scope.states.setdefault(member.name, member)
            elif not scope.knows(member.name) and not scope.family(member.name):
                scope.states.setdefault(member.name, member)
    for at, token in enumerate(tokens):
        if token.kind == "derivative":
            inside = [t for t in names_in(tokens[at + 1].items) if not scope.is_function(t)]
            if not any(t.name in scope.states or t.name in scope.lets for t in inside):
                scope.states |= {t.name: t for t in inside if not scope.knows(t.name)}
    for name in [name for name in scope.states if name not in scope.listed_states]:
        if scope.family(name):
            del scope.states[name]


def _open_input_vectors(scope: Scope, remarks: Remarks) -> None:
    """``inputs: u`` declares u(1), u(2) … where only those are written."""
    for name, token in list(scope.inputs.items()):
        pattern = re.compile(re.escape(name) + r"(\d{1,3})")
        numbers = sorted(int(m[1]) for key in scope.uses if (m := pattern.fullmatch(key)))
        members = [key for n in numbers if not scope.knows(key := plain_name(f"{name}{n}"))]
        bare = (t for s in scope.sentences if s.kind != "inputs" for t in names_in(s.tokens))
        if members and not any(t.name == name for t in bare):
            remarks.add(token, f"{name} is taken as the vector of {', '.join(members)}")
            scope.inputs = _replaced(scope.inputs, name, members)
