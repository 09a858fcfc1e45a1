"""Running what a file leaves to its caller: a main function, or the making of an object."""

from contextlib import suppress
from dataclasses import replace

from dfl_studio.language.places import At
from dfl_studio.language.programs.machine.interpreter import Interpreter
from dfl_studio.language.programs.machine.state import TooLong
from dfl_studio.language.programs.machine.values import Class, Closure, Overloads, Record
from dfl_studio.language.programs.plants import signatures
from dfl_studio.language.programs.syntax.tree import Node

_MAKES_SYMBOLS = ("sym", "syms", "symbols", "Symbol", "dynamicsymbols", "set_variable", "declare")


def makes_symbols(nodes: list[Node]) -> bool:
    return any(node.kind == "call" and node.parts[0].text in _MAKES_SYMBOLS for node in nodes)


def run_the_rest(machine: Interpreter, program: Node) -> None:
    """Call the functions that the file does not, if they set a plant up.

    Those are a main function, and any that defines functions or makes symbols.
    """
    for node in program.find("function"):
        function = machine.seen.closures.get(node)
        if not node.text or not function or node in machine.seen.scopes:
            continue
        inside = list(node.parts[1].walk())
        is_main = node.text == "main" or (machine.language == "MATLAB" and not node.parts[0].parts)
        makes_functions = any(n.kind in ("function", "handle") for n in inside)
        if is_main or makes_functions or makes_symbols(inside):
            function = with_object(machine, function)
            if node not in machine.seen.scopes:
                _call_freely(machine, function)


def _call_freely(machine: Interpreter, function: Closure) -> None:
    """Call with a constant of unknown value for each argument that has no default."""
    node = function.node
    bound = machine.bind(function, [], {}, node.at)
    formals = [p for p in node.parts[0].parts if p.text not in bound and not p.parts]
    bound |= {formal.text: machine.free(formal.text, formal.at, formal) for formal in formals}
    if machine.language == "MATLAB" and function.owner and node.text == function.owner.name:
        bound[node.parts[2].parts[0].text] = machine.seen.instances[function.owner]
    with suppress(TooLong), machine.allowance():
        machine.attempt(machine.enter, function, bound, node.at)
    machine.seen.arguments[node].clear()
    machine.seen.entered.pop(node, None)


def versions(machine: Interpreter, function: Closure) -> list[Closure]:
    """The function as the file calls it. An uncalled method has one for each class that has it."""
    node, kind = function.node, function.owner
    entered = machine.seen.entered.get(node)
    if entered and (entered.receiver is not None or not kind):
        return [entered]
    classes = [value for value in machine.file.names.values() if isinstance(value, Class)]
    heirs = [c for c in classes if c is not kind and c.member(node.text) is function]
    if not heirs or not kind:
        return [function]
    objects = [one for of, one in machine.seen.instances.items() if of in (kind, *heirs)]
    objects = objects or [_default_object(machine, c, node.at) for c in (kind, *heirs)]
    return [replace(function, receiver=one) for one in objects]


def with_object(machine: Interpreter, function: Closure) -> Closure:
    """A method with its object: the file's own, or else one that is made with the defaults."""
    kind, node = function.owner, function.node
    if machine.language == "Julia" and node.text.endswith("()"):
        kind = machine.file.names.get(node.text[:-2])
    if not isinstance(kind, Class) or "static" in node.note or function.receiver is not None:
        return function
    formals = node.parts[0].parts
    if machine.language == "MATLAB" and formals and signatures.is_variable(formals[0].text):
        return function  # It is static, as it takes no object.
    made = (one for of, one in machine.seen.instances.items() if of is kind or kind in of.bases)
    return replace(function, receiver=next(made, None) or _default_object(machine, kind, node.at))


def _default_object(machine: Interpreter, kind: Class, at: At) -> Record:
    instance = machine.seen.instances[kind] = machine.blank(kind, at)
    start = kind.member("__init__") or kind.member(kind.name)
    start = start.options[0] if isinstance(start, Overloads) else start
    if isinstance(start, Closure):
        receiver = None if machine.language == "MATLAB" else instance
        _call_freely(machine, replace(start, receiver=receiver))
    else:
        machine.attempt(machine.fill_slots, instance, kind, [], {}, at)
    return instance
