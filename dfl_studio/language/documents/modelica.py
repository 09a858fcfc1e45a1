"""Modelica's flat models: one class that holds all its variables and equations."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from sympy import Expr, S, Symbol

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.choices import ChoiceNeeded, Choices
from dfl_studio.language.documents.candidates import Candidate, choose
from dfl_studio.language.documents.lists import flat, shape
from dfl_studio.language.documents.modelica_syntax import Class, classes
from dfl_studio.language.documents.modelica_values import TIME, Values
from dfl_studio.language.documents.plant import plant
from dfl_studio.language.equations.first_order import Equation
from dfl_studio.language.equations.rates import name_and_order
from dfl_studio.language.equations.trees import Node, make
from dfl_studio.language.reading import Reading


def read_modelica(text: str, choices: Choices) -> Reading:
    models = [c for c in classes(text) if c.kind in ("model", "block", "class")]
    if not models:
        raise InputError("the file has no model, block or class", 1, 1)
    models = [model for model in models if model.has_rates] or models[:1]
    counts = Counter(model.name.text for model in models)
    candidates = []
    for model in models:
        label = model.name.text + f"@{model.name.at.line}" * (counts[model.name.text] > 1)
        candidates.append(Candidate(label, model.name.at, partial(_read, model, choices)))
    return choose(candidates, choices.function)


def _read(model: Class, choices: Choices) -> Reading:
    if model.faults:
        raise model.faults[0]
    values = Values(model, choices.input)
    trees, inputs = [], list[str]()
    for name, declaration in model.declarations.items():
        is_input = "input" in declaration.prefixes or declaration.type.endswith("RealInput")
        if name in choices.input or (is_input and not choices.input):
            inputs += [symbol.name for symbol in flat(values.declared(declaration))]
        elif is_input:
            values.variables -= {symbol.name for symbol in flat(values.declared(declaration))}
        elif declaration.binding and not declaration.prefixes & {"parameter", "constant"}:
            trees.append(make("=", declaration.name.at, declaration.name, declaration.binding))
    if choices.input:
        own = {n: model.declarations.get(n) for n in choices.input}
        inputs = [str(s) for n, d in own.items() for s in (flat(values.declared(d)) if d else [n])]
    trees = _needed([*trees, *model.equations], model, choices.input)
    equations = [equation for tree in trees for equation in _equations(tree, values)]
    moving = {name for e in equations for name, order in map(name_and_order, _held(e)) if order}
    # Whatever the order of evaluation, names come in that of their declarations.
    places = dict(sorted(values.places.items(), key=lambda item: item[1]))
    states = {name: at for name, at in places.items() if name in moving and name not in inputs}
    if not states:
        raise model.name.at.error(f"{model.name.text} has no equation with der()")
    unknowns = {Symbol(name) for name in values.variables - {*states, *inputs}}
    equations = _eliminated(equations, unknowns, values)
    left = {symbol.name for equation in equations for symbol in _held(equation) & unknowns}
    if free := [name for name in places if name in left]:
        if len(equations) > len(states):
            place = next(e.place for e in equations if Symbol(free[0]) in _held(e))
            raise place.error(f"this cannot be solved for {free[0]}; write {free[0]} = formula")
        cause = f"no equation gives {', '.join(free)}"
        raise ChoiceNeeded(cause, *places[free[0]], "input", [*inputs, *free])
    return plant(
        values, equations, states, inputs, places, values.values, {}, model.name.text, TIME
    )


def _needed(trees: list[Node], model: Class, chosen: tuple[str, ...]) -> list[Node]:
    """The equations, but for those of outputs and of variables that are made inputs."""
    calls = (call for tree in trees for call in tree.find("call") if call.text == "der")
    moving = {name for call in calls for name in call.names}
    names = {tree: tree.names for tree in trees}

    def is_idle(tree: Node, uses: Counter[str]) -> bool:
        left = tree.parts[0]
        if tree.kind != "=" or left.kind != "name" or left.text in moving:
            return False
        declaration = model.declarations.get(left.text)
        if not declaration or declaration.prefixes & {"input", "parameter", "constant"}:
            return False
        if declaration.type.endswith("RealInput"):
            return False
        if left.text in chosen:
            # F = m*der(v) is the law of motion, and no prescription of F.
            return not any(node.text == "der" for node in tree.walk())
        return uses[left.text] == 1

    while True:
        uses = Counter(name for tree in trees for name in names[tree])
        kept = [tree for tree in trees if not is_idle(tree, uses)]
        if len(kept) == len(trees):
            return kept
        trees = kept


def _equations(tree: Node, values: Values) -> Iterator[Equation]:
    values.algebra.spend(20, tree.at)
    if tree.kind == "block":
        for part in tree.parts:
            yield from _equations(part, values)
    elif tree.kind == "if":
        yield from _equations(values.branch(tree), values)
    elif tree.kind == "for":
        outer = values.bound
        for index in flat(values.value(tree.parts[0])):
            values.bound = outer | {tree.text: index}
            yield from _equations(tree.parts[1], values)
        values.bound = outer
    else:
        left, right = map(values.value, tree.parts)
        if shape(left) != shape(right) or len(flat(left)) != len(flat(right)):
            raise tree.at.error("the two sides of this equation differ in size")
        yield from (Equation(*pair, tree.at) for pair in zip(flat(left), flat(right), strict=True))


def _held(equation: Equation) -> set[Symbol]:
    return set(equation.left.free_symbols | equation.right.free_symbols)


def _eliminated(equations: list[Equation], unknowns: set[Symbol], values: Values) -> list[Equation]:
    """The equations that are left when each algebraic variable is solved for and put in."""
    algebra = values.algebra
    if len(equations) > limits.STATEMENTS:
        raise equations[-1].place.error(f"the limit is {limits.STATEMENTS} equations")
    held = {equation: _held(equation) for equation in equations}
    if len(held) < len(equations):
        raise next(e for e in equations if equations.count(e) > 1).place.error("this is said twice")

    def solved(equation: Equation, name: Symbol) -> Expr | None:
        at = equation.place
        if equation.left == name and name not in equation.right.free_symbols:
            return equation.right
        residual = algebra.add([equation.left, -equation.right], at)
        slope = algebra.partial(residual, name, at)
        if slope == 0 or name in slope.free_symbols:
            return None
        rest = algebra.substitute(residual, {name: S.Zero}, at)
        return algebra.multiply([rest, algebra.power(-slope, S.NegativeOne, at)], at)

    def awkwardness(equation: Equation) -> tuple[bool, bool, int]:
        has_rate = any("'" in symbol.name for symbol in held[equation])
        return equation.left not in unknowns, has_rate, len(held[equation] & unknowns)

    ranks = {equation: awkwardness(equation) for equation in held}
    moving = {name for e in held for name, order in map(name_and_order, held[e]) if order}
    # A variable that is left once every equation is spoken for is an input to be asked about.
    while len(held) > len(moving):
        open_ones = sorted((e for e, rank in ranks.items() if rank[2]), key=ranks.__getitem__)
        solutions = (
            (equation, name, value)
            for equation in open_ones
            for name in sorted(
                held[equation] & unknowns, key=lambda s: (s != equation.left, s.name)
            )
            if (value := solved(equation, name)) is not None
        )
        if (found := next(solutions, None)) is None:
            break
        used, name, value = found
        algebra.spend(len(held) // 4, used.place)
        del held[used], ranks[used]
        for old in [equation for equation, symbols in held.items() if name in symbols]:
            sides = (algebra.substitute(s, {name: value}, old.place) for s in (old.left, old.right))
            new = Equation(next(sides), next(sides), old.place)
            del held[old], ranks[old]
            held[new] = _held(new)
            ranks[new] = awkwardness(new)
    return sorted(held, key=lambda equation: (equation.place.line, equation.place.column))
