"""A script that checks a result again with SymPy alone.

It is the claims, as calls, and those definitions of resources/scripts/check.py that they need.
"""

import ast
import keyword
import re
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from dfl_studio.assets import resource
from dfl_studio.errors import InputError
from dfl_studio.export import proof
from dfl_studio.export.code.names import Names
from dfl_studio.export.report_answer import outputs_of
from dfl_studio.extension.finding import Branch, Finding
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.terms.quadrature import Quadrature
from dfl_studio.synthesis.result import Result
from dfl_studio.unspecified import Unspecified, functions_in, signal_of, signal_rate

Claims = dict[str, Any]
#: A line of `verify`, and the values of its fields.
Statement = tuple[str, Claims]
_LOCALS = {"plant", "near", "point", "parameters", "start", "loop", "found", "parts", "least"}
_RESERVED = {*keyword.kwlist, *_LOCALS, "fixed", "len", "list"}
_ALWAYS_REAL = {"sin", "cos", "tan", "exp", "sinh", "cosh", "tanh", "atan", "Abs"}
_DIGITS, _WIDTH = 300, 100
#: For each kind of bound, the function that checks it and the numbers that it takes.
_CHECKS = {
    "half-rank": ("check_half_rank", "level", "dimension", "rank"),
    "closure": ("check_closure", "level", "dimension", "reaches"),
    "growth": ("check_growth", "level", "dimension", "closure", "unprolonged"),
    "forced-arrow": ("check_forced_arrows", "bound", "fork"),
    "controllability": ("check_controllability",),
    "single input": ("check_single_input", "level"),
}


def to_check_script(result: Result) -> str:
    """It needs a precompensator, a lower bound, or an obstruction that the script knows."""
    model, bounds = Model(result.system), _bounds(result)
    if result.compensator is None and not bounds:
        known = f" the {result.obstruction.name} obstruction" if result.obstruction else ""
        raise InputError(
            f"the script has nothing to check: it cannot test{known or ' this result'}"
        )
    tied = model.domain.has_regions or functions_in(result.system.constraints)
    if result.system.functions and tied:
        raise InputError(
            "the script draws an unspecified function at random, so it cannot check a model that "
            "also has roots, logarithms or kinks, or that has the function in a constraint"
        )
    least = sum(bound["bound"] for bound in bounds)
    texts = {
        "title": result.system.name or "The system",
        "conclusion": f"Near this point, {_conclusion(result, least)}",
        "unchecked": _not_checked(result, least, model.domain.has_regions),
    }
    claims = [*_loop(result), *_least(result, bounds, least)]
    statements = [*_plant(result, model, _formulas([fields for _, fields in claims])), *claims]
    statements.append(("return ({title}, {conclusion}, {unchecked})", texts))
    template = resource("scripts", "check.py").read_text(encoding="utf-8")
    return _with_definitions(template, _Writer(result, statements, template).function())


def _with_definitions(template: str, verify: str) -> str:
    """The template with this `verify`, and without the definitions and imports that go unused."""
    lines, (head, *nodes) = template.splitlines(), ast.parse(template).body
    texts: dict[ast.stmt, str] = {}
    for node in nodes:
        first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
        texts[node] = "\n".join(filter(None, lines[first - 1 : node.end_lineno]))
        if _defined(node) == {"verify"}:
            texts[node] = verify
    kept = [node for node in nodes if not _defined(node)]
    for node in kept:  # which grows
        names = {n.id for n in ast.walk(ast.parse(texts[node])) if isinstance(n, ast.Name)}
        names -= {n.arg for n in ast.walk(node) if isinstance(n, ast.arg)}
        kept += [other for other in nodes if other not in kept and _defined(other) & names]
    shown = [node for node in nodes if node in kept]
    modules = [alias.name for node in shown if isinstance(node, ast.Import) for alias in node.names]
    script = [*lines[: head.end_lineno], f"import {', '.join(modules)}"]
    for before, node in pairwise([head, *shown]):
        if not isinstance(node, ast.Import):
            joined = isinstance(node, ast.ImportFrom) or before.end_lineno == node.lineno - 1
            script += [""] * (not joined) + [texts[node]]
    return "\n".join(script) + "\n"


def _defined(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.Import | ast.ImportFrom):
        return {alias.name for alias in node.names}
    if isinstance(node, ast.Assign):
        return {name.id for name in ast.walk(node.targets[0]) if isinstance(name, ast.Name)}
    return {node.name} if isinstance(node, ast.FunctionDef | ast.ClassDef) else set()


def _plant(result: Result, model: Model, claimed: list[Expr]) -> Iterator[Statement]:
    system = result.system
    as_written = tuple(map(system.expand, system.written)) == system.dynamics
    rates = system.written if as_written else system.dynamics
    yield "plant = {rates}", {"rates": dict(zip(system.states, rates, strict=True))}
    point = {leaf.data: float(x) for leaf, x in model.kernel.point.values.items()}
    # Roots and kinks tie the verdict to a region, which the random point must not leave.
    is_local = model.domain.has_regions or bool(system.operating_point or system.constraints)
    near = {s: point[s] if is_local else float(f"{point[s]:.3g}") for s in model.symbols}
    formulas = [*claimed, *system.dynamics, *system.constraints, *system.definitions.values()]
    held = set(near).union(*(f.free_symbols for f in formulas))
    signals = [_derivatives(d, held) for d in system.signals]
    near |= {s: 1.0 for names in signals for s in names if s not in near}
    numbers = set().union(*(f.atoms(sympy.Rational) for f in system.dynamics))
    digits = _DIGITS + 2 * max(((n.p * n.q).bit_length() for n in numbers), default=0)
    yield "mpmath.mp.dps, parameters = {digits}, {p}", {"digits": digits, "p": system.parameters}
    yield "near = {near}", {"near": near}
    yield (
        "point = {{s: draw(near[s], {spread}, list if s in parameters else None) for s in near}}",
        {"spread": 1e-14 if is_local else 0.1},
    )
    if system.timed:
        fields = {"time": system.time, "signals": signals}
        yield "point = timed(point, time={time}, signals={signals})", fields
    if system.constraints:
        yield (
            "fixed = onto_set(plant, {inputs}, point, constraints={constraints})",
            {"inputs": system.inputs, "constraints": system.constraints},
        )


def _derivatives(signal: Symbol, held: set[Symbol]) -> list[Symbol]:
    """The signal and its derivatives, up to the highest that is held."""
    highest = max((len(s.name) for s in held if signal_of(s) == signal), default=0)
    names = [signal]
    while len(names[-1].name) < highest:
        names.append(signal_rate(names[-1]))
    return names


def _closed_outputs(result: Result) -> tuple[Expr, ...]:
    outputs = outputs_of(result)
    return () if any(output.has(Quadrature) for output in outputs) else outputs


def _loop(result: Result) -> Iterator[Statement]:
    compensator, system = result.compensator, result.system
    if compensator is None:
        return
    on_set = bool(system.constraints)
    formulas = (*compensator.constraints, *compensator.dynamics.values())
    used = set(system.inputs).union(*(f.free_symbols for f in formulas))
    inputs = (*system.inputs, *(arrow.new_input for arrow in result.chain))
    defined = {*compensator.inputs, *compensator.feedback}
    implicit = [u for u in inputs if u in used and u not in defined]
    pairs = ((a.state, a.function, a.new_input) for a in result.chain)
    yield "start = {start}", {"start": {v: h for z, f, w in pairs for v, h in ((z, f), (w, None))}}
    yield (
        "loop = closed_loop(plant, point, start, compensator={rates}, feedback={feedback},"
        " inputs={inputs})",
        {
            "rates": dict(compensator.dynamics),
            "feedback": {u: h for u, h in compensator.feedback.items() if u != h},
            "inputs": [*compensator.inputs, *implicit],
        },
    )
    if compensator.constraints:
        yield (
            "loop = constrained(loop, constraints={constraints}, implicit={implicit})",
            {"constraints": compensator.constraints, "implicit": implicit},
        )
        yield "check('inputs that are left', len(loop.inputs), {m})", {"m": len(system.inputs)}
    yield (
        "check('order of the precompensator', len(loop.rates) - len(plant), {order})",
        {"order": result.order},
    )
    claim = {"outputs": _closed_outputs(result), "degrees": result.indices or ()}
    if not claim["outputs"]:
        yield f"check_flag(loop, indices={{degrees}}{', fixed=fixed' * on_set})", claim
        return
    yield "found = check_outputs(loop, outputs={outputs}, degrees={degrees})", claim
    if result.verdict == "linearizable":
        what = "dimension of the constraint set" if on_set else "states"
        count = "len(loop.rates)" + " - fixed" * on_set
        yield f"check('{what}, as the sum of the degrees', found, {count})", {}


def _least(result: Result, bounds: list[Claims], least: float) -> Iterator[Statement]:
    if parts := [(bound["states"], bound["inputs"]) for bound in bounds if "states" in bound]:
        yield "parts = subsystems(plant, point, {parts})", {"parts": parts}
    for i, bound in enumerate(bounds):
        function, *keys = _CHECKS[bound["name"]]
        system = f"parts[{i}]" if parts else "System(plant, {inputs}, point)"
        arguments = ", ".join([system, *(f"{key}={{{key}}}" for key in keys)])
        if bound["name"] == "controllability" and result.system.constraints:
            arguments += ", fixed=fixed"
        fields = {key: bound[key] for key in keys} | {"inputs": result.system.inputs}
        yield f"least {'+' * bool(i)}= {function}({arguments})", fields
    if bounds:
        yield "check('least order that is not ruled out', least, {least})", {"least": least}


def _fork(branch: Branch | None) -> Claims | None:
    if branch is None or branch.level is None:
        return None
    return {
        "names": [(link.state, link.output, link.degree, link.new_input) for link in branch.route],
        "arrows": [(output, _fork(onward)) for output, onward in branch.arrows],
    }


def _claim(found: Finding) -> Claims:
    if found.tree:
        return {"name": found.name, "bound": found.value, "fork": _fork(found.tree)}
    return {"name": found.name, "bound": found.value, **found.witness}


def _bounds(result: Result) -> list[Claims]:
    if tree := proof.dead_ends(result):
        return [{"name": "forced-arrow", "bound": inf, "fork": _fork(tree)}]
    if found := result.obstruction:
        single = found.name == "single input" and len(result.system.inputs) == 1
        if found.name == "controllability" or (single and result.base):
            level = result.base.leading_index if result.base else None
            return [{"name": found.name, "bound": inf, "level": level}]
        return []
    found = proof.deciding_bound(result)
    of_a_part = found is not None and len(found.span) < len(result.system.inputs)
    if proof.rests_on_a_sum(result) or (found and found.name == "closure" and of_a_part):
        return [
            {**_claim(share.found), "states": share.states, "inputs": share.inputs}
            for share in proof.shares(result)
        ]
    known = found and found.name in _CHECKS
    return [_claim(found)] if found and known and "level" in found.witness else []


def _conclusion(result: Result, least: float) -> str:
    if least == inf:
        return "no endogenous dynamic feedback linearizes the system."
    ruled_out = f"no endogenous dynamic feedback of order below {least} linearizes the system."
    if result.compensator is None:
        return ruled_out
    if result.verdict == "regular":
        return f"with a precompensator of order {result.order}, the outputs can be decoupled."
    works = f"the precompensator of order {result.order} linearizes the system"
    if least == result.order:
        return f"{works}, and no endogenous dynamic feedback of a smaller order does."
    return f"{works}, and {ruled_out}" if least else f"{works}."


def _not_checked(result: Result, least: float, has_regions: bool) -> list[str]:
    without_outputs = result.verdict == "linearizable" and not _closed_outputs(result)
    cases = {
        "the theorems that turn these numbers into a bound; see the method page of DFL Studio.": (
            least
        ),
        "flat outputs, which have no closed form here. Involutivity was checked in their place.": (
            without_outputs
        ),
        "that no smaller precompensator exists.": least < (result.order or 0),
        "whether a precompensator exists.": result.verdict == "undecided",
        "the costs and forbidden channels.": result.options.costs or result.options.forbidden,
        "the regions of roots, logarithms or kinks other than that of this point.": has_regions,
        "the second answer, for the parameters' given values.": result.with_values,
        "the singular set, the normal form, and regularity at an operating point.": (
            result.compensator
        ),
    }
    return [text for text, applies in cases.items() if applies]


class _Writer(StrPrinter):
    """Statements as Python. A user's name becomes a safe identifier, and other text a literal."""

    def __init__(self, result: Result, statements: list[Statement], template: str) -> None:
        super().__init__({"sympy_integers": True, "order": "none"})
        self._lets, self._statements = result.system.definitions, statements
        formulas = [*self._lets, *self._lets.values(), *_formulas([v for _, v in statements])]
        symbols = sorted(set().union(*(f.free_symbols for f in formulas)), key=str)
        applied = set().union(*(f.atoms(sympy.Function) for f in formulas))
        calls = {type(c).__name__ for c in applied if not isinstance(c, Unspecified)}
        self._imports = sorted({"E", "S", "exp", "pi", "sqrt", *calls})
        powers = (power for f in formulas for power in f.atoms(sympy.Pow))
        self._branches = bool(calls - _ALWAYS_REAL) or not all(p.exp.is_Integer for p in powers)
        taken = set().union(*map(_defined, ast.parse(template).body))
        names = Names({*_RESERVED, *self._imports, *taken}).all(map(_spelled, symbols))
        self._names = dict(zip(symbols, names, strict=True))

    def _print_Symbol(self, symbol: Symbol) -> str:
        return self._names[symbol]

    def _print(self, expr: object, **settings: Any) -> str:
        if not isinstance(expr, Unspecified):
            return str(super()._print(expr, **settings))
        function = ", ".join(map(ascii, (expr.stem, *expr.orders)))
        return f"unspecified({function})({', '.join(map(self._print, expr.args))})"

    def _text(self, value: object) -> str:
        """With a line break wherever one may stand."""
        if isinstance(value, Expr):
            return self.doprint(value)
        if isinstance(value, dict):
            pairs = (f"{self._text(key)}: {self._text(item)}" for key, item in value.items())
            return "{" + ",\n".join(pairs) + "}"
        if isinstance(value, list | tuple):
            return "[" + ",\n".join(map(self._text, value)) + "]"
        return ascii(value)

    def _filled(self, statement: str, fields: Claims) -> list[str]:
        breakable = re.sub(r", (?=\w+=|\{)", ",\n", statement)
        texts = {key: self._text(value) for key, value in fields.items()}
        first, *pieces = breakable.format_map(texts).split("\n")
        lines = [first]
        for piece in pieces:
            if len(lines[-1] + piece) < _WIDTH - 4:
                lines[-1] += " " + piece
            else:
                lines.append("    " + piece)
        return lines

    def function(self) -> str:
        free = [name for symbol, name in self._names.items() if symbol not in self._lets]
        renamed = {name: s.name for s, name in self._names.items() if name != s.name}
        lines = [
            f"from sympy import {', '.join(self._imports)}",
            *(f"# {name} stands for {original!a}" for name, original in renamed.items()),
            f"[{', '.join(free)}] = sympy.symbols({' '.join(free)!r}, seq=True)",
            *(f"{self._names[name]} = {self.doprint(f)}" for name, f in self._lets.items()),
            *(line for statement in self._statements for line in self._filled(*statement)),
        ]
        return "@where_real\n" * self._branches + "\n    ".join(["def verify():", *lines])


def _spelled(symbol: Symbol) -> str:
    stem = signal_of(symbol).name
    return f"{stem}_{'d' * (len(symbol.name) - len(stem))}ot" if stem != symbol.name else stem


def _formulas(value: object) -> list[Expr]:
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [formula for item in value for formula in _formulas(item)]
    return [value] if isinstance(value, Expr) else []
