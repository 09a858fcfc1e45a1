"""The report's sections on the system itself: its equations and its derived flag."""

from collections.abc import Sequence

from sympy import Function, S

from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_display import Column, Row, environment, in_words
from dfl_studio.synthesis.result import TIME, Form, ObjectReport
from dfl_studio.system import System

ANGLES = (r"\langle", r"\rangle")


def system_section(system: System, column: Column) -> str:
    groups = {"state": system.states, "input": system.inputs, "parameter": system.parameters}
    named = [
        f"the {noun}{'s' * (len(symbols) > 1)} {column.listed(symbols)}"
        for noun, symbols in groups.items()
        if symbols
    ]
    rates = column.rows(dict(zip(system.states, system.written, strict=True)), dots=1)
    parts = [
        f"With {', '.join(named[:-1])}{', and ' * (len(named) > 1)}{named[-1]}, the system is",
        column.with_definitions(rates, column.rows(system.definitions)),
    ]
    if system.values:
        values = [column.equality(name, value) for name, value in system.values.items()]
        parts.append(f"The analysis keeps the parameters symbolic; nominally {in_words(values)}.")
    return "\n".join(parts)


def flag_section(base: ObjectReport, column: Column) -> str:
    parts = [
        rf"The forms \(\mathrm{{d}}x^i - f^i\,\mathrm{{d}}t\) generate \({_ideal(0)}\), and "
        rf"\({_ideal('k+1')}\) is the derived ideal of \({_ideal('k')}\). "
        rf"The defect of \({_with_time('k')}\) counts the generators that fail to close."
    ]
    if base.flag:
        parts.append(_table(base))
    known = [ideal for ideal in base.flag if ideal.generators is not None]
    if known:
        rows = [
            Row(Box(_with_time(i.index), 10), (*(i.generators or ()), {TIME: S.One}), ANGLES)
            for i in known
        ]
        parts += ["The ideals are", column.display(rows)]
    return "\n".join(parts) + "\n\n" + _conditions(base, column)


def forms_row(left: Box, forms: Sequence[Form]) -> Row:
    return Row(left, tuple(forms) or (S.Zero,), ANGLES)


def _conditions(base: ObjectReport, column: Column) -> str:
    holds = {True: "holds", False: "fails"}
    parts = [
        f"The controllability condition (Con) {holds[base.controllable]}, and the involutivity "
        f"condition (Inv) {holds[base.involutive]}."
    ]
    if base.leading_index is None:
        return f"{parts[0]} The leading integrability defect (LID) is {base.lid}."
    parts.append(
        rf"The first ideal that is not integrable is \({_with_time(base.leading_index)}\), so the "
        f"leading integrability defect (LID) is {base.lid}."
    )
    leading = next((ideal for ideal in base.flag if ideal.index == base.leading_index), None)
    if leading and leading.obstructions:
        subject = "forms that fail to close are" if base.lid > 1 else "form that fails to close is"
        rows = [Row(Box("", 0), (form,)) for form in leading.obstructions]
        parts += [f"The {subject}", column.display(rows)]
    if base.closing_set:
        exact = tuple({h: S.One} if h.is_Symbol else Function("d")(h) for h in base.closing_set)
        row = Row(Box("V", 1.8), exact, (r"\{", r"\}"))
        parts += ["A smallest set of exact forms that closes this ideal is", column.display([row])]
    return "\n".join(parts)


def _table(base: ObjectReport) -> str:
    def cell(number: int | None) -> str:
        return "?" if number is None else str(number)

    tables = []
    for start in range(0, len(base.flag), 8):
        ideals = base.flag[start : start + 8]
        lines = [
            r"\toprule",
            " & ".join([r"\(k\)", *(str(i.index) for i in ideals)]) + r" \\ \midrule",
            " & ".join([rf"\(\dim {_ideal('k')}\)", *(cell(i.dimension) for i in ideals)]) + r" \\",
            " & ".join(["defect", *(cell(i.defect) for i in ideals)]) + r" \\ \bottomrule",
        ]
        table = environment("tabular", "\n".join(lines), f"{{l{'c' * len(ideals)}}}")
        tables.append(environment("center", table))
    if any(None in (ideal.dimension, ideal.defect) for ideal in base.flag):
        tables.append("A question mark stands for a number that was not worked out.")
    return "\n".join(tables)


def _ideal(index: int | str) -> str:
    return rf"\mathcal{{I}}^{{({index})}}"


def _with_time(index: int | str) -> str:
    return rf"\langle {_ideal(index)}, \mathrm{{d}}t \rangle"
