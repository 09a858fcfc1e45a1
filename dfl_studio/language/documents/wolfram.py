"""Wolfram's AffineStateSpaceModel, NonlinearStateSpaceModel and StateSpaceModel."""

from functools import partial

from sympy import Expr, Symbol

from dfl_studio.errors import InputError
from dfl_studio.language.choices import Choices
from dfl_studio.language.documents.candidates import Candidate, choose
from dfl_studio.language.documents.lists import Nested, flat, shape
from dfl_studio.language.documents.plant import plant
from dfl_studio.language.documents.wolfram_syntax import Parser, statements
from dfl_studio.language.documents.wolfram_values import Context, Pair, Values
from dfl_studio.language.equations.first_order import Equation
from dfl_studio.language.equations.rates import name_and_order, rate
from dfl_studio.language.equations.trees import Node
from dfl_studio.language.places import At
from dfl_studio.language.reading import Reading

_MODELS = ("AffineStateSpaceModel", "NonlinearStateSpaceModel", "StateSpaceModel")
#: What gives the names inside it other values.
_SCOPES = ("Module", "With", "Block", "Table", "Do", "For", "Manipulate", "Function", "&", "_")


def read_wolfram(text: str, choices: Choices) -> Reading | None:
    found, candidates = statements(text), list[Candidate]()
    models: set[str] = set()
    for moment, tokens in enumerate(found):
        name = tokens[0].text if tokens[1].kind in ("=", ":=") else ""
        for at, token in enumerate(tokens):
            if token.text not in _MODELS or tokens[at + 1].kind != "[":
                continue
            inner = tokens[at + 2].text
            # A model that is made from another is its conversion or its approximation.
            if inner not in models and not inner.endswith("Model"):
                is_free = name and all(name != other.label for other in candidates)
                label = name if is_free else f"line{token.at.line}"
                read = partial(_read, found, moment, at, choices)
                candidates.append(Candidate(label, token.at, read))
        if name and any(t.text.endswith("Model") or t.text in models for t in tokens[2:]):
            models.add(name)
    if not candidates and models:
        raise InputError("no model here is given by its equations or its matrices", 1, 1)
    return choose(candidates, choices.function) if candidates else None


def _read(found: list[list[Node]], moment: int, start: int, choices: Choices) -> Reading:
    tokens, values, context = found[moment], Values(found), Context((moment,))
    kind, at = tokens[start].text, tokens[start].at
    if scope := next((token for token in tokens if token.text in _SCOPES), None):
        raise scope.at.error("a model with local names is not read; define it at the top level")
    parser = Parser(tokens[start:])
    call, rules = parser.formula(2), []
    while parser.take("/."):
        rules.append(parser.formula(2))
    if call.kind != "call" or any(
        t.kind in ("/.", "//.") for t in tokens[start + parser.position :]
    ):
        raise at.error("what is done to this model is not read; give it a statement of its own")
    arguments = _without_options(call)
    has_time = len(arguments) == 5 and arguments[4].kind == "name"
    if has_time := has_time and arguments[4].text not in ("Automatic", "None"):
        values.time = Symbol(_variables(values.value(arguments[4], context), {}, at)[0])
    given: list[Nested] = [
        [] if node.text in ("Automatic", "None") else values.value(node, context)
        for node in arguments[:3]
    ]
    given += [[], [], []]
    body, listed, driving = given[:3]
    point: dict[str, Expr] = {}
    states, inputs = (_variables(part, point, at) for part in (listed, driving))
    if any(isinstance(entry, Pair) for entry in flat(body)):
        sides = _sides(body, values, at)
        states = list(dict.fromkeys(name_and_order(Symbol(name))[0] for name in states))
        if kind != "NonlinearStateSpaceModel":
            values.remarks.add(at, f"the equations are read as written, which {kind} may linearize")
    else:
        rates = _rates(kind, body, states, inputs, point, values, at)
        sides = [[rate(name, 1), formula, at] for name, formula in zip(states, rates, strict=True)]
    for rule in rules:
        replacements = values.value(rule, context)
        sides = [[*values.replaced(side[:2], replacements, rule.at), side[2]] for side in sides]
    equations = [Equation(*side) for side in sides]
    inputs = list(choices.input) or inputs
    held = {name_and_order(s)[0] for side in sides for part in side[:2] for s in part.free_symbols}
    # Only the fifth argument, or a name such as x[t], tells the time from a constant called t.
    time = values.time if has_time or values.timed else None
    if (name := values.time.name) in held - {*states, *inputs}:
        if time and name in values.values:
            raise values.places[name].error(f"{name} is the time, but is given a value")
        if not time and name not in values.values:
            raise values.places[name].error(
                f"{name} may be the time; if so, write the states as x[{name}], and otherwise "
                "rename it or give it a value"
            )
    time = None if name in (*states, *inputs) else time
    for name in sorted(held & values.timed - {*states, *inputs}):
        raise values.places[name].error(f"{name} varies in time, but is no state or input")
    if fixed := [
        name for name in (*states, *inputs) if name in values.values.keys() - choices.input
    ]:
        raise values.places[fixed[0]].error(f"{fixed[0]} is a variable, but is given a value")
    if not states or len({*states, *inputs}) < len(states) + len(inputs):
        raise at.error("the model must list its states, and no name twice")
    known = {Symbol(name): value for name, value in values.values.items()}
    point = {n: v for n, value in point.items() if not (v := value.xreplace(known)).free_symbols}
    places = {name: values.places[name] for name in states}
    return plant(values, equations, places, inputs, values.places, values.values, point, "", time)


def _without_options(call: Node) -> list[Node]:
    arguments = list(call.parts[1:])
    while arguments and arguments[-1].kind in ("->", ":>"):
        option, setting = arguments.pop().parts
        if option.text == "SamplingPeriod" and setting.text != "None":
            raise option.at.error("this model is in discrete time; give the continuous one")
        if option.text == "SystemsModelDelay":
            raise option.at.error("delays are not read")
    return arguments


def _variables(value: Nested, point: dict[str, Expr], at: At) -> list[str]:
    """The names in x, {x1, x2} or {{x1, x10}, …}. Operating values go into ``point``."""
    names = []
    for entry in value if isinstance(value, list) else [value]:
        symbol, *rest = flat(entry) or [None]
        if not isinstance(symbol, Symbol) or rest[1:] or not all(isinstance(r, Expr) for r in rest):
            raise at.error("the states and inputs must be names, or pairs {name, value}")
        names.append(symbol.name)
        point |= {symbol.name: rest[0]} if rest else {}
    return names


def _sides(body: Nested, values: Values, at: At) -> list[list[Nested]]:
    sides = []
    for pair in flat(body):
        if not isinstance(pair, Pair) or pair.kind != "==":
            raise at.error("each entry of this list must be an equation, with '=='")
        both = values.formulas([pair.left, pair.right], pair.at)
        sides += flat(values.each(lambda *two, place=pair.at: (*two, place), both, pair.at))
    return list(map(list, sides))


def _rates(
    kind: str,
    body: Nested,
    states: list[str],
    inputs: list[str],
    point: dict[str, Expr],
    values: Values,
    at: At,
) -> list[Expr]:
    """f of {f, g}, a + b.u of {a, b, c, d}, or a.x + b.u. Missing names are added to the lists."""
    if not isinstance(body, list) or not body or not shape(body[0]):
        raise at.error(f"this form of {kind} is not read; give its equations or its lists")
    drift, is_linear = body[0], kind == "StateSpaceModel" and len(shape(body[0])) == 2
    if kind == "AffineStateSpaceModel" or is_linear:
        if len(body) not in (2, 3, 4):
            raise at.error("two to four parts are expected; a descriptor matrix is not read")
        gains = values.matrix(body[1], at)
        for names, stem, count in ((states, "x", len(drift)), (inputs, "u", len(gains[0]))):
            for name in [] if names else [f"{stem}{n + 1}" for n in range(count)]:
                if values.places.setdefault(name, at) is not at:
                    raise at.error(f"{name} is already in use; list the states and the inputs")
                names.append(name)
        if any(point.get(name, 0) != 0 for name in (*inputs, *(states if is_linear else []))):
            raise at.error(
                "it is unclear whether this model is of deviations from its operating values"
            )
        drift = values.dot(drift, list(map(Symbol, states)), at) if is_linear else drift
        drift = values.operate("+", [drift, values.dot(gains, list(map(Symbol, inputs)), at)], at)
    elif kind == "StateSpaceModel":
        values.remarks.add(at, f"the equations are read as written, which {kind} linearizes")
    if shape(drift) != (len(states),) or len(flat(drift)) != len(states):
        raise at.error(f"one rate is expected for each of the {len(states)} states")
    return flat(drift)
