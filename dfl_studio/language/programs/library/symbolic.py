"""Symbols, and the frames that are built on them: SymPy, syms, CasADi, do-mpc, ModelingToolkit.

Derivatives, substitutions and solutions are only named here, and worked out if ẋ needs them.
"""

import re
from collections.abc import Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from dfl_studio.language.places import At
from dfl_studio.language.programs.library.table import counts, knows, layout
from dfl_studio.language.programs.machine import arrays, operators, terms
from dfl_studio.language.programs.machine.arrays import all_entries
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.terms import Term, apply
from dfl_studio.language.programs.machine.values import Free, Grid, Native, Record, Value
from dfl_studio.language.programs.syntax.tree import Node

_ASSUMPTIONS = ("real", "positive", "integer", "rational", "clear", "matrix")


def _symbol(call: Call, name: str, timed: bool = False, shape: Sequence[int] = ()) -> Value:
    """In SymPy and MATLAB a name is one symbol. In CasADi each call makes another."""
    machine = call.machine
    is_shared = call.home != "casadi" and call.name != "set_variable"
    free = next(
        (f for f in machine.seen.symbols if is_shared and (f.name, f.timed) == (name, timed)), None
    )
    if not free:
        machine.spend(len(machine.seen.symbols) // 20, call.at)
        role = "time" if name == "t" and not timed else "symbol"
        free = Free(name, role, call.at, machine.shapes, timed=timed)
        machine.seen.symbols.append(free)
    if np.prod(shape) <= 1:
        return free.term
    array = arrays.filled((*shape, 1)[:2], free.term, call.at, layout(call, Grid))
    for row, column in np.ndindex(array.shape):
        child = free.child((row + column,) if 1 in array.shape else (row, column), call.at)
        array[row, column], child.timed = child.term, timed
    return array


@knows("time_symbol")
def _time(call: Call) -> Value:
    return _symbol(call, "t")


@knows("symbols dynamicsymbols Symbol var")
def _symbols(call: Call, text: Value, level: Value = None, cls: Value = None, **_: Value) -> Value:
    names = []
    for word in re.findall(
        r"(?:[^\s,{]|\{[^}]*\})+", text if isinstance(text, str) else " ".join(text)
    ):
        run = re.fullmatch(r"(.*?)(\d{0,3}):(\d{1,3})", word)
        names += [f"{run[1]}{n}" for n in range(int(run[2] or 0), int(run[3]))] if run else [word]
    timed = call.name == "dynamicsymbols" or getattr(cls, "name", "") == "Function"
    found = [_symbol(call, name, timed) for name in ([text] if call.name == "Symbol" else names)]
    for _order in range(counts(call, level)[0] if level is not None else 0):
        found = [_derivative(call, term) for term in found]
    if call.name == "var":
        call.machine.file.names |= dict(zip(names, found, strict=True))
    return found if len(found) > 1 or ":" in text or text[-1] == "," else found[0]


@knows("sym")
def _sym(call: Call, name: Value, *sizes: Value) -> Value:
    if not isinstance(name, str):
        return name
    shape = counts(call, *sizes)
    if len(shape) > 2 or not re.fullmatch(r"[\w\\{} .]+", name):
        raise TypeError
    return _symbol(
        call, name, shape=shape * 2 if len(shape) == 1 and call.home == "MATLAB" else shape
    )


@knows("syms")
def _syms(call: Call, *texts: str) -> Value:
    text = " ".join(texts).partition("%")[0]
    size = re.search(r"\[ *(\d+)[ ,]+(\d+) *\]", text)
    for name, arguments in re.findall(r"([A-Za-z]\w*)(?:\(([^)]*)\))?", text):
        if name in _ASSUMPTIONS:
            continue
        shape = list(map(int, size.groups())) if size else []
        made = {name: _symbol(call, name, arguments == "t", shape)}
        if arguments == "t":
            made["t"] = _time(call)
        elif arguments:
            made[name] = call.machine.unknown(
                call.at.error(f"the unspecified function {name} is not read")
            )
        if isinstance(made[name], np.ndarray):
            made |= {entry.detail.name: entry for entry in made[name].flat}
        for key, value in made.items():
            call.machine.store(Node("name", call.at, key), value)
    return None


@knows("declare")
def _declare(call: Call, name: str, role: str, size: Value, value: Value) -> Value:
    """One name after @variables or @parameters. A variable's value is only where it starts."""
    if role in ("parameters", "constants") and name != "t" and value is not None:
        return value
    made = _symbol(
        call, name, role in ("timed", "input"), [np.size(size)] if size is not None else ()
    )
    if role == "input":
        call.machine.seen.models.append(("input", call.at, [made]))
    return made


@knows("at_time")
def _at_time(call: Call, function: Value, *given: Value) -> Value:
    if not _is_time(given[0]) or len(given) > 1:
        raise call.at.error("this is not a function")
    return function


def _is_time(value: Value) -> bool:
    free = terms.bare(value).detail if isinstance(value, Term) else value
    return isinstance(free, Free) and (free.role == "time" or free.name in ("t", "t_nounits"))


def _derivative(call: Call, value: Value, by: Value = None) -> Value:
    others = [] if by is None or _is_time(by) else [arrays.scalar(by, call.at)]
    return arrays.entrywise(lambda term: apply("diff", call.at, term, *others), [value], call.at)


@knows("diff Derivative der")
def _diff(call: Call, value: Value, *by: Value) -> Value:
    if call.home == "numpy" or not call.machine.seen.symbols:
        raise call.at.error("diff is read only as the derivative of a symbolic formula")
    last, steps = None, list[Value]()
    for item in (item for part in by for item in (part if isinstance(part, list) else [part])):
        is_count = isinstance(item, Term) and item.value is not None
        last = last if is_count else item
        steps += [last] * (min(counts(call, item)[0], 20) - bool(steps) if is_count else 1)
    steps = steps or [None]
    if None in steps and not any(f.timed for f in terms.frees(arrays.entries(value, call.at))):
        raise call.at.error("say what this derivative is taken with respect to")
    for step in steps:
        value = _derivative(call, value, step)
    return value


@knows("Differential")
def _differential(call: Call, by: Value) -> Value:
    return Native(lambda given, _, at: _derivative(call, given[0], by))


@knows("jacobian gradient")
def _jacobian(call: Call, value: Value, by: Value) -> Value:
    rows, columns = arrays.entries(value, call.at), arrays.entries(by, call.at)
    if not all(terms.bare(column).op in ("symbol", "diff") for column in columns):
        raise TypeError
    arrays.check_size([len(rows), len(columns)], call.at)
    call.machine.seen.models.append(("jacobian", call.at, [rows, columns]))
    matrix = arrays.as_grid(
        [[_derivative(call, r, c) for c in columns] for r in rows], call.at, layout(call)
    )
    return arrays.settled(matrix.T if call.name == "gradient" else matrix)


def _replaced(value: Value, old: Sequence[Term], new: Sequence[Term], at: At) -> Value:
    if isinstance(value, list):
        return [_replaced(item, old, new, at) for item in value]
    if len(old) != len(new):
        raise at.error(f"{len(new)} values are given for {len(old)} symbols")
    # The same symbols in the same places leave the formula as it is.
    if terms.same(old, new):
        return value
    return arrays.entrywise(lambda term: _substituted(term, old, new, at), [value], at)


def _substituted(term: Term, old: Sequence[Term], new: Sequence[Term], at: At) -> Term:
    if term.op == "==":
        return apply("==", term.at, *(_substituted(side, old, new, at) for side in term.args))
    return apply("subs", at, term, *old, *new) if term.varies else term


@knows("subs xreplace substitute msubs")
def _subs(call: Call, value: Value, *given: Value, simultaneous: Value = None) -> Value:
    at = call.at
    if not given:  # MATLAB puts in the variables that have the symbols' names.
        names = call.machine.frame.scope.names
        known = [f for f in call.machine.seen.symbols if isinstance(names.get(f.name), Term)]
        given = (Record({free.term: names[free.name] for free in known}),)
    if len(given) == 2:
        return _replaced(value, all_entries(given[0], at), all_entries(given[1], at), at)
    pairs = list(given[0].fields.items()) if isinstance(given[0], Record) else given[0]
    pairs = [
        (_symbol(call, k) if isinstance(k, str) else arrays.scalar(k, at), arrays.scalar(v, at))
        for k, v in pairs
    ]
    is_ordered = isinstance(given[0], list) and call.home != "MATLAB" and simultaneous is None
    for group in [[pair] for pair in pairs] if is_ordered else [pairs]:
        value = _replaced(value, [old for old, _ in group], [new for _, new in group], at)
    return value


def _formals(call: Call, given: Value) -> list[Value]:
    """A list names one argument with each item, and a vector one with each entry."""
    return given if isinstance(given, list) else all_entries(given, call.at)


def _function_of(formals: Sequence[Value], results: Sequence[Value], plain: bool = False) -> Native:
    def run(given: list[Value], named: dict[str, Value], at: At) -> Value:
        if named or len(given) != len(formals):
            raise at.error("this function is read only with all its arguments, in order")
        for formal, value in zip(formals, given, strict=True):
            if isinstance(value, Free) and (length := len(all_entries(formal, at))) > 1:
                value.suggest((length,))
        found = [
            _replaced(result, all_entries(list(formals), at), all_entries(given, at), at)
            for result in results
        ]
        found = [np.asarray(v) if plain and isinstance(v, np.ndarray) else v for v in found]
        return found[0] if len(found) == 1 else found

    return Native(run)


@knows("lambdify")
def _lambdify(call: Call, formals: Value, result: Value, *_: Value, **__: Value) -> Value:
    return _function_of(_formals(call, formals), [result], True)


@knows("matlabFunction")
def _matlab_function(call: Call, result: Value, *options: Value, Vars: Value = None) -> Value:
    given = {key.lower(): value for key, value in zip(options[::2], options[1::2], strict=True)}
    formals = given["vars"] if Vars is None else Vars
    return _function_of(_formals(call, formals), [result])


@knows("Function")
def _function(call: Call, name: str, *given: Value, **_: Value) -> Value:
    if not isinstance(name, str):
        raise TypeError
    if not given:  # SymPy's, which is read as a function of time.
        return _symbol(call, name, timed=True)
    call.machine.seen.models.append(("function", call.at, [name, given[0], given[1]]))
    return _function_of(given[0], given[1])


@knows("lhs rhs")
def _side(call: Call, equation: Value) -> Value:
    def side(term: Term) -> Term:
        if terms.bare(term).op != "==":
            raise TypeError
        return terms.bare(term).args[call.name == "rhs"]

    return arrays.entrywise(side, [equation], call.at)


@knows("solve")
def _solve(call: Call, first: Value, *others: Value, **named: Value) -> Value:
    """A linear system, or symbolic equations that are linear in their unknowns."""
    at = call.at
    if call.home not in ("sympy", "MATLAB") or (isinstance(first, Grid) and min(first.shape) > 1):
        return call.operate("\\", first, *others)
    given = all_entries([first, *others], at)
    last = takewhile(lambda term: terms.bare(term).op in ("symbol", "diff"), given[:0:-1])
    unknowns = list(last)[::-1]
    equations = given[: len(given) - len(unknowns)]
    if len(equations) != len(unknowns):
        raise at.error("solve is read only with as many unknowns as equations")
    system = apply("roots", at, *equations, *unknowns)
    roots = [operators.entry(system, n) for n in range(len(unknowns))]
    if call.home == "MATLAB":
        if call.wanted > 1 or len(roots) == 1:
            return roots if call.wanted > 1 else roots[0]
        return Record(
            {terms.bare(u).detail.name: root for u, root in zip(unknowns, roots, strict=True)}
        )
    solution = Record(dict(zip(unknowns, roots, strict=True)))
    return [solution] if "dict" in named else roots if isinstance(first, Term) else solution


@knows("Model")
def _do_mpc(call: Call, model_type: str = "continuous", *_: Value, **__: Value) -> Value:
    machine = call.machine
    groups = {kind: Record({}) for kind in ("x", "u", "z", "p", "tvp", "aux")}
    rates: dict[str, Value] = {}

    def set_variable(var_type: str, var_name: str, shape: Value = terms.ONE) -> Value:
        kinds = {
            "states": "x",
            "inputs": "u",
            "parameter": "p",
            "algebraic": "z",
            "timevarying_parameter": "tvp",
        }
        made = _symbol(
            Call(machine, "sym", [], {}, call.at, "casadi"), var_name, shape=counts(call, shape)
        )
        groups[kinds.get(var_type, var_type.lstrip("_"))].fields[var_name] = made
        return made

    def set_rhs(var_name: str, expr: Value, process_noise: Value = None) -> None:
        rates[var_name] = expr

    def set_expression(expr_name: str, expr: Value) -> Value:
        return groups["aux"].fields.setdefault(expr_name, expr)

    def method(function: Value, given: list[Value], named: dict[str, Value], at: At) -> Value:
        try:
            return function(*given, **named)
        except (TypeError, KeyError, AttributeError):
            raise at.error(f"{function.__name__} is not read with these arguments") from None

    machine.seen.models.append(("do-mpc", call.at, [model_type, groups, rates]))
    methods = {
        f.__name__: Native(partial(method, f)) for f in (set_variable, set_rhs, set_expression)
    }
    return Record({**methods, **groups, **{"_" + kind: group for kind, group in groups.items()}})
