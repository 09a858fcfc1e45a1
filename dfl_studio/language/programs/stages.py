"""The stages of reading a program, from text to a System."""

import re
from dataclasses import replace

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.choices import Choices
from dfl_studio.language.decoding import TOO_LARGE
from dfl_studio.language.notation import lexicon
from dfl_studio.language.places import At
from dfl_studio.language.programs import mixed
from dfl_studio.language.programs.library import LIBRARY
from dfl_studio.language.programs.library.solvers import check_explicit
from dfl_studio.language.programs.machine.interpreter import Interpreter
from dfl_studio.language.programs.machine.values import Shape, varies
from dfl_studio.language.programs.plants import functions, naming, preparing, scripts, signatures
from dfl_studio.language.programs.plants.assembly import Assembly
from dfl_studio.language.programs.plants.choosing import choose
from dfl_studio.language.programs.plants.plant import DECLARED
from dfl_studio.language.programs.syntax import python, tree
from dfl_studio.language.programs.syntax.tree import Node, NotAProgram
from dfl_studio.language.reading import Reading


def read_program(text: str, language: str, choices: Choices) -> Reading:
    """Raises NotAProgram if the text holds no model in that language."""
    if len(text) > limits.FILE_BYTES:
        raise InputError(TOO_LARGE)
    parts = mixed.separate("\n".join(lexicon.LINE_END.split(text)).lstrip("\ufeff"), language)
    try:
        return _read(parts, text, language, choices)
    except NotAProgram as error:
        repaired = mixed.as_code(parts.code, language)
        if repaired == parts.code:
            raise
        try:
            return _read(replace(parts, code=repaired), text, language, choices)
        except NotAProgram:
            raise error from None


def _parse(text: str, language: str) -> Node:
    # Each parser is loaded only for its own language.
    if language == "MATLAB":
        from dfl_studio.language.programs.syntax.matlab import parse
    elif language == "Julia":
        from dfl_studio.language.programs.syntax.julia import parse
    elif language == "C":
        from dfl_studio.language.programs.syntax.c import parse
    else:
        return python.parse(text)
    return parse(text)


def _read(parts: mixed.Mixed, text: str, language: str, choices: Choices) -> Reading:
    program = _as_function(_parse(parts.code, language))
    program = tree.block(program.at, [*_lets(parts.lets), *program.parts])
    choices = replace(choices, input=choices.input or tuple(parts.names.get("inputs", ())))
    sizes = _sizes(choices)
    machine = Interpreter(language, sizes, LIBRARY)
    machine.signals, machine.unspecified = (parts.names.get(k, []) for k in mixed.OPEN)
    machine.run_file(program)
    preparing.run_the_rest(machine, program)
    found = scripts.candidates(machine, choices) if machine.seen.symbols else []
    if not any(candidate.rank == DECLARED and candidate.plant for candidate in found):
        helpers = set()  # What a script calls on its symbols is a part of its model.
        if any(candidate.plant for candidate in found):
            helpers = {node for node, given, _ in machine.called if varies(list(given.values()))}
        others = functions.candidates(machine, program, choices, sizes)
        found += [candidate for candidate in others if candidate.function not in helpers]
    faults = [node for node in program.walk() if node.note == "syntax"]
    if faults and not any(candidate.plant for candidate in found):
        raise NotAProgram(faults[0].text, *faults[0].at)
    if not found and machine.seen.symbols and machine.unknowns:
        error = machine.unknowns[0].error  # It may be why no formula is left.
        raise NotAProgram(
            f"no rates are found, perhaps because of this: {error.cause}", error.line, error.column
        )
    check_explicit(program)
    chosen = choose(found, choices.function)
    assert chosen.plant
    machine.warn_of_lent(chosen.plant.formulas)
    system = Assembly(
        chosen.plant, chosen.at, choices, parts.names, naming.style_of(program)
    ).system()
    remarks = chosen.plant.remarks
    remarks.update(machine.remarks)
    for fault in faults[:3]:
        remarks.add(fault.at, f"{fault.text}, and line {fault.at.line} is left out", True)
    is_evident = len(found) == 1 and chosen.function and chosen.function.text
    if not is_evident and chosen.label != "equations" and "@" not in chosen.label:
        remarks.add(chosen.at, f"the system is taken to be x' = {chosen.label}")
    reading = mixed.with_declarations(system, parts, text, remarks)
    return replace(reading, remarks=remarks.sorted(), language=language)


def _lets(text: str) -> list[Node]:
    """`let` lines as Python's assignments, each worked out where it is used."""
    if not text.strip():
        return []
    text = re.sub(
        r"(?m)^\s*?let[ \t]+(\w+)[ \t]*(?:\(([^)]*)\))?[ \t]*=",
        lambda m: "\n" * m[0].count("\n") + f"{m[1]} = " + f"lambda {m[2]}:" * bool(m[2]),
        text,
    )
    rows = python.parse(re.sub("%.*", "", mixed.as_code(text, "Python"))).parts
    return [tree.make("let", row.at, row.parts[1], text=row.parts[0].text) for row in rows]


def _as_function(program: Node) -> Node:
    """A function's body that was pasted without its header: it sets dx, and x is not defined.

    Other texts that set the rates of undefined names are mathematics.
    """
    nodes = list(program.walk(into_functions=False))
    definitions = program.find("function", "class", into_functions=False)
    if any(node.text for node in definitions) or preparing.makes_symbols(nodes):
        return program
    targets = [
        tree.root(target)
        for n in nodes
        if n.kind == "assign"
        for target in (n.parts[0].parts if n.parts[0].kind == "list" else n.parts[:1])
    ]
    assigned = dict.fromkeys(target.text for target in targets)
    undefined = {node.text for node in nodes if node.kind == "name"} - set(assigned)
    indexed = undefined & {node.parts[0].text for node in nodes if node.kind in ("index", "call")}
    pairs = [(name, base) for name in assigned for base in signatures.bases(name) & indexed]
    if not pairs:  # Only xdot can hardly mean anything else.
        vectors = [name for name in indexed if re.fullmatch("[qsxyz]|state", name)]
        pairs = [(name, base) for name in ("xdot", "dxdt") if name in assigned for base in vectors]
    faults = [node for node in nodes if node.note == "syntax"]
    if len(pairs) == 1 and not faults:
        (result, state), at = pairs[0], At(1, 1)
        formals = [Node("parameter", at, name) for name in ("t", state) if name not in assigned]
        return tree.block(
            at, [tree.function("script", at, formals, program.parts, [Node("name", at, result)])]
        )
    if faults:
        raise NotAProgram(faults[0].text, *faults[0].at)
    if pairs or any(signatures.bases(name) & undefined for name in assigned):
        raise NotAProgram("these lines set rates outside any function", 1, 1)
    return program


def _sizes(choices: Choices) -> dict[str, Shape]:
    sizes = {}
    for entry in choices.size:
        match = re.fullmatch(r"([\w.]+)=([1-9]\d{0,2})(?:[x×]([1-9]\d?))?", entry.replace(" ", ""))
        if not match:
            raise InputError(f"write a size as x=4 or J=3x3, not as {entry}")
        sizes[match[1]] = tuple(int(length) for length in match.groups()[1:] if length)
    return sizes
