"""Habits of code that turn up among equations: unpacking, fields and preallocation."""

import re
from collections import Counter
from dataclasses import replace

from dfl_studio.language.notation import dotted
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

_RECORDS = (
    "self",
    "this",
    "obj",
    "p",
    "P",
    "par",
    "pars",
    "param",
    "params",
    "prm",
    "cfg",
    "parameters",
    "const",
    "consts",
    "model",
    "sys",
    "data",
)


def as_equations(sentences: list[Sentence], remarks: Remarks) -> list[Sentence]:
    """The sentences with a program's statements turned into equations and definitions."""
    _join_fields(sentences)
    indexed = {t.index.stem for s in sentences for t in s.left[:1] if t.index}
    kept: list[Sentence] = []
    for sentence in sentences:
        name = lone_name(sentence.left)
        if name and name.name in indexed and _only_shapes(name, sentence.right):
            continue
        _read_anonymous_function(sentence)
        kept += _unpacked(sentence)
    return kept + _equation_of_fields(kept, remarks)


def _equation_of_fields(sentences: list[Sentence], remarks: Remarks) -> list[Sentence]:
    """x' = f + g*u, for a text that gives the vectors f and g and no equation."""
    sides = {s.left[0].name: s for s in sentences if s.left}
    heads = [token for s in sentences for token in names_in(s.left)]
    if any(
        token.order or any(r[2] != "xp" for r in dotted.readings(token.name)) for token in heads
    ):
        return []
    vectors = [name for name, s in sides.items() if has(walk(s.right), ",", ";")]
    fields = sorted(
        (n for n in vectors if re.fullmatch(r"[gG]|g\d+", n)), key=lambda n: (len(n), n)
    )
    if "f" not in vectors and not fields:
        return []
    start = sides["f" if "f" in vectors else fields[0]].start

    def made(*texts: str) -> list[Token]:
        return [start.beside("name" if text[0].isalpha() else text, text) for text in texts]

    right = made("f") if "f" in vectors else []
    if fields:
        columns = made(*" , ".join(fields).split())
        right += [*made("+"), start.beside("group", "[", columns), *made("*", "u")]
    remarks.add(start, "the system is taken to be x' = f" + " + g*u" * bool(fields))
    state = replace(made("x")[0], order=1)
    return [Sentence("equation", start, start.line, [state], right)]


def _only_shapes(vector: Token, right: list[Token]) -> bool:
    """dx = zeros(3, 1), dx = dx' and dx = dx(:), beside assignments to its entries."""
    rest = [token.text for token in walk(right[1:])]
    reshaped = right[0].name == vector.name and rest in ([], [".'"], ["(", ":"])
    return reshaped or right[0].text.startswith(("zeros", "empty"))


def _join_fields(sentences: list[Sentence]) -> None:
    """p.m as the name m, or as p_m where m is also used on its own."""
    lists = [part for s in sentences for part in (s.left, s.right)]
    lists += [t.items for s in sentences for t in walk(s.tokens) if t.items]
    fields = [
        (tokens, at)
        for tokens in lists
        for at in range(len(tokens) - 2)
        if tokens[at].text in _RECORDS and tokens[at + 1].kind == "." and tokens[at + 2].name
    ]
    if not fields:
        return
    alone = Counter(t.name for s in sentences for t in names_in(s.tokens))
    alone.subtract(tokens[n].name for tokens, at in fields for n in (at, at + 2))
    for sentence in sentences:
        if [t.text for t in sentence.right[1:]] == [".", *(t.text for t in sentence.left)]:
            alone[sentence.left[0].name] = 0  # m = p.m
    for tokens, at in reversed(fields):
        if len(tokens) > at + 2 and not alone[tokens[at].name]:
            record, field = tokens[at], tokens[at + 2]
            text = f"{record.text}_{field.text}" if alone[field.name] else field.text
            tokens[at : at + 3] = [replace(field, text=text, gap=record.gap, whole=True)]


def _read_anonymous_function(sentence: Sentence) -> None:
    """f = @(x, u) …, f = lambda x, u: … and f := (x, u) -> … as f(x, u) = …"""
    right = sentence.right
    if not lone_name(sentence.left) or len(right) < 3:
        return
    if right[0].kind == "@" and right[1].is_group("("):
        formals, body = right[1].items, right[2:]
    elif right[0].text == "lambda" and has(right, ":"):
        colon = [token.kind for token in right].index(":")
        formals, body = right[1:colon], right[colon + 1 :]
    elif right[1].kind == "->":
        formals, body = right[0].items or right[:1], right[2:]
    else:
        return
    if body:
        sentence.left.append(right[0].beside("group", "(", formals))
        sentence.right = body


def _unpacked(sentence: Sentence) -> list[Sentence]:
    """x, y = state as the definition state = [x, y], and a, b = 1, 2 as two definitions."""
    left, right = sentence.left, sentence.right
    if sentence.kind not in ("equation", "let") or sentence.stated:
        return [sentence]
    if has(left, ","):
        lefts, rights = split(left, ","), split(right, ",")
        if len(lefts) == len(rights) and all(lefts) and all(rights):
            pairs = zip(lefts, rights, strict=True)
            return [replace(sentence, left=one, right=other) for one, other in pairs]
        sentence.left = left = [left[0].beside("group", "[", left)]
    names, vector = listed_names(left), lone_name(right)
    if vector and names and not any(name.order for name in (*names, vector)):
        sentence.left, sentence.right = right, left
    return [sentence]
