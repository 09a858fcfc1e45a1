"""Sorts the statements of a text into equations, definitions and declarations."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from dfl_studio.language.characters import GREEK_LETTERS, plain_name
from dfl_studio.language.equations import functions
from dfl_studio.language.notation.aliases import count_from_one, without_aliases
from dfl_studio.language.notation.declarations import declared, items
from dfl_studio.language.notation.decorations import DECLARATIONS
from dfl_studio.language.notation.dotted import Dotted
from dfl_studio.language.notation.scope import Scope, check_counts, with_members
from dfl_studio.language.notation.sentences import Sentence
from dfl_studio.language.notation.tokens import (
    Token,
    has,
    listed_names,
    lone_name,
    names_in,
    split,
    walk,
)
from dfl_studio.language.places import Remarks


def build_scope(sentences: list[Sentence], remarks: Remarks) -> Scope:
    scope = Scope(default_inputs=not any(s.kind == "inputs" for s in sentences))
    sentences = sentences + _declare(scope, sentences)
    _separate_dotted_letters(sentences, scope)
    mentioned = {token.name for s in sentences for token in names_in(s.tokens)}
    inputs = {name for name in mentioned if scope.is_input(name)} | set(scope.inputs)
    own = [*scope.names, *scope.functions]
    sentences = Dotted(sentences, own, remarks).run(
        [*scope.states, *scope.signals], inputs, scope.parameters
    )
    count_from_one(sentences)
    moving = {t.name for s in sentences for t in names_in(s.tokens) if t.order} | set(scope.states)
    scope.sentences = without_aliases(sentences, scope, moving, remarks)
    tokens = [token for sentence in scope.sentences for token in walk(sentence.tokens)]
    scope.uses = Counter(token.name for token in tokens)
    scope.uses.update(token.index.stem for token in tokens if token.index)
    for sentence in scope.sentences:
        if sentence.kind in ("equation", "let"):
            _classify(sentence, scope, moving, remarks)
    formulas = [*scope.equations, *scope.lets.values()]
    scope.has_arrays = any(map(_has_array, formulas))
    scope.runs_letters_together = _runs_letters_together(tokens)
    _find_states(scope)
    _open_input_vectors(scope, remarks)
    check_counts(scope)
    return scope


def _runs_letters_together(tokens: list[Token]) -> bool:
    if any(token.text in ("*", ".*", "**") for token in tokens):
        return False
    return any(
        other.name and other.order and not other.gap and one.kind in ("name", "number")
        for one, other in pairwise(tokens)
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
    tables = {"inputs": scope.inputs, "parameters": scope.parameters, "signals": scope.signals}
    tables |= {"functions": scope.functions, "algebraic": scope.algebraic}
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
    for name, token in scope.functions.items():
        if functions.is_function(name):
            raise token.error(f"{name} is a known function; give the unspecified one another name")
    scope.listed_states = list(scope.states)
    return vectors


def _separate_dotted_letters(sentences: list[Sentence], scope: Scope) -> None:
    """ẋy and ωx' are products, unless the whole is declared or has an equation of its own."""
    moving = {t.text for s in sentences for t in names_in(s.tokens) if t.order}
    whole = {*scope.names, *(s.left[0].name for s in sentences if len(s.left) == 1)}
    for sentence in sentences:
        for tokens in (sentence.left, sentence.right, *(t.items for t in walk(sentence.tokens))):
            for at in reversed(range(len(tokens))):
                token = tokens[at]
                match = token.dot_first and re.fullmatch(r"(\w(?:_?\d+)?)([^\W\d_].*)", token.text)
                if match and token.name not in whole:
                    rest = replace(token, text=match[2], order=0, gap=0, dot_first=False)
                    tokens[at : at + 1] = [replace(token, text=match[1]), rest]
                elif token.order and token.name not in whole and _ends_in(token.text, moving):
                    last = replace(token, text=token.text[-1], gap=0)
                    tokens[at : at + 1] = [replace(token, text=token.text[:-1], order=0), last]


def _ends_in(text: str, states: set[str]) -> bool:
    """Whether a Greek coefficient is followed by one of the states. Δx is a name of its own."""
    return text[-2:-1] in GREEK_LETTERS - {"Δ", "δ"} and text[-1] in states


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
    if name in scope.algebraic and not explicit:
        scope.equations.append(sentence)
        return
    if declaration := (scope.signals | scope.functions | scope.algebraic).get(name):
        raise token.error(
            f"{name} is declared on line {declaration.line} to have no formula; remove one of them"
        )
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
        raise token.error(
            f"{name} is a state; write {name}' = formula for its equation, or put "
            "'constraint:' before a constraint"
        )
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
    without_equation = {
        "inputs": ("an input", scope.inputs),
        "signals": ("a signal", scope.signals),
        "functions": ("a function", scope.functions),
        "algebraic": ("algebraic", scope.algebraic),
    }
    for sentence in scope.equations:
        token = sentence.left[0]
        source = scope.lets.get(token.name) if lone_name(sentence.left) else None
        if source and not listed_names(source.right):
            raise token.error(
                f"{token.name} is defined on line {source.start.line}, so it cannot also be a "
                "state; if that line is a constraint, put 'constraint:' before it"
            )
        for kind, (what, table) in without_equation.items():
            if lone_name(sentence.left) and token.order and token.name in table:
                raise token.error(
                    f"{token.name} is {what}, so it cannot have an equation; remove it from "
                    f"'{kind}:' to make it a state"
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
                new = (t for t in inside if not scope.knows(t.name) and t.name != "t")
                scope.states |= {t.name: t for t in new}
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
            scope.inputs = with_members(scope.inputs, name, members)
