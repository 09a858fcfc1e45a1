"""Factors side by side that may mean something other than their product."""

import re
from dataclasses import dataclass

from dfl_studio.language.characters import is_greek
from dfl_studio.language.equations import functions
from dfl_studio.language.notation.dotted import is_short
from dfl_studio.language.notation.grammar import Node, base_of, is_bracket, is_number
from dfl_studio.language.notation.scope import Scope
from dfl_studio.language.notation.tokens import (
    SPACED,
    THIN,
    WIDE,
    Token,
    has,
    listed_names,
    lone_name,
    names_in,
    walk,
)
from dfl_studio.language.notation.words import UNITS, factors_of
from dfl_studio.language.places import Remarks


def _last_of(node: Node) -> Node:
    while node.kind in ("power", "sign"):
        node = node.children[-1]
    return node


@dataclass
class Ambiguities:
    """The half of ``Products`` that refuses what cannot be told."""

    scope: Scope
    remarks: Remarks
    #: The text is Mathematica's, where a space is exactly a product.
    wolfram: bool = False
    #: The statement being read writes products with "*".
    starred: bool = False
    #: The arguments of the function being read.
    bound: frozenset[str] = frozenset()

    def knows(self, name: str) -> bool:
        return name in self.bound or self.scope.knows(name) or bool(self.scope.family(name))

    def _is_constant(self, token: Token) -> bool:
        pieces = factors_of(token, self.scope, self.starred, Remarks())
        return all(
            t.name in self.scope.parameters or not (self.knows(t.name) or t.order or t.name == "t")
            for t in pieces
        )

    def _is_bare_function(self, node: Node) -> bool:
        name = base_of(node).token.name if base_of(node).kind == "name" else ""
        return functions.is_elementary(name) and not self.knows(name)

    def _check_pair(self, before: Node, after: Node, last: bool) -> None:
        token, tail = after.token, _last_of(before)
        if base_of(after).kind == "number":
            spaced = token.gap and (token.latex or self.wolfram) and tail.kind != "number"
            if not spaced:
                raise token.error("an operator is missing before this number; write '*' or '^'")
        if tail.kind == "number" and not token.gap and token.name:
            imaginary = token.name in ("i", "j") and not self.knows(token.name)
            if imaginary or (tail is before and tail.token.text == "0"):
                raise tail.token.error(
                    "only real decimal numbers are read; write a product with '*'"
                )
        if before.kind == "number":
            self._check_numeral(before.token, after)
        unbraced = before.kind == "power" and tail.kind != "group" and not token.latex
        if unbraced and not token.gap and (before.token.name == "e" or tail.token.text == "-"):
            raise token.error("it is unclear where the exponent ends; put it in brackets")
        for group in (before.token, token):
            if group.latex and group.is_group("{") and has(group.items, "+", "-"):
                raise group.error("braces do not show in LaTeX, so this is unclear; write ( )")
        is_word = len(token.name) > 3 and token.name.isalpha() and not is_greek(token.name)
        if (
            after.kind == "name"
            and token.gap == WIDE
            and is_word
            and not self.knows(token.name)
            and not self._is_bare_function(after)
        ):
            raise token.error("this may be a factor or a note; write '*', or '#' for a comment")
        if is_bracket(after):
            self._check_bracket(tail, token, last)
        elif tail.kind == "name" and len(tail.token.name) > 3:
            self._refuse_misspelled_function(tail.token)

    def _check_numeral(self, number: Token, after: Node) -> None:
        """Refuse what is one number in another notation: 2.5x10^3, 1d-3, 1.0f, a mixed fraction."""
        token = after.token
        if token.text == "frac" and number.text.isdigit():
            parts = [t for t in walk(token.items) if t.kind not in ("group", "/")]
            if all(part.text.isdigit() for part in parts):
                raise token.error("this may be a mixed fraction or a product; write '+' or '*'")
        if not token.name or self.knows(token.name):
            return
        suffix = after.kind == "name" and (
            (number.text == "1" and token.text in ("e", "d", "D"))
            or ("." in number.text and token.text == "f" and not token.gap and self.starred)
        )
        if suffix or (re.fullmatch("[xX]10", token.text) and after.kind == "power"):
            raise number.error("write a number as in 2.5e-3, or a product with '*'")

    def _refuse_misspelled_function(self, name: Token) -> None:
        if not self.knows(name.name) and not is_greek(name.name):
            defined = [key for key, source in self.scope.lets.items() if source.formals]
            if similar := functions.similar(name.name, defined):
                raise name.error(f"{name.text} is not a known function; did you mean {similar}?")

    def _check_bracket(self, before: Node, bracket: Token, last: bool) -> None:
        inside = names_in(bracket.items)
        is_sum = has(bracket.items[1:], "+", "-")
        apart = bracket.gap == WIDE or (bracket.gap and bracket.text == "[")
        is_strange = bool(inside) and not any(self.knows(t.name) or t.order for t in inside)
        is_unit = is_strange and len(inside) > 1 and all(t.name in UNITS for t in inside)
        is_note = (apart and (is_strange or not bracket.latex)) or (is_unit and bracket.gap)
        if last and is_note and not is_sum and not has(bracket.items, ",", ";"):
            raise bracket.error(
                "this may be a factor, a unit or a label; write '*' before it, or '#' for a comment"
            )
        if (
            not inside
            and lone_name(bracket.items) is None
            and len(bracket.items) == 1
            and last
            and bracket.gap
            and not bracket.latex
        ):
            raise bracket.error(
                "this may be a factor or an equation's number; write '*', or remove it"
            )
        if before.kind != "name":
            return
        token, name = before.token, before.token.name
        if len(name) > 2:
            self._refuse_misspelled_function(token)
        touching = not bracket.gap or (bracket.latex and bracket.gap == SPACED)
        if not touching or token.timed or name == "pi":
            return
        is_timed = "t" in (t.name for t in inside) and self.scope.moves("t")
        if is_timed and (self.scope.moves(name) or (is_sum and not self.knows(name))):
            raise token.error(
                f"{name}(…) at another time is a delay or a step in discrete time, and neither is "
                f"read; write {name}*(...) for a product"
            )
        if inside and all(
            t.name in ("i", "j", "k", "n") and not self.knows(t.name) for t in inside
        ):
            raise bracket.error("an index must be a number, and time must be continuous")
        if not self.knows(name):
            plausible = is_short(name) and token.text not in ("f", "g", "h", "gamma", "Gamma")
            # Nobody applies an unknown function to a sum of constants, as in g(m1 + m2).
            constant = is_short(name) and all(map(self._is_constant, inside))
            plausible = (plausible and not self.starred) or (constant and bool(inside))
            if not (plausible and is_sum and not has(bracket.items, ",")):
                raise token.error(
                    f"{token.text} is not a known function; define it (let {name}(s) = formula), "
                    f"list it under 'functions:', or write {name}*(...) for a product"
                )
            self.remarks.add(token, f"{name}(...) is read as the product {name}*(...)")
        elif bracket.text == "[" and not bracket.latex and not is_sum:
            raise bracket.error(
                f"an index must be a whole number; write {name}*(...) for a product"
            )
        elif (
            listed_names([bracket])
            and not bracket.gap
            and not inside[0].order
            and (len(inside) > 1 or self.scope.is_variable(inside[0].name))
        ):
            raise token.error(
                f"{name} is not a function; write {name}*{inside[0].name} for a product"
            )

    def check_divisor(self, slash: Token, dividend: Node, divisor: list[Node]) -> None:
        """Refuse a/b c and sin a/2, unless the custom is plain."""
        if self.wolfram:
            return
        if dividend.kind == "applied" and is_number(divisor[0]):
            name = dividend.token.name
            raise slash.error(f"this is unclear; write {name}(a/b) or {name}(a)/b")
        if len(divisor) == 1:
            return
        first, second = divisor[:2]
        is_fraction = is_number(dividend) and first.kind == "number"
        called = base_of(second).kind in ("call", "applied")
        closed = base_of(first).kind == "group"
        is_call = base_of(first).kind in ("call", "applied")
        if not is_call and (called or second.token.gap) and is_fraction:
            return
        spaced = second.token.gap and (closed or is_bracket(second) or second.token.gap >= THIN)
        if is_call or not (spaced or (called and (second.token.gap or closed))):
            raise second.token.error(
                "it is unclear whether this is in the denominator; write a/(b*c) or (a/b)*c"
            )
        self.remarks.add(second.token, "a/b c is read as (a/b)*c")
