"""Mathematics inside a program: .dfl lines, typography, and products without a star."""

import re
from dataclasses import dataclass, replace

from sympy import Symbol

from dfl_studio.errors import InputError
from dfl_studio.language.characters import plain_name, simplify_line
from dfl_studio.language.notation import lexicon
from dfl_studio.language.notation.declarations import declared
from dfl_studio.language.notation.latex import without_latex
from dfl_studio.language.notation.scanner import scan
from dfl_studio.language.notation.sentences import Sentence, sentences
from dfl_studio.language.notation.stages import declared_names, read_notation
from dfl_studio.language.places import At, Remarks
from dfl_studio.language.reading import Reading, Statement
from dfl_studio.printer import format_expression
from dfl_studio.system import System
from dfl_studio.unspecified import signal_of

_QUOTED = re.compile(r"(?s)\"\"\".*?\"\"\"|'''.*?'''|/\*.*?\*/|%\{\s*\n.*?%\}|#=.*?=#")
#: What follows the colon of a Python annotation: a type, its alternatives, and perhaps a value.
_ANNOTATION = re.compile(
    r"""\s*["']?(?P<type>[\w.]+)(?P<of>\[[^=]*\]?)?(?:\s*\|\s*[\w.]+(?:\[[^=]*\])?)*["']?"""
    r"\s*(?:=\s*(?P<value>.*)|#.*)?$"
)
_TYPES = re.compile(
    r"dict|list|tuple|(frozen)?set|str|int|float|complex|bool|object|type|callable|Any|None"
    r"|\w+\.(\w+\.)*([A-Z]\w+|(nd)?array|float\w*|int\w*)"
)
#: The kinds of declaration that leave something open, and those that only equations can have.
OPEN = ("signals", "functions")
_NEED_EQUATIONS = ("algebraic", "lagrangian", "coordinates", "forces")
_COMMENTS = {"MATLAB": "%", "C": "//"}
_LET = re.compile(r"\s*let\s+(?=[^\W\d]\w*\s*(\([\w\s,]*\))?\s*=)")
_WORDS = (
    "if|else|for|in|and|or|not|is|return|end|function|def|import|from|as|lambda|while|case|elseif"
    "|global|syms"
)


@dataclass(frozen=True)
class Mixed:
    """A text in three parts, each with the lines of the others blank."""

    code: str
    declarations: str
    lets: str
    #: The names under ``inputs:``, ``states:``, ``parameters:`` and the `OPEN` kinds.
    names: dict[str, list[str]]


def separate(text: str, language: str) -> Mixed:
    visible = _QUOTED.sub(lambda quoted: re.sub(r"[^\n]", "#", quoted[0]), text).split("\n")
    kinds, depth, in_class, continued = [], 0, False, False
    for line in visible:
        start = len(line) - len(line.lstrip())
        in_class = line.startswith("class ") or (in_class and (start > 0 or not line))
        keyword = lexicon.KEYWORD.match(line, start)
        is_declaration = bool(
            keyword and depth <= 0 and not in_class and keyword.lastgroup != "heading"
        )
        if keyword and language == "Python" and keyword.lastgroup not in lexicon.VERBATIM:
            is_declaration &= not _is_annotation(
                str(keyword.lastgroup), line[keyword.end() :], text
            )
        elif keyword and language == "Python":
            is_declaration &= not re.match(r"\s*str\b", line[keyword.end() :])
        is_let = language != "Julia" and _LET.match(line)
        kinds.append(
            "declarations" if is_declaration or continued else "lets" if is_let else "code"
        )
        bare = re.sub(rf'"[^"]*"|(?:#|{_COMMENTS.get(language, "#")}).*', "", line).rstrip()
        continued = kinds[-1] == "declarations" and bare.endswith(",")
        depth += (
            sum(map(bare.count, "([")) - sum(map(bare.count, ")]")) if kinds[-1] == "code" else 0
        )
        depth += bare.count("{") - bare.count("}") if language == "Python" else 0
    lines = text.split("\n")
    code, declarations, lets = (
        "\n".join(line if own == kind else "" for line, own in zip(lines, kinds, strict=True))
        for kind in ("code", "declarations", "lets")
    )
    if not declarations.strip():
        return Mixed(code, declarations, lets, {})
    names: dict[str, list[str]] = declared_names(declarations) | {kind: [] for kind in OPEN}
    for sentence in _sentences(declarations):
        if sentence.kind in OPEN:
            names[sentence.kind] += [token.name for token, _ in declared(sentence)]
    return Mixed(code, declarations, lets, names)


def _sentences(declarations: str) -> list[Sentence]:
    return sentences(without_latex(scan(declarations).tokens), Remarks())


def _is_annotation(kind: str, payload: str, text: str) -> bool:
    """Whether a line such as ``signals: …`` gives the type of a Python variable."""
    if not (match := _ANNOTATION.match(payload)):
        return False
    name, value = re.escape(match["type"]), match["value"]
    known = rf"\b(class\s+|import\s.*\b|import\s*\([^)]*\b){name}\b"
    if _TYPES.fullmatch(match["type"]) or re.search(known, text):
        return True
    if not re.fullmatch(r"[A-Z]\w\w+", match["type"]):
        return False
    # As code, `signals: Tamb` or `constraint: Phi = b` would be dropped without a word.
    if kind == "constraint":
        return bool(value and re.match(rf"[\[{{]|None\b|{name}\(", value))
    return kind not in OPEN or bool(value or match["of"])


def as_code(text: str, language: str) -> str:
    """What a person who writes mathematics means: −, ², θ, and 2x or m g as products."""
    lines = []
    for line in text.split("\n"):
        if not line.isascii():
            line = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", simplify_line(line)[0])
            line = re.sub(
                r"[^\W\d][\w{}]*",
                lambda name: (
                    name[0] if name[0].isascii() and "{" not in name[0] else plain_name(name[0])
                ),
                line,
            )
        head, equals, tail = re.split(r"(=|\breturn\b|$)", line, maxsplit=1)
        # After a slash or a power, it is unclear where such a product ends.
        if not re.search(
            r"[/^]\s*[\w.]+\s*[A-Za-z(]|[\"']",
            re.sub(r"[/^]\s*[A-Za-z][\w.]*[(\[]?(?!\w| +[\w(])", "", tail),
        ):
            tail = re.sub(
                r"(?<![\w.])(\d+\.?\d*(?:[eE][-+]?\d+)?+)(?![eE][-+]?\d)(?=[A-Za-z(])", r"\1*", tail
            )
            if language == "Python" or "[" not in tail:
                tail = re.sub(
                    rf"(\b(?!(?:{_WORDS})\b)\w+|[)\]]) +(?!(?:{_WORDS})\b)(?=[A-Za-z])",
                    r"\1*",
                    tail,
                )
        lines.append(head + equals + tail)
    return "\n".join(lines)


def with_declarations(system: System, mixed: Mixed, text: str, remarks: Remarks) -> Reading:
    """Add the point, the constraints and the rest. The notation reads them beside the names."""
    lines = mixed.declarations.split("\n")
    statements = [
        Statement("equation", None, n, n)
        for n, line in enumerate(mixed.code.split("\n"), 1)
        if line.strip()
    ]
    if not mixed.declarations.strip():
        return Reading(replace(system, text=text), statements=tuple(statements))
    listed = {name for names in mixed.names.values() for name in names}
    lines += [] if mixed.names["inputs"] else ["inputs: " + ", ".join(map(str, system.inputs))]
    found = _sentences(mixed.declarations)
    _refuse_unused(system, found)
    last = len(mixed.code.split("\n"))
    constraints = [sentence for sentence in found if sentence.stated]
    is_whole = bool(constraints or system.time or system.functions)
    try:
        stub = read_notation("\n".join([*lines, *_restated(system, listed, is_whole)]))
    except InputError as error:
        if (error.line or 0) > last and found:
            error.line, error.column = found[-1].start.line, 1
            error.cause = re.sub(r" on line \d+", " elsewhere", error.cause)
        raise
    for remark in stub.remarks:
        if any(s.start.line <= remark.line <= min(s.last_line, last) for s in constraints):
            remarks.add(At(remark.line, remark.column), remark.text, remark.warning)
    said, order = stub.system, [system.states.index(state) for state in stub.system.states]
    for name in said.values.keys() & system.values.keys():
        raise system.error(name, f"{name} already has a value under 'parameters:'")
    extra = [
        Symbol(name) for name in mixed.names["parameters"] if Symbol(name) not in system.definitions
    ]
    held = set().union(*(each.free_symbols for each in (*said.constraints, *said.suggestions)))
    system = replace(
        system,
        states=said.states,
        dynamics=tuple(system.dynamics[n] for n in order),
        written=tuple(system.written[n] for n in order),
        parameters=tuple(
            dict.fromkeys([*extra, *system.parameters, *filter(held.__contains__, said.parameters)])
        ),
        constraints=said.constraints,
        time=system.time or (said.time if said.time in held else None),
        name=said.name,
        values={**said.values, **system.values},
        operating_point={key: system.expand(value) for key, value in said.operating_point.items()},
        suggestions=tuple(map(system.expand, said.suggestions)),
        caveats=said.caveats + system.caveats,
        places={
            **system.places,
            **{s: at for s, at in said.places.items() if str(s) in listed or s in said.constraints},
        },
        text=text,
    )
    own = [s for s in stub.statements if s.last_line <= text.count("\n") + 1]
    return Reading(
        system, (), tuple(sorted([*own, *statements], key=lambda s: s.first_line)), stub.extras
    )


def _restated(system: System, listed: set[str], is_whole: bool) -> list[str]:
    """The program as .dfl lines. Unless it is needed ``whole``, its names are enough."""
    lets = [name for name in system.definitions if name.name not in listed]
    constants = (*system.parameters, *(() if is_whole else lets))
    lines = [f"parameters: {name}" for name in map(str, constants) if name not in listed]
    if not is_whole:
        return [*lines, *(f"{state}' = 0" for state in system.states)]
    lines += [f"let {name} = {format_expression(system.expand(name))}" for name in lets]
    rates = zip(system.states, map(format_expression, system.dynamics), strict=True)
    return [*lines, *(f"{state}' = {rate}" for state, rate in rates)]


def _refuse_unused(system: System, found: list[Sentence]) -> None:
    """A line that would have no effect on the program."""
    symbols = {signal_of(s).name for rate in system.dynamics for s in rate.free_symbols}
    held = {"signals": symbols, "functions": set(system.functions)}
    for sentence in found:
        if (kind := sentence.kind) in _NEED_EQUATIONS:
            raise sentence.start.error(
                f"'{kind}:' is not read beside a program; write the model as equations"
            )
        for token, _ in declared(sentence) if kind in OPEN else ():
            if token.name not in held[kind]:
                raise token.error(
                    f"the rates hold no undefined {token.name}; remove it from '{kind}:', or "
                    "remove its definition from the program"
                )
