"""What was read from any kind of file, as the text of a .dfl document that says the same."""

from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from random import Random

from sympy import Expr, Float, Rational, Symbol, sign

from dfl_studio.errors import InputError
from dfl_studio.language.reader import read
from dfl_studio.language.reading import Reading
from dfl_studio.printer import format_expression, format_system, open_lines
from dfl_studio.system import System

_WIDTH, _DIGITS = 80, 50


def write_document(reading: Reading, origin: str) -> str:
    """The system with its own names and settings, under a comment that names its ``origin``.

    The text is read back, since a program's names may mean something else in mathematics.

    >>> print(write_document(read("g = 9.81; a = g*x**2; xdot = u - a"), "mine.txt"), end="")
    # Imported from mine.txt
    inputs: u
    parameters: g = 9.81
    let a = g*x^2
    x' = -a + u
    """
    system = reading.system
    head = [f"# Imported from {origin}"]
    warnings = [remark for remark in reading.remarks if remark.warning]
    head += [f"# Warning, on its line {remark.line}: {remark.text}" for remark in warnings]
    # A likely typo stays undeclared if it can, so that the editor goes on pointing at it.
    places = {(remark.line, remark.column) for remark in warnings}
    typos = {name for name, at in system.places.items() if at in places} - set(system.values)
    writers: list[Callable[[System], str]] = [partial(_with_names, undeclared=typos)] * bool(typos)
    titles = [("name", system.name), *(("caveat", caveat) for caveat in system.caveats)]
    head += [f"{kind}: {text.replace('#', '')}" for kind, text in titles if text.strip()]
    head = [" ".join("".join(c if c.isprintable() else " " for c in h).split()) for h in head]
    settings = [f"{extra.kind}: {extra.payload}" for extra in reading.extras]
    bare, cause = replace(system, name="", caveats=()), "it would be read as another system"
    for write in (*writers, _with_names, format_system):
        lines = [*head, *write(bare).splitlines(), *[""] * bool(settings), *settings]
        text = "\n".join(lines) + "\n"
        try:
            if same_system(system, read(text).system):
                return text
        except InputError as error:
            cause = error.cause
    raise InputError(f"the system cannot be written as a .dfl text: {cause}")


def _show(expression: Expr) -> str:
    """With 9.81 for 981/100. Halves and quarters inside a formula stay fractions."""
    decimals = {
        n: sign(n) * Symbol(f"{Decimal(abs(n.p)) / n.q:f}")
        for n in expression.atoms(Rational)
        if n.q > 1 and 10**20 % n.q == 0 and abs(n.p) < 10**18 and (n.q % 5 == 0 or n == expression)
    }
    return format_expression(expression.xreplace(decimals)).replace("**", "^")


def _listed(keyword: str, symbols: Iterable[Symbol], values: Mapping[Symbol, Expr]) -> list[str]:
    lines: list[str] = []
    for symbol in symbols:
        item = f"{symbol} = {_show(values[symbol])}" if symbol in values else str(symbol)
        if lines and len(lines[-1]) + len(item) < _WIDTH:
            lines[-1] += f", {item}"
        else:
            lines.append(f"{keyword}: {item}")
    return lines


def _with_names(system: System, undeclared: Container[Symbol] = ()) -> str:
    lines = _listed("inputs", system.inputs, {})
    declared = (name for name in system.parameters if name not in undeclared)
    lines += _listed("parameters", declared, system.values)
    lines += open_lines(system)
    lines += [f"let {name} = {_show(value)}" for name, value in system.definitions.items()]
    lines += [f"{x}' = {_show(f)}" for x, f in zip(system.states, system.written, strict=True)]
    lines += [f"constraint: {_show(constraint)} = 0" for constraint in system.constraints]
    lines += _listed("point", system.operating_point, system.operating_point)
    if outputs := [_show(system.abbreviate(output)) for output in system.suggestions]:
        lines.append(f"suggest: {', '.join(outputs)}")
    return "\n".join(lines)


def same_system(old: System, new: System) -> bool:
    """Whether they differ only in how sums and products are grouped."""

    def outline(s: System) -> tuple[object, ...]:
        names = s.states, s.inputs, set(s.parameters), set(s.values), set(s.operating_point)
        return *names, s.timed, len(s.suggestions), len(s.constraints), len(s.caveats)

    def formulas(s: System) -> list[Expr]:
        values = [s.values[name] for name in old.values]
        point = [s.operating_point[name] for name in old.operating_point]
        constraints = sorted(
            (g**2 for g in s.constraints), key=lambda g: sorted(map(str, g.free_symbols))
        )
        return [*s.dynamics, *s.suggestions, *constraints, *values, *point]

    if outline(old) != outline(new):
        return False
    return all(a == b or _agree(a, b) for a, b in zip(formulas(old), formulas(new), strict=True))


def _agree(first: Expr, second: Expr) -> bool:
    """Compared at points of mixed signs: expanding a difference could take any time."""
    random, names = Random(0), sorted(first.free_symbols | second.free_symbols, key=str)
    with suppress(TypeError):  # A value that is no number cannot be compared.
        for low in (0.1, -1, -1):
            point = {name: Float(random.uniform(low, 1), _DIGITS) for name in names}
            a, b = (each.xreplace(point).evalf(_DIGITS) for each in (first, second))
            if not abs(a - b) <= abs(a) * 1e-30:
                return False
        return True
    return False
