"""The small tree that every language is turned into.

========== ========================== =====================================================
kind       text                       parts
========== ========================== =====================================================
number     its digits
text       the string
constant   none, true, false, ...
name       the name
field      the field                  object
call                                  function, arguments (with ``keyword`` and ``spread``)
index                                 object, subscripts (with ``end`` and ``slice``)
slice                                 start, stop, step: open-ended, and without the stop
range                                 start, stop, step: with the stop
op         the operator               operands
choose                                condition, value if true, value if false
list                                  items
record                                key, value, key, value …
matrix                                a ``list`` for each row, to be concatenated
each                                  value, target, items, condition
function   its name                   ``list`` of ``parameter``, body, ``list`` of outputs
parameter  its name                   default
assign     "=", "declare", "+" …      target, value
if                                    condition, block, block
for                                   target, items, block
while                                 condition, block, step
block      "scope" for its own names  statements
class      its name                   block, bases
import     the name bound             ``text`` of the module's path
global     "global" or "persistent"   names
let        the name                   formula, worked out where it is used
unknown    why it cannot be read      the targets that it may assign
return, break, continue, fail
========== ========================== =====================================================

The ``note`` of a parameter is "out" if it is passed to be written, "rest" if it gathers the others,
"keyword", or the library's function that converts C's argument. That of a function is its
decorator, or "snapshot" if it keeps the values that it was made with. That of an unknown is
"syntax". A function or a ``slot`` of one of C's integer types has "int_of".
"""

from collections.abc import Iterable

from dfl_studio.errors import InputError
from dfl_studio.language.equations.trees import Node, make
from dfl_studio.language.places import At

#: The slot that marks a Julia struct with an inner constructor, which may do anything.
INNER_CONSTRUCTOR = "<constructor>"


class NotAProgram(InputError):
    """The text does not hold a model in this language, and may yet be mathematics."""


def op(operator: str, at: At, *operands: Node) -> Node:
    return Node("op", at, operator, operands)


def number(value: int | str, at: At) -> Node:
    return Node("number", at, str(value))


def nothing(at: At) -> Node:
    return Node("constant", at, "none")


def everything(at: At) -> Node:
    """The subscript `:`."""
    return make("slice", at, *[nothing(at)] * 3)


def block(at: At, statements: Iterable[Node] = (), text: str = "") -> Node:
    return Node("block", at, text, tuple(statements))


def builtin(name: str, at: At, *arguments: Node) -> Node:
    """A call into the library that no name of the user's can shadow."""
    return make("call", at, Node("builtin", at, name), *arguments)


def assign(target: Node, value: Node, how: str = "=") -> Node:
    return Node("assign", target.at, how, (target, value))


def function(
    name: str,
    at: At,
    parameters: Iterable[Node],
    body: Iterable[Node],
    outputs: Iterable[Node] = (),
    note: str = "",
) -> Node:
    """Every body ends in a return, so that all paths through it end alike."""
    statements = block(at, [*body, Node("return", at)])
    parts = make("list", at, *parameters), statements, make("list", at, *outputs)
    return Node("function", at, name, parts, note)


def formula(at: At, parameters: Iterable[Node], value: Node, note: str = "") -> Node:
    """An anonymous function."""
    return function("", at, parameters, [make("return", value.at, value)], note=note)


def root(target: Node, through: tuple[str, ...] = ("field", "index", "call")) -> Node:
    """The variable that a target such as p.a(2) belongs to."""
    while target.kind in through:
        target = target.parts[0]
    return target


def unindexed(target: Node) -> Node:
    """The array that a target is an entry of: p.a, for p.a(2)."""
    return root(target, ("index", "call"))
