"""The report's sections on what follows from the outputs: the feedback, and the motions."""

import re
from collections.abc import Iterable, Sequence

from sympy import Expr, Pow, S, Symbol, acos, asin, atan, atan2, factor_terms, fraction

from dfl_studio.export.abbreviations import bulk
from dfl_studio.export.references import FLATNESS, cite
from dfl_studio.export.report_answer import output_names, outputs_of
from dfl_studio.export.tex_box import Box
from dfl_studio.export.tex_display import Column, Row, environment, in_words
from dfl_studio.language.equations.derivation import derivation
from dfl_studio.synthesis.result import NormalForm, Parametrization, Result
from dfl_studio.unspecified import signal_rate

#: Past these, in symbols, a formula that the reader can derive is left to the reader.
_LARGEST, _LARGEST_PARAMETRIZATION, _LARGEST_ON_A_SLIDE = 330, 1200, 200
#: Among more intermediate quantities than this, so are the rates of the others.
_MOST_STEPS = 8
_A, _B, _V, _NU = r"\mathbf{A}", r"\boldsymbol{\beta}", r"\mathbf{v}", r"\boldsymbol{\nu}"


def _is_short(rows: Iterable[Row], limit: int = _LARGEST) -> bool:
    return bulk(formula for row in rows for formula in row.formulas()) <= limit


def feedback_section(result: Result, column: Column, *, brief: bool = False) -> str:
    """The static feedback that completes the loop: explicit, or through the decoupling matrix.

    If it is ``brief``, as a slide must be, it has no long formula that the reader can derive.
    """
    compensator = result.compensator
    if not (compensator and result.indices):
        return ""
    name, outputs = column.notation.name, output_names(result, column)
    form = result.normal_form or _differentiated(result, column)
    targets = form.new_inputs if form else _targets(result, column)
    chains = [
        rf"\({name(y, index).tex} = {name(nu).tex}\)"
        for y, index, nu in zip(outputs, result.indices, targets, strict=False)
    ]
    s = "s" * (len(chains) > 1)
    parts = [] if outputs_of(result) else [f"Call the flat output{s} {column.listed(outputs)}."]
    parts.append(f"The feedback below makes the output{s} obey {in_words(chains)}.")
    if brief and form and _is_affine(result):
        formulas = form.feedback.values() if form.feedback else form.highest
        form = form if bulk(formulas) <= _LARGEST_ON_A_SLIDE else None
    if form is None:
        if _is_affine(result):
            parts += [_inverted(result, column), _by_lie_derivatives(result, column)]
        else:
            parts.append(_implicit(compensator.inputs, column, printed=False))
        return "\n".join(parts)

    def shown(which: str, rows: Sequence[Row]) -> list[str]:
        if not (rows and _is_short(rows)):
            return []
        return [f"The {which} derivative{'s are' if rows[1:] else ' is'}", column.display(rows)]

    coordinates = [
        column.row(y, value, dots)
        for y, values in zip(outputs, form.coordinates, strict=False)
        for dots, value in enumerate(values)
        if dots and not brief
    ]
    parts += shown("lower", coordinates)
    highest = column.rows(dict(zip(form.new_inputs, form.highest, strict=False)))
    law = column.rows(form.feedback or {})
    if law and _is_short(law):
        parts += shown("highest", [] if brief else highest)
        parts += ["The feedback law is", column.display(law)]
    elif matrix := _decoupling(form, result):
        parts += [_inverted(result, column), _entries(form, matrix, result, column)]
    else:
        parts += shown("highest", highest)
        parts.append(_implicit(compensator.inputs, column, printed=_is_short(highest)))
    return "\n".join(parts)


def _targets(result: Result, column: Column) -> list[Symbol]:
    return column.notation.numbered(len(result.indices or ()), "nu", "upsilon")


def _closed_loop(result: Result) -> dict[Symbol, Expr]:
    system, compensator = result.system, result.compensator
    assert compensator
    rates = zip(system.states, system.dynamics, strict=True)
    return {x: f.xreplace(compensator.feedback) for x, f in rates} | dict(compensator.dynamics)


def _is_affine(result: Result) -> bool:
    """Whether the closed loop is seen to be affine in its inputs, and the outputs free of them."""
    compensator = result.compensator
    assert compensator and result.indices
    rates, slopes = _closed_loop(result), (derivation({v: S.One}) for v in compensator.inputs)
    gains = (slope(rate) for slope in slopes for rate in rates.values())
    explicit = not compensator.constraints and all(result.indices)
    return explicit and not any(gain.has(*compensator.inputs) for gain in gains)


def _differentiated(result: Result, column: Column) -> NormalForm | None:
    """The outputs' derivatives along the closed loop. None if they grow too long to print.

    Below its index no derivative depends on the inputs, so their rates do not matter.
    """
    system, compensator, indices = result.system, result.compensator, result.indices
    assert compensator and indices
    if compensator.constraints or not (outputs := outputs_of(result)):
        return None
    rates, chains = _closed_loop(result) | dict.fromkeys(filter(None, [system.time]), S.One), []
    for output, index in zip(outputs, indices, strict=True):
        chain = [output.xreplace(compensator.feedback)]
        for _ in range(index):
            signals = {d: signal_rate(d) for d in chain[-1].free_symbols if system.is_signal(d)}
            chain.append(derivation(rates | signals)(chain[-1]))
            if bulk(chain[-1:]) > _LARGEST:
                return None
        chains.append(chain)
    lower, highest = tuple(tuple(c[:-1]) for c in chains), tuple(c[-1] for c in chains)
    return NormalForm(indices, lower, tuple(_targets(result, column)), highest, None)


def _decoupling(form: NormalForm, result: Result) -> list[list[Expr]] | None:
    """∂ν/∂v, if ν is affine in the inputs v. An input that is only implicit depends on them."""
    assert result.compensator
    inputs = result.compensator.inputs
    if result.compensator.constraints:
        return None
    slopes = [derivation({v: S.One}) for v in inputs]
    matrix = [[slope(rate) for slope in slopes] for rate in form.highest]
    return None if any(entry.has(*inputs) for row in matrix for entry in row) else matrix


def _inverted(result: Result, column: Column) -> str:
    assert result.compensator and result.indices
    inputs = result.compensator.inputs
    is_square = len(result.indices) == len(inputs)
    inverse = "-1" if is_square else r"\dagger"
    parts = [
        rf"The vector \({_NU}\) of highest derivatives is affine in {_inputs(inputs, column)}: "
        rf"\({_NU} = {_A}{_V} + {_B}\). So the feedback law is",
        rf"\[ {_V} = {_A}^{{{inverse}}} ({_NU} - {_B}), \]",
        rf"where the decoupling matrix \({_A}\) "
        + ("is invertible" if is_square else rf"has a right inverse \({_A}^\dagger\)")
        + " off the singular set.",
    ]
    return "\n".join(parts)


def _by_lie_derivatives(result: Result, column: Column) -> str:
    y = column.notation.name(output_names(result, column)[0]).tex.rpartition("_")[0] + "_i"
    f, lie = r"\mathbf{F}", r"\mathcal{L}"
    time = r", where \(\mathbf{F}_0\) includes \(\partial_t\)" * bool(result.system.timed)
    return (
        rf"Write the vector field of the closed loop as \({f}_0 + \sum_j {_V}_j {f}_j\){time}. "
        rf"With \({lie}\) for the Lie derivative and \(\kappa_i\) for the relative degree of "
        rf"\({y}\)," + "\n"
        rf"\[ {_A}_{{ij}} = {lie}_{{{f}_j}} {lie}_{{{f}_0}}^{{\kappa_i - 1}} {y}, \qquad "
        rf"{_B}_i = {lie}_{{{f}_0}}^{{\kappa_i}} {y}. \]"
    )


def _entries(form: NormalForm, matrix: list[list[Expr]], result: Result, column: Column) -> str:
    assert result.compensator
    inputs, parts = result.compensator.inputs, []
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
        if _is_affine(result):
            return _by_lie_derivatives(result, column)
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
    if _is_short(drift):
        return "\n".join(parts) + f":\n{column.display(drift)}"
    return "\n".join(parts) + "."


def _matrix(entries: list[Expr], size: int, column: Column) -> str:
    """Empty if it is too wide. amsmath sets at most ten columns."""
    boxes = [column.box(entry) for entry in entries]
    width = sum(max(box.width for box in boxes[j::size]) + 2 for j in range(size))
    if width + 9 > column.width or size > 10:
        return ""
    cells = [r"\displaystyle " * box.tall + box.tex for box in boxes]
    rows = (" & ".join(cells[i : i + size]) for i in range(0, len(cells), size))
    body = f" \\\\[{8 if any(box.tall for box in boxes) else 2}pt]\n".join(rows)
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
    rates = _rates(found)
    stems = {base: _stem(base)[0] for base, _ in rates.values()}
    definitions = dict(found.definitions)
    if len(definitions) > _MOST_STEPS:
        needed = {*found.states.values(), *found.inputs.values()}
        for symbol, (base, _) in reversed(rates.items()):
            if any(formula.has(symbol) for formula in needed):
                needed |= {base, definitions[base]}
        definitions = {s: f for s, f in definitions.items() if s in needed and not rates[s][1]}
        stems |= {s: re.sub(r"\d+$", str(i), stems[s]) for i, s in enumerate(definitions, 1)}
    dotted |= {s: Symbol(stems[base] + "'" * order) for s, (base, order) in rates.items()}
    steps, states, inputs = (
        [
            column.row(dotted.get(name, name), _unnested(f.xreplace(dotted)))
            for name, f in table.items()
        ]
        for table in (definitions, found.states, found.inputs)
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
    if len(definitions) < len(found.definitions):
        parts.append("The derivatives of the intermediate quantities follow by the chain rule.")
    if any(_has_branches(f) for row in (*steps, *states, *inputs) for f in row.formulas()):
        parts.append("This is one branch of the roots and inverse functions, and holds locally.")
    return "\n".join(parts)


def _stem(symbol: Symbol) -> tuple[str, int]:
    """s2_1 is the first derivative of s2."""
    match = re.fullmatch(r"(.+\d)_(\d+)", symbol.name)
    return (match[1], int(match[2])) if match else (symbol.name, 0)


def _rates(found: Parametrization) -> dict[Symbol, tuple[Symbol, int]]:
    """Each intermediate quantity as a derivative of the lowest one that is defined."""
    ranked = sorted(found.definitions, key=_stem, reverse=True)
    lowest = {_stem(symbol)[0]: symbol for symbol in ranked}
    bases = ((symbol, lowest[_stem(symbol)[0]]) for symbol in found.definitions)
    return {symbol: (base, _stem(symbol)[1] - _stem(base)[1]) for symbol, base in bases}


def _unnested(formula: Expr) -> Expr:
    """(a/2 + b)/c as (a + 2b)/(2c)."""
    return formula if fraction(formula)[1] == 1 else factor_terms(formula, clear=True)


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
