"""Factors written side by side: which are products, which calls, and which cannot be told."""

from dataclasses import dataclass

from dfl_studio.language import functions, limits, words
from dfl_studio.language.characters import is_greek
from dfl_studio.language.dotted import is_short
from dfl_studio.language.grammar import Node
from dfl_studio.language.scope import Scope
from dfl_studio.language.tokens import (
    SPACED,
    THIN,
    WIDE,
    Remarks,
    Token,
    has,
    listed_names,
    lone_name,
    names_in,
    walk,
)


def base_of(node: Node) -> Node:
    """The factor without its powers."""
    while node.kind in ("power", "postfix"):
        node = node.children[0]
    return node


def _with_base(node: Node, base: Node) -> Node:
    if node.kind not in ("power", "postfix"):
        return base
    children = [_with_base(node.children[0], base), *node.children[1:]]
    return Node(node.kind, base.token, children, node.operators)


def _last_of(node: Node) -> Node:
    while node.kind in ("power", "sign"):
        node = node.children[-1]
    return node


def _is_number(node: Node) -> bool:
    base = base_of(node)
    if base.kind == "group":
        return base.token.text == "frac" and not names_in(base.token.items)
    return base.kind in ("number", "constant") or base.token.name == "pi"


def _is_bracket(node: Node) -> bool:
    return base_of(node).kind == "group" and node.token.is_group("([")


@dataclass
class Products:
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

    def factors(self, node: Node) -> list[Node]:
        """The factors of one or more things written side by side."""
        nodes = [
            p
            for part in (node.children if node.kind == "chain" else [node])
            for p in self._split(part)
        ]
        nodes.reverse()
        out: list[Node] = []
        while nodes:
            factor = self._next(nodes)
            if nodes and self._names_its_arguments(factor, nodes[-1]):
                factor = _with_base(nodes.pop(), factor)
            if nodes:
                self._check_pair(factor, nodes[-1], last=len(nodes) == 1)
            out.append(factor)
        return out

    def _split(self, node: Node) -> list[Node]:
        base = base_of(node)
        if base.kind != "name" or base.token.name in self.bound:
            return [node]
        *first, last = words.factors_of(base.token, self.scope, self.starred, self.remarks)
        if not first:
            return [node]
        return [*(Node("name", token) for token in first), _with_base(node, Node("name", last))]

    def _is_bare_function(self, node: Node) -> bool:
        name = base_of(node).token.name if base_of(node).kind == "name" else ""
        return functions.is_elementary(name) and not self.knows(name)

    def _next(self, nodes: list[Node]) -> Node:
        """Take one factor off the stack, a function together with its argument."""
        node = nodes.pop()
        token = node.token
        if base_of(node).kind != "name":
            return node
        if nodes and _is_bracket(nodes[-1]) and self.scope.is_function(token):
            bracket = nodes.pop()
            return _with_base(bracket, self._raised(node, base_of(bracket)))
        if nodes and functions.is_rough(token.name) and not self.knows(token.name):
            raise token.error(functions.not_smooth(token.text))
        if not self._is_bare_function(node):
            return node
        if not nodes:
            raise token.error(f"{token.text} needs an argument, as in {token.name}(x)")
        if len(nodes) > limits.NESTING and all(
            map(self._is_bare_function, nodes[-limits.NESTING :])
        ):
            raise token.error(f"functions are nested deeper than the limit of {limits.NESTING}")
        argument = [self._next(nodes)]
        while nodes and _is_number(argument[-1]) and not self._is_bare_function(nodes[-1]):
            if token.name in ("sqrt", "cbrt") or nodes[-1].token.gap > SPACED:
                raise self._unclear_argument(token)
            argument.append(self._next(nodes))
        if nodes and not self._ends_argument(token, argument[-1], nodes[-1]):
            raise self._unclear_argument(token)
        call = self._raised(node, Node("chain", argument[0].token, argument))
        return Node("applied", token, [call])

    @staticmethod
    def _unclear_argument(function: Token) -> Exception:
        name = function.name
        return function.error(
            f"it is unclear where the argument of {name} ends; write {name}(a)*b or {name}(a*b)"
        )

    def _ends_argument(self, function: Token, argument: Node, following: Node) -> bool:
        token, name = following.token, base_of(argument).token.name
        if self._is_bare_function(following) or base_of(following).kind == "call":
            return True
        if argument.token.is_group("{") or (
            token.gap >= THIN and name not in self.scope.parameters
        ):
            return token.name != "t" or self.knows("t")
        is_angle = is_greek(name) and (name in self.scope.states or name in self.scope.lets)
        if token.order or token.text == "matrix":
            return self.knows(name) and name not in self.scope.parameters
        if is_angle and (self.scope.is_input(token.name) or base_of(following).kind == "group"):
            self.remarks.add(function, f"the argument of {function.name} is taken to end at {name}")
            return True
        return False

    def _raised(self, function: Node, argument: Node) -> Node:
        """The call, for a function that may carry a power: sin^2 x, sin^-1 x."""
        token = function.token
        if function.kind != "power":
            if function.kind != "name":
                raise token.error(f"{token.text} needs an argument, as in {token.name}(x)")
            return Node("call", token, [argument])
        exponent = function.children[1]
        written = [t.text for t in walk(exponent.token.items)] or [
            exponent.token.text,
            *(child.token.text for child in exponent.children),
        ]
        if written == ["-", "1"] and token.name not in self.scope.lets:
            inverse = "a" + (functions.standard_name(token.name) or "")
            if not functions.is_elementary(inverse):
                raise token.error(f"{token.text}^-1 is unclear; write 1/{token.name}(x)")
            self.remarks.add(token, f"{token.text}^-1 is read as {inverse}")
            return Node("call", token.beside("name", inverse), [argument])
        call = Node("call", token, [argument])
        return Node("power", token, [call, exponent], function.operators)

    def _names_its_arguments(self, factor: Node, following: Node) -> bool:
        """M(q) for a matrix that was defined as M = [...]."""
        source = self.scope.lets.get(factor.token.name) if factor.kind == "name" else None
        if not source or not _is_bracket(following) or following.token.gap:
            return False
        is_array = any(t.text != "(" and has(t.items, ",", ";") for t in walk(source.right))
        arguments = listed_names([following.token])
        return is_array and bool(arguments) and all(self.knows(a.name) for a in arguments)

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
        if _is_bracket(after):
            self._check_bracket(tail, token, last)
        elif tail.kind == "name" and len(tail.token.name) > 3:
            self._refuse_misspelled_function(tail.token)

    def _refuse_misspelled_function(self, name: Token) -> None:
        if not self.knows(name.name) and not is_greek(name.name):
            defined = [key for key, source in self.scope.lets.items() if source.formals]
            if similar := functions.similar(name.name, defined):
                raise name.error(f"{name.text} is not a known function; did you mean {similar}?")

    def _check_bracket(self, before: Node, bracket: Token, last: bool) -> None:
        inside = names_in(bracket.items)
        is_sum = has(bracket.items[1:], "+", "-")
        apart = bracket.gap == WIDE or (bracket.gap and bracket.text == "[")
        if last and apart and not bracket.latex and not is_sum and not has(bracket.items, ",", ";"):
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
        if inside and all(
            t.name in ("i", "j", "k", "n") and not self.knows(t.name) for t in inside
        ):
            raise bracket.error("an index must be a number, and time must be continuous")
        if not self.knows(name):
            plausible = is_short(name) and token.text not in ("f", "g", "h", "gamma", "Gamma")
            if not (plausible and is_sum and not self.starred and not has(bracket.items, ",")):
                raise token.error(
                    f"{token.text} is not a known function; define it (let {name}(s) = formula), "
                    f"or write {name}*(...) for a product"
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
        if dividend.kind == "applied" and _is_number(divisor[0]):
            name = dividend.token.name
            raise slash.error(f"this is unclear; write {name}(a/b) or {name}(a)/b")
        if len(divisor) == 1:
            return
        first, second = divisor[:2]
        is_fraction = _is_number(dividend) and first.kind == "number"
        called = base_of(second).kind in ("call", "applied")
        closed = base_of(first).kind == "group"
        is_call = base_of(first).kind in ("call", "applied")
        if not is_call and (called or second.token.gap) and is_fraction:
            return
        spaced = second.token.gap and (closed or _is_bracket(second) or second.token.gap >= THIN)
        if is_call or not (spaced or (called and (second.token.gap or closed))):
            raise second.token.error(
                "it is unclear whether this is in the denominator; write a/(b*c) or (a/b)*c"
            )
        self.remarks.add(second.token, "a/b c is read as (a/b)*c")
