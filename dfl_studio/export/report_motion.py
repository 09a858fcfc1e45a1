"""The report's sections on what follows from the outputs: the feedback, and the motions."""

import re
from collections.abc import Iterable, Sequence

from sympy import Expr, Pow, S, Symbol, acos, asin, atan, atan2, factor_terms

from dfl_studio.export.abbreviations import bulk
from dfl_studio.export.references import FLATNESS, cite
from dfl_studio.export.report_answer import output_names, outputs_of
from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_display import Column, Row, environment, in_words
from dfl_studio.language.equations.derivation import derivation
from dfl_studio.synthesis.result import NormalForm, Result

#: Past these, in symbols, a formula that the reader can derive is left to the reader.
_LARGEST, _LARGEST_PARAMETRIZATION = 330, 1200
_A, _B, _V, _NU = r"\mathbf{A}", r"\boldsymbol{\beta}", r"\mathbf{v}", r"\boldsymbol{\nu}"


def _is_short(rows: Iterable[Row], limit: int = _LARGEST) -> bool:
    return bulk(formula for row in rows for formula in row.formulas()) <= limit


def feedback_section(result: Result, column: Column) -> str:
    """The static feedback that completes the loop: explicit, or through the decoupling matrix."""
    form, compensator = result.normal_form, result.compensator
    if not (compensator and outputs_of(result) and result.indices):
        return ""
    name, outputs = column.notation.name, output_names(result, column)
    targets = form.new_inputs if form else column.notation.numbered(len(outputs), "nu", "upsilon")
    chains = [
        rf"\({name(y, index).tex} = {name(nu).tex}\)"
        for y, index, nu in zip(outputs, result.indices, targets, strict=False)
    ]
    parts = [f"The feedback below makes the outputs obey {in_words(chains)}."]
    if form is None:
        return f"{parts[0]}\n{_implicit(compensator.inputs, column, printed=False)}"
    coordinates = [
        column.row(y, value, dots)
        for y, values in zip(outputs, form.coordinates, strict=False)
        for dots, value in enumerate(values)
        if dots
    ]
    if coordinates and _is_short(coordinates):
        parts += ["Their lower derivatives are", column.display(coordinates)]
    highest = column.rows(dict(zip(form.new_inputs, form.highest, strict=False)))
    law = column.rows(form.feedback or {})
    if law and _is_short(law):
        if _is_short(highest):
            parts += ["The highest derivatives are", column.display(highest)]
        return "\n".join([*parts, "The feedback law is", column.display(law)])
    if matrix := _decoupling(form, result):
        return "\n".join([*parts, _affine(form, matrix, compensator.inputs, column)])
    if printed := _is_short(highest):
        parts += ["The highest derivatives are", column.display(highest)]
    return "\n".join([*parts, _implicit(compensator.inputs, column, printed=printed)])


def _decoupling(form: NormalForm, result: Result) -> list[list[Expr]] | None:
    """∂ν/∂v, if ν is affine in the inputs v. An input that is only implicit depends on them."""
    assert result.compensator
    inputs = result.compensator.inputs
    if result.compensator.constraints:
        return None
    slopes = [derivation({v: S.One}) for v in inputs]
    matrix = [[slope(rate) for slope in slopes] for rate in form.highest]
    return None if any(entry.has(*inputs) for row in matrix for entry in row) else matrix


def _affine(
    form: NormalForm, matrix: list[list[Expr]], inputs: Sequence[Symbol], column: Column
) -> str:
    is_square = len(matrix) == len(inputs)
    inverse = "-1" if is_square else r"\dagger"
    parts = [
        rf"The highest derivatives are affine in {_inputs(inputs, column)}: "
        rf"\({_NU} = {_A}{_V} + {_B}\). So the feedback law is",
        rf"\[ {_V} = {_A}^{{{inverse}}} ({_NU} - {_B}), \]",
        rf"where the decoupling matrix \({_A}\) "
        + ("is invertible" if is_square else rf"has a right inverse \({_A}^\dagger\)")
        + " off the singular set.",
    ]
    entries = {
        (i, j): factor_terms(entry) if bulk([entry]) <= _LARGEST else entry
        for i, row in enumerate(matrix, 1)
        for j, entry in enumerate(row, 1)
    }
    comma = "," * (len(inputs) > 9)
    rows = [
        Row(Box(rf"{_A}_{{{i}{comma}{j}}}", 4), (entry,))
        for (i, j), entry in entries.items()
        if entry != 0
    ]
    if not _is_short(rows, 2 * _LARGEST):
        parts.append(rf"It is the Jacobian matrix of the highest derivatives in \({_V}\).")
    elif whole := _matrix(list(entries.values()), len(inputs), column):
        parts += ["It is", whole]
    else:
        parts += [f"Its{' nonzero' * (len(rows) < len(entries))} entries are", column.display(rows)]
    idle = dict.fromkeys(inputs, S.Zero)
    drift = [
        Row(Box(rf"{_B}_{{{i}}}", 2.6), (rate.xreplace(idle),))
        for i, rate in enumerate(form.highest, 1)
    ]
    parts.append(rf"The vector \({_B}\) holds the highest derivatives at \({_V} = 0\)")
    if _is_short(drift, 2 * _LARGEST):
        return "\n".join(parts) + f":\n{column.display(drift)}"
    return "\n".join(parts) + "."


def _matrix(entries: list[Expr], size: int, column: Column) -> str:
    """Empty if it is too wide. amsmath sets at most ten columns."""
    boxes = [column.box(entry) for entry in entries]
    width = sum(max(box.width for box in boxes[j::size]) + 2 for j in range(size))
    if width + 9 > column.width or size > 10:
        return ""
    rows = (" & ".join(box.tex for box in boxes[i : i + size]) for i in range(0, len(boxes), size))
    body = " \\\\[2pt]\n".join(rows)
    return f"\\[ {_A} = {environment('pmatrix', body)}. \\]"


def _inputs(inputs: Sequence[Symbol], column: Column) -> str:
    entries = r",\allowbreak ".join(column.box(v).tex for v in inputs)
    return rf"\({_V} = {f'({entries})' if len(inputs) > 1 else entries}\)"


def _implicit(inputs: Sequence[Symbol], column: Column, *, printed: bool) -> str:
    which = "these equations" if printed else "those equations, written out along the dynamics,"
    return (
        f"The feedback law solves {which} for {_inputs(inputs, column)}. It exists by the implicit "
        rf"function theorem, as the decoupling matrix \({_A} = \partial{_NU}/\partial{_V}\) has "
        "full row rank off the singular set."
    )


def parametrization_section(result: Result, column: Column) -> str:
    if (found := result.parametrization) is None:
        return ""
    dotted = {
        symbol: Symbol(name.name + "'" * order)
        for name, jet in zip(output_names(result, column), found.outputs, strict=False)
        for order, symbol in enumerate(jet)
    }
    for symbol in found.definitions:  # s2_1 is the rate of s2.
        if match := re.fullmatch(r"(.+\d)_(\d+)", symbol.name):
            dotted[symbol] = Symbol(match[1] + "'" * int(match[2]))
    steps, states, inputs = (
        [column.row(dotted.get(name, name), f.xreplace(dotted)) for name, f in table.items()]
        for table in (found.definitions, found.states, found.inputs)
    )
    opening = (
        f"The system is flat{cite(FLATNESS)}: its states and inputs are functions of the flat "
        f"outputs and their derivatives{', and of the time' * bool(result.system.timed)}."
    )
    if not _is_short([*steps, *states, *inputs], _LARGEST_PARAMETRIZATION):
        return f"{opening} The formulas are too long to print."
    parts = [opening]
    if steps:
        parts += ["With the intermediate quantities", column.verbatim(steps, end=",")]
    parts += ["the states are" if steps else "The states are", column.display(states, end=",")]
    parts += ["and the inputs are", column.display(inputs)]
    if any(_has_branches(f) for row in (*steps, *states, *inputs) for f in row.formulas()):
        parts.append("This is one branch of the roots and inverse functions, and holds locally.")
    return "\n".join(parts)


def _has_branches(formula: Expr) -> bool:
    roots = (not power.exp.is_Integer for power in formula.atoms(Pow))
    return any(roots) or formula.has(asin, acos, atan, atan2)


def zero_dynamics_section(result: Result, column: Column) -> str:
    if (found := result.zero_dynamics) is None:
        return ""
    parts = [column.notation.prose(re.sub(r"(?<!e)-(?=\d)", "−", found.sentence))]
    if found.equations:
        rows = column.rows(found.equations, dots=1)
        parts += ["While the outputs are held, the states that are left obey", column.display(rows)]
    return "\n".join(parts)
