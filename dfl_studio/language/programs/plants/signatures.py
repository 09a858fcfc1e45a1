"""Which argument of a function is the state, the time, an input or the result.

These are the conventions of solvers' interfaces. Where they do not settle it, the user is asked.
"""

import re
from dataclasses import dataclass

from dfl_studio.language.choices import Choices
from dfl_studio.language.notation.dotted import readings
from dfl_studio.language.programs.machine.state import Solved
from dfl_studio.language.programs.machine.values import Closure
from dfl_studio.language.programs.syntax import tree
from dfl_studio.language.programs.syntax.tree import Node

INPUT = re.compile(
    r"(?!.*(max|min|ref|eq|lim|sat|bar|nom|prev|_e$|_0$))(?:[uU](\d*|_\w*|[A-Z][a-z]+|in|vec|k|t)|(?i:\w*(input|control|ctrl|action|cmd|command)s?(_?(vec\w*|in|input|signal|\d+))?))"
)
_TIME = re.compile(r"_*(t|tt|time|t0|t_?span|tau_?t|)_*")
_STATE = re.compile(r"(?i)_?x(_?(vec|in|k|t|s|0|curr\w*))?_?|\w*states?(_?(vec\w*|in|var\w*))?")
_EFFORT = re.compile(r"(?i)\w*(torque|force|thrust|volt|steer|accel)\w*|tau\w?|τ")
_CONSTANT = re.compile(
    r"(?i)p\d?|_?(par|prm|coef|const|cfg|conf|opt|arg|kwarg|vararg|data|user_data|sys|model|flag)\w*|\w*param\w*"
    r"|(?-i:[bcdgklmnrJKLMR]\d?|[kK][a-z]|mu|μ|sigma|rho|beta|alpha|gamma|eps(ilon)?|lambda_?|lam|zeta|theta|θ)"
    r"|mass|length|gravity|damping|gain|stiffness|friction|inertia|dt|ts"
)
_OF_ARRAYS = ("T", "shape", "reshape", "flatten", "item")


@dataclass
class Signature:
    #: Every argument but the object of a method.
    names: list[str]
    states: list[str]
    inputs: list[str]
    time: list[str]
    #: The argument that the rates are written into.
    output: str | None
    #: The arguments that might be inputs, where none clearly is.
    unclear: list[str]
    #: The inputs have names that say so.
    is_named: bool
    #: No other argument could be the state.
    is_lone: bool
    choices: Choices


def bases(name: str) -> set[str]:
    """The names whose first derivative this one may spell."""
    return {base for base, order, style in readings(name) if order == 1 and style != "xp"}


def is_constant(name: str) -> bool:
    return bool(_CONSTANT.fullmatch(name))


def signature(function: Closure, language: str, choices: Choices, solved: Solved) -> Signature:
    """What a solver was seen to pass in an argument counts for more than its name."""
    node, formals = function.node, _formals(function, language)
    names, body = [formal.text for formal in formals], list(node.parts[1].walk())
    used, records = node.parts[1].names, _records(body)
    output = _output(formals, body, language, node.text)
    time = [n for n in names if _TIME.fullmatch(n) or (n == solved.time and not INPUT.fullmatch(n))]
    time = [name for name in time if name not in (*choices.state, *choices.input)]
    rest = [name for name in names if name not in (*time, output, *choices.input)]
    states = (
        [name for name in choices.state if name in names]
        or [name for name in rest if name == solved.state]
        or _state(rest, [output or "", *(o.text for o in node.parts[2].parts)], language, records)
    )
    rest = [name for name in rest if name not in states]
    named = _named_inputs(rest, records) or [name for name in rest if name in _signals(body, time)]
    others = [n for n in rest if n in used and n not in (*named, *records) and not is_constant(n)]
    inputs, unclear = [name for name in choices.input if name in names], []
    if named or choices.input:
        inputs += named if len(inputs) < max(len(choices.input), 1) else []
    else:
        optional = {formal.text for formal in formals if formal.parts}
        unclear = [name for name in others if name not in optional or _EFFORT.fullmatch(name)]
        if len(unclear) == 1 or all(map(_EFFORT.fullmatch, unclear)):
            inputs, unclear = unclear, []
    is_named, is_lone = bool(named or choices.input), bool(choices.state) or not others
    return Signature(names, states, inputs, time, output, unclear, is_named, is_lone, choices)


def _formals(function: Closure, language: str) -> list[Node]:
    """The parameters, without those that gather others, and without a method's object."""
    node = function.node
    formals = [p for p in node.parts[0].parts if p.note not in ("rest", "keywords")]
    if language == "Julia":
        has_object = node.text.endswith("()")
    elif language == "MATLAB":
        has_object = bool(function.owner and formals and not is_variable(formals[0].text))
    else:
        has_object = bool(function.owner) and language == "Python" and "static" not in node.note
    return formals[has_object:]


def _records(body: list[Node]) -> set[str]:
    """The names that are used with a field or a text as key."""
    owners = [n for n in body if n.kind == "field" and n.text not in _OF_ARRAYS]
    owners += [n for n in body if n.kind == "index" and n.parts[-1].kind == "text"]
    return {node.parts[0].text for node in owners if node.parts[0].kind == "name"}


def _named_inputs(names: list[str], records: set[str]) -> list[str]:
    """A record such as `controller_inputs` holds settings, and a U beside u is no input either."""
    settings = records - {"u", "U", "input", "inputs", "control"}
    named = [name for name in names if INPUT.fullmatch(name) and name not in settings]
    return ["u"] if "u" in named and all(re.fullmatch(r"[uU]\w?", n) for n in named) else named


def _signals(body: list[Node], time: list[str]) -> set[str]:
    """The names that are called with the time alone, as in force(t)."""
    calls = (node.parts for node in body if node.kind == "call" and len(node.parts) == 2)
    return {function.text for function, argument in calls if argument.text in time[:1]}


def is_variable(name: str) -> bool:
    return bool(_TIME.fullmatch(name) or _STATE.fullmatch(name))


def _output(formals: list[Node], body: list[Node], language: str, name: str) -> str | None:
    """The argument that the function writes its result into."""
    if language == "MATLAB":
        return None
    written = set()
    for part in (part for part in body if part.kind == "assign"):
        is_entry = part.parts[0].kind in ("index", "call")
        if is_entry or part.text == "fill" or (language == "C" and part.text != "declare"):
            written.add(tree.root(part.parts[0]).text)
    names = [formal.text for formal in formals if language != "C" or formal.note == "out"]
    others = {formal.text for formal in formals}
    writable = written if language == "Python" else {*written, *names}
    spelled = [f.text for f in formals if bases(f.text) & others and f.text in writable]
    found = spelled or [
        n for n in names if n in written and not _STATE.fullmatch(n) and not INPUT.fullmatch(n)
    ]
    return found[0] if found else names[0] if name.endswith("!") and names else None


def _state(rest: list[str], results: list[str], language: str, records: set[str]) -> list[str]:
    """What the results are spelled as the rates of, or else x, or else the first plain argument."""
    spelled = [name for result in results for name in rest if name in bases(result)]
    if spelled:
        return spelled
    plain = [n for n in rest if not INPUT.fullmatch(n) and n not in (*records, "p", "params")]
    if language == "Julia" and rest[:1] == ["u"] and "x" not in rest:
        return ["u"]
    named = ["x"] if "x" in rest else list(filter(_STATE.fullmatch, rest))
    return (named or plain or rest)[:1]
