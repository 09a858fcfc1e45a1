"""Gathers what decorates a name (subscripts, primes, dots, indices, "(t)") into its token."""

import re
from collections import deque
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from dfl_studio.language import limits
from dfl_studio.language.equations import functions
from dfl_studio.language.notation import derivatives
from dfl_studio.language.notation.brackets import pair_bars, separate_entries
from dfl_studio.language.notation.derivatives import derive
from dfl_studio.language.notation.sentences import Sentence
from dfl_studio.language.notation.tokens import (
    OPERANDS,
    SPACED,
    Index,
    Token,
    has,
    integer,
    listed_names,
    lone_name,
    names_in,
    split,
    walk,
)
from dfl_studio.unspecified import partial_name

DECLARATIONS = (
    "inputs",
    "states",
    "parameters",
    "coordinates",
    "signals",
    "functions",
    "algebraic",
)
_OF_VECTORS = ("norm", "dot", "cross", "diag", "inv", "transpose", "solve")
_MARKS = {"*": "star", "+": "plus", "-": "minus"}


class Notation:
    """The rewriting of one text, which depends on the names that it declares."""

    def __init__(
        self,
        sentences: list[Sentence],
        own: Collection[str] = (),
        unspecified: Collection[str] = (),
    ) -> None:
        self.own = set(own)
        self.defined_functions: set[str] = set()
        self.unspecified = set(unspecified)
        for sentence in sentences:
            if sentence.kind == "functions":
                self.unspecified |= {token.name for token in sentence.right}
            if sentence.kind in DECLARATIONS:
                self.own |= {token.name for token in sentence.right}
            elif len(sentence.left) == 1 or has(sentence.left[1:2], "'"):
                self.own.add(sentence.left[0].name)
            elif (
                len(sentence.left) == 2
                and sentence.left[1].is_group("([")
                and (not any(t.text == "t" or t.kind == "number" for t in walk(sentence.left[1:])))
            ):
                self.defined_functions.add(sentence.left[0].name)
        # D(x) = u and der(x) = u are equations, but D(q) = [...] defines an inertia matrix.
        self.defined_functions -= set(derivatives.FUNCTIONS) - {"D"}
        primed = any(token.order for s in sentences for token in walk(s.left))
        if not any(_defines_d(sentence, primed) for sentence in sentences):
            self.defined_functions.discard("D")
        self.raised = _superscripted(sentences)
        self.indexed = any(integer(t.items) for s in sentences for t in s.left[1:2])
        self.on_left = False
        #: The innermost function whose arguments are being rewritten.
        self.called = ""
        #: The last vector that a prime was taken to differentiate, rather than to transpose.
        self.primed: Token | None = None

    def rewrite(self, sentence: Sentence) -> None:
        self.on_left = True
        left = sentence.left
        if len(left) == 3 and left[1].kind == "^" and left[2].is_group("("):
            left[2] = left[2].beside("group", "{", [left[2]])  # y^(3) = u
        sentence.left = self.run(left)
        self.on_left = False
        sentence.right = self.run(
            sentence.right, whole_side=not any(t.order for t in sentence.left)
        )

    def is_function(self, token: Token) -> bool:
        name = token.name
        if self.unspecified and {name, partial_name(name)[0]} & self.unspecified:
            return True
        return not token.order and functions.is_function(name, shadowed=name in self.own)

    def run(self, tokens: list[Token], whole_side: bool = False) -> list[Token]:
        queue, out = deque(pair_bars(tokens)), list[Token]()
        while queue:
            token = queue.popleft()
            name = out[-1] if out and out[-1].kind == "name" else None
            if token.kind == "group":
                self._group(token, out, queue, whole_side and len(tokens) == 1)
            elif token.kind == "accent":
                out += self._accent(token)
            elif token.kind in ("_", "subscript"):
                self._subscript(token, out, queue)
            elif token.kind == "'":
                self._prime(token, out)
            elif token.kind == "^" and queue:
                self._superscript(token, out, queue)
            elif token.kind == "/" and self._may_be_leibniz() and derivatives.leibniz(out, queue):
                pass
            elif token.kind == "." and out and queue and queue[0].name and not queue[0].gap:
                self._attribute(token, out, queue)
            elif name and token.text.isdigit() and not token.gap and not name.text.isascii():
                name.text += token.text  # \theta1
            else:
                out.append(token)
        for token in out:
            if token.order > limits.DERIVATIVE_ORDER:
                derive([token], token.order, token)
        return derivatives.apply_operators(out)

    def _may_be_leibniz(self) -> bool:
        return self.on_left or "dt" not in self.own

    def _group(self, group: Token, out: list[Token], queue: deque[Token], alone: bool) -> None:
        before = out[-1] if out else None
        name = before if before and before.kind == "name" else None
        applied = name is not None and (self.is_function(name) or not group.gap)
        outer = self.called
        if name and applied and group.is_group("("):
            is_call = self.is_function(name) or name.name in self.defined_functions
            self.called = name.name if is_call else outer
        group.items = self.run(group.items)
        self.called = outer
        if group.is_group("{") and len(group.items) == 1 and group.items[0].is_group("("):
            group = replace(group.items[0], gap=group.gap)  # SymPy prints x{\left(t \right)}.
        elif len(group.items) == 1 and group.items[0].text == "matrix" and not applied:
            group = replace(group.items[0], gap=group.gap)
        following = queue[0].kind if queue else ""
        if group.is_group("["):
            as_list = alone or self.on_left or following in ("'", "transposed")
            as_list = as_list or (
                following == "^" and [t.name for t in names_in(islice(queue, 2))] == ["T"]
            )
            wanted = functions.standard_name(outer) in _OF_VECTORS
            is_argument = bool(outer) and {before.kind if before else ",", following or ","} == {
                ","
            }
            group.items = separate_entries(group, applied, as_list or is_argument, wanted)
        items, decorated = group.items, following in ("_", "subscript", "'")
        is_operator = [token.kind for token in items] == ["operator"]
        only_wraps = group.text == "frac" or (group.is_group("{") and decorated)
        if group.is_group("{") and not items:
            return
        if [token.text for token in items[:3]] == ["D", "@", "@"] and queue and integer(items[3:]):
            out += derive(self.run(queue.popleft().items), integer(items[3:]) or 0, group)
        elif is_operator or (only_wraps and lone_name(items)):
            out.append(replace(items[0], gap=group.gap))
        elif not (name and group.is_group("([") and self._apply(name, group, out, queue)):
            out.append(group)

    def _apply(self, name: Token, group: Token, out: list[Token], queue: deque[Token]) -> bool:
        """Take the bracket after a name into it, unless they form a call or a product."""
        arguments = split(group.items, ",")
        if name.name in self.defined_functions and not name.order:
            return False
        if name.text == "Derivative" and queue and (order := integer(group.items)):
            out[-1:] = derive(self.run(queue.popleft().items), order, name)
            return True
        is_derivative = name.text in derivatives.FUNCTIONS and name.name not in self.own
        is_derivative = is_derivative and (name.text != "dot" or len(arguments) == 1)
        if is_derivative and not (name.text == "D" and (group.gap or name.latex)):
            if name.text == "D" and len(arguments) == 1 and not lone_name(group.items):
                return False
            out[-1:] = derive(arguments[0], derivatives.order_of_call(name, arguments[1:]), name)
            return True
        if name.text == "Subscript" and len(arguments) == 2 and lone_name(arguments[0]):
            out[-1] = replace(arguments[0][0], gap=name.gap)
            out[-1].text += _subscript_text(group, arguments[1])
            return True
        if (
            name.text == "S"
            and "S" not in self.own
            and not self.indexed
            and integer(group.items)
            and [token.kind for token in islice(queue, 2)] == ["/", "number"]
        ):
            name.text = "Integer"  # SymPy's S(1)/2.
        if name.text == "log" and group.text == "[" and queue and queue[0].is_group("("):
            queue[0].items += [group.beside(","), *group.items]  # Maple's log[10](x).
            return True
        if self.is_function(name):
            return False
        if [t.text for t in group.items] in (["t"], ["t_"]) and group.gap <= SPACED:
            was_timed, name.timed = name.timed, not group.items[0].order
            return name.timed and not was_timed
        return self._entry(name, group)

    def _entry(self, name: Token, group: Token) -> bool:
        """Take x(1), x[1], x(1, :) or M(1, 2) as one name."""
        arguments = split(group.items, ",")
        if len(group.items) == 1 and group.items[0].is_group("["):
            arguments, group = split(group.items[0].items, ","), replace(group, text="(")  # x[[1]]
        number = integer(arguments[0])
        rest = [[token.text for token in argument] for argument in arguments[1:]]
        column = integer(arguments[1]) if len(arguments) == 2 else None
        if number is None or group.gap or name.index:
            return False
        if rest in ([], [["1"]], [[":"]], [["0"]]):
            _index(name, number, group.text, column)
        elif column is None:
            return False
        elif self.on_left:
            raise name.error(f"write the matrix whole, as in {name.text} = [a, b; c, d]")
        else:
            _index(name, number, group.text, column)
            name.text += f"_{column}"
        return True

    def _accent(self, accent: Token) -> list[Token]:
        content = self.run(accent.items)
        name = lone_name(content)
        if name and accent.order:
            name.dot_first = len(name.text) == 1
            name.whole = name.whole or not name.dot_first
        if accent.order:
            return derive(content, accent.order, accent)
        if not name:
            raise accent.error("an accent can stand only on a name")
        text = re.sub(r"^[^\W\d_]+", lambda letters: letters[0] + accent.text, name.text)
        return [replace(name, text=text, gap=accent.gap)]

    def _subscript(self, mark: Token, out: list[Token], queue: deque[Token]) -> None:
        at = -3 if len(out) > 2 and out[-2].kind == "^" and out[-3].name else -1  # x^2_1
        if not out or not out[at].name or (mark.kind == "_" and not queue):
            raise mark.error("a name must begin with a letter, and '_' must follow a name")
        if mark.kind == "subscript":
            out[at].text += "_{" + mark.text[1:] + "}"
            return
        script = queue.popleft()
        if script.kind == "name" and script.text.isascii() and not script.whole:
            out[at].text += "_" + script.text
        else:
            out[at].text += _subscript_text(mark, script.items or [script])

    def _prime(self, prime: Token, out: list[Token]) -> None:
        last = out[-1] if out else prime
        called = len(out) > 1 and out[-2].name and (not last.gap or self.is_function(out[-2]))
        if last.kind == "name" and (last.name in self.own or not self.is_function(last)):
            last.order += prime.order
        elif last.kind != "group" or (len(out) > 1 and out[-2].kind == "^"):
            raise prime.error("a prime must follow the name of a state, as in x'")
        elif last.is_group("[") or last.text == "matrix" or has(last.items, ",", ";"):
            names = listed_names([last])
            marked = any(n.order or re.search("dot|dt$", n.name) for n in names)
            if self.on_left and names and (not marked or last is self.primed):
                self.primed = last
                derive([last], prime.order, last)
            else:
                out.append(prime.beside("transposed", "'"))
        elif called:
            raise prime.error("it is unclear what this prime is on; write d/dt(...)")
        else:
            out[-1:] = derive([last], prime.order, last)

    def _superscript(self, caret: Token, out: list[Token], queue: deque[Token]) -> None:
        script = queue[0].items if queue[0].is_group("{") else [queue[0]]
        name = out[-1] if out and out[-1].kind == "name" else None
        kinds = {token.kind for token in script}
        order = len(script) == 1 and script[0].is_group("(") and integer(script[0].items)
        if kinds in ({"'"}, {"°"}):
            queue.popleft()
            queue.extendleft(script)
        elif name and caret.text == "^" and len(script) == 1 and _is_mark(name, script[0], queue):
            queue.popleft()
            name.text += "_{" + _MARKS[script[0].kind] + "}"
        elif name and order and queue[0].is_group("{") and not self.is_function(name):
            queue.popleft()
            out[-1:] = derive([name], order, name)
        elif name and name.name in self.raised and caret.text == "^" and integer(script):
            queue.popleft()
            _index(name, integer(script) or 0, "^")
        else:
            out.append(caret)

    def _attribute(self, dot: Token, out: list[Token], queue: deque[Token]) -> None:
        word = queue[0].text
        call = queue[1] if len(queue) > 1 and queue[1].is_group("(") else None
        if word == "T":
            queue.popleft()
            out.append(dot.beside("transposed", ".T"))
        elif word == "diff" and call:
            if len(out) > 1 and out[-1].kind == "group" and out[-2].name:
                out[-2:] = [out[-2].beside("group", "(", out[-2:])]
            order = derivatives.order_of_call(queue.popleft(), split(queue.popleft().items, ","))
            out[-1:] = derive(out[-1:], order, out[-1])
        elif word == "dot" and call:
            out.append(queue.popleft().beside("@"))
        elif word == "inv" and call and not call.items:
            del queue[0], queue[0]
            out += [dot.beside("^"), dot.beside("-"), dot.beside("number", "1")]
        else:
            out.append(dot)


def _is_mark(name: Token, script: Token, queue: deque[Token]) -> bool:
    """Whether a superscript makes a new name, as in x^* and k^+, and is no exponent's sign."""
    if script.kind not in _MARKS:
        return False
    if script.kind == "*" or script is not queue[0] or len(queue) == 1:
        return True
    following = queue[1]
    if following.kind == "number" or name.name == "e" or functions.is_elementary(name.name):
        return False
    if following.kind not in OPERANDS or (script.latex and following.gap):
        return True
    if script.latex or following.gap:
        raise script.error(
            f"this may be a mark on {name.name} or the sign of an exponent; write "
            f"{name.name}^{{{script.kind}}} or {name.name}^({script.kind}a)"
        )
    return False


def _index(name: Token, number: int, bracket: str, column: int | None = None) -> None:
    name.index = Index(name.name, number, bracket, column)
    name.text = name.text.rstrip("_") + (f"_{number}" if name.name[-1].isdigit() else str(number))


def _subscript_text(mark: Token, tokens: list[Token]) -> str:
    if not tokens or not all(t.kind in ("name", "number", ",", "subscript") for t in tokens):
        raise mark.error("a subscript can hold only letters and digits")
    text = "".join("_" if t.kind == "," else t.text for t in tokens)
    if any(t.order for t in tokens) or not re.fullmatch(r"\w+", text):
        raise mark.error("a subscript can hold only letters and digits")
    return "_{" + text + "}"


def _defines_d(sentence: Sentence, primed: bool) -> bool:
    """Whether D(q) = … gives a coefficient: a matrix, or one beside equations with primes."""
    if len(sentence.left) != 2 or sentence.left[0].text != "D":
        return False
    return primed or sentence.kind == "let" or has(walk(sentence.right), ";")


def _superscripted(sentences: list[Sentence]) -> set[str]:
    """The letters whose superscripts are indices: declared so, or seen only with one."""
    raised, first, bare, declared, moving = (set[str]() for _ in range(5))
    for sentence in sentences:
        tokens = [token for token in walk(sentence.tokens) if token.kind != "group"]
        for at, token in enumerate(tokens):
            if not token.name:
                continue
            following = tokens[at + 1 : at + 3]
            indexed = len(following) == 2 and following[0].text == "^" and integer(following[1:])
            if sentence.kind in DECLARATIONS:
                listed = at == 0 or tokens[at - 1].kind not in ("=", "*", "/", "+", "-")
                (raised if indexed and listed else declared).add(token.name)
                if "".join(t.text for t in following).startswith("_1"):
                    declared.add(token.name + "1")
            elif indexed == 1:
                first.add(token.name)
            elif not indexed:
                bare.add(token.name)
        moving |= {token.name for token in names_in(sentence.left)}
    raised |= {stem for stem in first - bare if stem + "1" in declared or stem in moving}
    return raised | {stem[1:] for stem in raised & moving if stem[0] == "d" and len(stem) > 1}
