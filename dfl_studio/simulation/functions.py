"""A result with formulas, from ``simulate: function`` lines, for its unspecified functions."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from random import Random

import sympy
from sympy import Expr, Lambda, Symbol

from dfl_studio.errors import InputError
from dfl_studio.language import format_expression, parse_expression
from dfl_studio.language.notation.scanner import scan
from dfl_studio.simulation.settings import items, refusal
from dfl_studio.synthesis.result import Result
from dfl_studio.synthesis.singularities import tidy
from dfl_studio.system import System
from dfl_studio.unspecified import Unspecified

_HEAD = re.compile(r"([^()]+?)\s*\((.*)\)")


def heads(system: System) -> dict[str, str]:
    """For each unspecified function, a left-hand side such as r(T) with which to define it."""
    formulas = (*system.dynamics, *system.constraints, *system.suggestions)
    found: dict[str, str] = {}
    for call in sorted({c for f in formulas for c in f.atoms(Unspecified)}, key=str):
        names = list(map(str, call.args))
        if len({a for a in call.args if a.is_Symbol and "'" not in a.name}) < len(names):
            free = (name for i in range(1, 99) if (name := f"s{i}") not in system.names)
            names = [next(free) for _ in names]
        found.setdefault(call.stem, f"{call.stem}({', '.join(names)})")
    return found


def parsed(text: str, names: set[str], system: System | None = None) -> Expr:
    """A formula of a ``simulate:`` line, with any error at its place in the file."""
    try:
        return parse_expression(str(text), names, system)
    except InputError as error:
        raise refusal(text, error.cause, (error.column or 1) - 1) from None


def spelled(text: str, system: System, more: Iterable[str] = ()) -> str:
    """The system's name that a text spells, such as theta for θ, or else the text."""
    with suppress(InputError):
        if text not in system.names and (symbol := parsed(text, {*system.names, *more})).is_Symbol:
            return str(symbol)
    return str(text)


def _formal(text: str, system: System) -> str:
    """An argument's name, which may be new, as its formula will spell it."""
    with suppress(InputError):
        return spelled(text, system, {token.name for token in scan(str(text)).tokens[:1]})
    return str(text)


class Functions:
    """``table`` takes a left-hand side, such as r(T), to its formula."""

    def __init__(self, system: System, table: Mapping[str, str]) -> None:
        self._system, self._heads = system, heads(system)
        self._formulas: dict[str, Lambda] = {}
        self._lines: dict[str, str] = {}
        for head, text in table.items():
            self._define(head, text)
        if missing := [head for stem, head in self._heads.items() if stem not in self._formulas]:
            example = ", ".join(f"{head} = {_example(head)}" for head in missing)
            raise InputError(
                f"a formula is needed for {' and '.join(missing)}, which the model leaves "
                f"unspecified; add a line such as 'simulate: function {example}'"
            )
        #: Each singular expression that the formulas gave, and the result's own that it came from.
        self.origins: dict[Expr, Expr] = {}

    def _define(self, head: str, text: str) -> None:
        system, match = self._system, _HEAD.fullmatch(head)
        stem = spelled(match[1] if match else head, system)
        if stem not in self._heads:
            raise refusal(head, f"{stem} is not on a 'functions:' line")
        if stem in self._formulas:
            raise refusal(head, f"{stem} is set twice")
        formals = [_formal(name, system) for name in items(match[2])] if match else []
        count = self._heads[stem].count(",") + 1
        if len(formals) != count or len({f for f in formals if f.isidentifier()}) != count:
            raise refusal(head, f"write the left-hand side like {self._heads[stem]}")
        arguments = tuple(map(Symbol, formals))
        formula = parsed(text, {*system.names, *formals, "t"} - {*system.functions})
        formula = formula.xreplace(
            {s: system.expand(s) for s in formula.free_symbols - {*arguments}}
        )
        if others := sorted(map(str, formula.free_symbols - {*arguments, *system.parameters})):
            cause = f"{head} can depend only on its arguments and the parameters, not {others[0]}"
            raise refusal(text, cause)
        self._formulas[stem], self._lines[stem] = Lambda(arguments, formula), text

    def put_in(self, expression: Expr) -> Expr:
        def value(call: Unspecified) -> Expr:
            chosen = self._formulas[call.stem]
            places = [sympy.Dummy() for _ in chosen.variables]
            formula = chosen(*places)
            if any(call.orders):  # SymPy would take the argument of abs to be complex.
                formula = formula.replace(sympy.Abs, lambda a: sympy.sqrt(a**2))
            for argument, order in zip(places, call.orders, strict=True):
                formula = formula.diff(argument, order)
            return formula.xreplace(dict(zip(places, call.args, strict=True)))

        if not self._formulas:
            return expression
        return expression.replace(lambda node: isinstance(node, Unspecified), value)

    def concrete(self, result: Result) -> Result:
        """With the formulas in the plant and the controller. It refuses ones that are singular."""
        compensator, form, system = result.compensator, result.normal_form, result.system
        if not self._formulas or compensator is None:
            return result

        def each(formulas: tuple[Expr, ...]) -> tuple[Expr, ...]:
            return tuple(map(self.put_in, formulas))

        def values(table: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
            return dict(zip(table, each(tuple(table.values())), strict=True))

        factors: list[Expr] = []
        for factor in result.singularities:
            factors += self._factors(factor) if factor.has(Unspecified) else [factor]
        return replace(
            result,
            system=replace(
                system,
                dynamics=each(system.dynamics),
                constraints=each(system.constraints),
                suggestions=(),
            ),
            compensator=replace(
                compensator,
                dynamics=values(compensator.dynamics),
                feedback=values(compensator.feedback),
                constraints=each(compensator.constraints),
            ),
            normal_form=form
            and replace(
                form, coordinates=tuple(map(each, form.coordinates)), highest=each(form.highest)
            ),
            singularities=tuple(dict.fromkeys(factors)),
        )

    def _factors(self, factor: Expr) -> tuple[Expr, ...]:
        value = self.put_in(factor)
        if _is_zero(value):
            stem = min(call.stem for call in factor.atoms(Unspecified))
            raise refusal(
                self._lines[stem],
                f"with this {stem} the controller is singular everywhere, as "
                f"{format_expression(factor)} is zero; choose another, or write this one into the "
                "equations and search again",
            )
        found = tidy([sympy.factor_terms(value)])
        self.origins |= dict.fromkeys(found, factor)
        return found


def _example(head: str) -> str:
    """It has no derivative that vanishes, so it is as generic as a short formula can be."""
    arguments = head[head.index("(") + 1 : -1].split(", ")
    return f"exp({' + '.join(f'{name}/{i}' for i, name in enumerate(arguments, 5))})"


def _is_zero(expression: Expr) -> bool:
    """At a few points, to 40 digits: simplifying could take any time."""
    random = Random(0)
    for _ in range(3):
        symbols = sorted(expression.free_symbols, key=str)
        point = {s: sympy.Float(random.uniform(0.3, 1.5), 60) for s in symbols}
        terms = [term.xreplace(point).evalf(60) for term in sympy.Add.make_args(expression)]
        if not all(term.is_finite for term in terms):
            return False
        if abs(sum(terms)) > 1e-40 * max(map(abs, terms)):
            return False
    return True
