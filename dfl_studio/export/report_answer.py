"""The report's sections on the answer. Each is empty when the result has nothing for it."""

from collections.abc import Sequence
from itertools import groupby

from sympy import Expr, Symbol

from dfl_studio.export.abbreviations import bulk
from dfl_studio.export.report_system import forms_row
from dfl_studio.export.snippet import caveat_paragraphs as caveat_paragraphs
from dfl_studio.export.snippet import compensator_notes, compensator_rows
from dfl_studio.export.tex_box import EMPTY, Box
from dfl_studio.export.tex_display import Column, Row, environment, in_words, nonvanishing
from dfl_studio.language import parse_expression
from dfl_studio.synthesis.result import ArrowReport, Result

#: Past this, in symbols, a formula that the reader can derive is left to the reader.
_LARGEST_PROJECTION = 80
_MOST_ALTERNATIVES = 12


def chain_section(result: Result, column: Column) -> str:
    chain, steps = result.chain, []
    runs = groupby(range(len(chain)), lambda i: i > 0 and _continues(chain[i - 1], chain[i]))
    for continues, run in runs:
        places = list(run)
        if continues:
            steps.append(_integrators(places[0] + 1, [chain[i] for i in places], column))
        else:
            steps += [_step(i + 1, chain[i], column) for i in places]
    if result.alternatives:
        items = [
            rf"\item along {', then '.join(column.inline(arrow.output) for arrow in chain)}"
            for chain in result.alternatives[:_MOST_ALTERNATIVES]
        ]
        if (rest := len(result.alternatives) - len(items)) > 0:
            items.append(rf"\item and {rest} more")
        steps.append(
            "Other chains reach the same loss. They extend\n"
            "\\begin{itemize}\n" + ";\n".join(items) + ".\n\\end{itemize}"
        )
    return "\n\n".join(steps)


def _continues(last: ArrowReport, arrow: ArrowReport) -> bool:
    """Whether it only puts an integrator before the input that the last arrow brought in."""
    return arrow.function == arrow.replaced == last.new_input and arrow.loss == 1


def _integrators(first: int, arrows: Sequence[ArrowReport], column: Column) -> str:
    old, new = column.inline(arrows[0].replaced), column.inline(arrows[-1].new_input)
    states = column.listed(arrow.state for arrow in arrows)
    if len(arrows) == 1:
        return (
            rf"\paragraph{{Step {first}.}}" + f"\nPut an integrator before {old}, which becomes "
            f"the state {states}. Its rate is the new input {new}."
        )
    last = f"{'and' if len(arrows) == 2 else 'to'} {first + len(arrows) - 1}"
    return (
        rf"\paragraph{{Steps {first} {last}.}}" + f"\nPut {len(arrows)} integrators before {old}, "
        f"with the states {states} and the new input {new}."
    )


def _step(number: int, arrow: ArrowReport, column: Column) -> str:
    state, new, old = map(column.inline, (arrow.state, arrow.new_input, arrow.replaced))
    degree = arrow.relative_degree
    parts = [rf"\paragraph{{Step {number}.}}"]
    if column.box(arrow.output).width <= 24:
        parts.append(f"Extend along {column.inline(arrow.output)}, of relative degree {degree}.")
    elif arrow.output == arrow.function:
        parts.append(f"Extend along {state} below, which has relative degree {degree}.")
    else:
        display = column.display([Row(EMPTY, (arrow.output,))])
        parts += [f"Extend along the following output, of relative degree {degree}:", display]
    if arrow.loss != 1:
        parts.append(f"This arrow has loss {arrow.loss:g}.")
    parts.append(f"The rate of the new state {state} is the new input {new}, which replaces {old}.")
    rows = [column.row(arrow.state, arrow.function)]
    projection = rf"The projection \(\pi_{{{number}}}\)"
    if arrow.projection is None or bulk([arrow.projection]) > _LARGEST_PROJECTION:
        parts.append(f"{projection} recovers {old} by solving")
    elif arrow.function == arrow.replaced:
        parts.append(f"{projection} identifies {old} with {state}.")
        rows = []
    else:
        parts.append(f"{projection} solves the first of these equations for {old}:")
        rows.append(column.row(arrow.replaced, arrow.projection))
    if rows:
        parts.append(column.display(rows))
    return "\n".join(parts)


def compensator_section(result: Result, column: Column, *, figure: bool = True) -> str:
    compensator = result.compensator
    if compensator is None or not compensator.states:
        return ""
    states, inputs = compensator.states, compensator.inputs
    shown, label = (r" (Figure~\ref{fig:precompensator})", "") if figure else ("", "-values")
    return "\n".join(
        filter(
            None,
            [
                f"The precompensator{shown} has the "
                f"state{'s' * (len(states) > 1)} {column.listed(states)}, and the "
                f"input{'s' * (len(inputs) > 1)} {column.listed(inputs)}. It is",
                column.display(
                    compensator_rows(compensator, column), label=f"eq:precompensator{label}"
                ),
                compensator_notes(result, column),
                "The figure does not show the dependence on time."
                * bool(figure and result.system.timed),
            ],
        )
    )


def outputs_of(result: Result) -> tuple[Expr, ...]:
    """The flat outputs, or the given ones that the answer decouples."""
    system = result.system
    texts = result.options.outputs if result.verdict == "regular" else ()
    return result.flat_outputs or tuple(parse_expression(t, system.names, system) for t in texts)


def output_names(result: Result, column: Column) -> list[Symbol]:
    """New symbols, one for each output."""
    number = max(len(result.flat_outputs or ()), len(result.indices or ()))
    return column.notation.numbered(number, "y", "zeta", "eta", "xi", "Y")


def pfaffian_rows(result: Result) -> list[Row]:
    return [
        forms_row(Box(rf"\mathcal{{K}}_{{{index}}}", 3.4), forms)
        for index, forms in result.pfaffian_systems.items()
    ]


def unreached_rows(result: Result, column: Column) -> list[Row]:
    """Each function that no input reaches, and its rate. One that is no state is given a name."""
    if (found := result.uncontrollable) is None:
        return []
    compound = [h for h in found.functions if not h.is_Symbol]
    names = dict(zip(compound, column.notation.numbered(len(compound), "h", "H", "c"), strict=True))
    rows = []
    for h, rate in zip(found.functions, found.rates, strict=True):
        rows += [column.row(names[h], h)] if h in names else []
        rows.append(column.row(names.get(h, h), rate, 1))
    return rows


def outputs_title(result: Result) -> str:
    return "Outputs" if result.verdict == "regular" else "Flat outputs"


def outputs_section(result: Result, column: Column) -> str:
    parts = []
    loop = "closed loop" if result.order else "system"
    indices = rf"\(({', '.join(map(str, result.indices))})\)" if result.indices else ""
    regular = result.verdict == "regular"
    if indices and regular:
        parts.append(f"The outputs of the {loop} have the vector relative degree {indices}.")
    elif result.indices:
        which = f"indices {indices}" if len(result.indices) > 1 else f"index {result.indices[0]}"
        parts.append(rf"The {loop} has the Brunovsk\'y {which}.")
    names = output_names(result, column)
    if outputs := outputs_of(result):
        rows = column.rows(dict(zip(names, outputs, strict=False)))
        parts += ["They are" if regular else "A flat output is", column.display(rows)]
    elif result.pfaffian_systems:
        parts += [
            r"No closed form of the flat outputs was found. Those of index \(k\) are first "
            r"integrals of the integrable system \(\mathcal{K}_k\):",
            column.display(pfaffian_rows(result)),
        ]
    elif result.verdict == "linearizable":
        parts.append("No closed form of the flat outputs was found.")
    return "\n".join(parts)


def singularities_section(result: Result, column: Column) -> str:
    parts = []
    if result.singularities:
        rows = [nonvanishing(s) for s in result.singularities]
        parts += ["The construction holds where", column.display(rows)]
    if result.regular_at_point is not None:
        point = [
            column.equality(symbol, value)
            for symbol, value in result.system.operating_point.items()
        ]
        place = f", where {in_words(point)}" if point else ""
        state = "regular" if result.regular_at_point else "singular"
        parts.append(f"The answer is {state} at the operating point{place}.")
    return "\n".join(parts)


def remarks_section(result: Result, column: Column) -> str:
    remarks = (remark for remark in result.remarks if remark not in result.system.caveats)
    items = "\n".join(rf"\item {column.notation.prose(remark)}" for remark in remarks)
    return items and environment("itemize", items)
