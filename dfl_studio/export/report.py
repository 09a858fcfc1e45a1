"""The whole answer as an article that compiles as it stands."""

from dataclasses import replace

from dfl_studio.errors import InputError
from dfl_studio.export import report_answer as answer
from dfl_studio.export import report_motion as motion
from dfl_studio.export.notation import Notation
from dfl_studio.export.references import MANUAL, bibliography, cite
from dfl_studio.export.report_proof import argument_section
from dfl_studio.export.report_system import flag_section, system_section
from dfl_studio.export.snippet import caveat_paragraphs
from dfl_studio.export.tex_display import TWO_COLUMN, Column, in_words
from dfl_studio.export.tex_text import latex_text
from dfl_studio.export.tikz import category_figure, loop_figure
from dfl_studio.extension.finding import PAPER
from dfl_studio.language import parse_expression
from dfl_studio.replay.wording import count
from dfl_studio.search.events import Finished, Goal
from dfl_studio.synthesis.result import ObjectReport, Result

_TEXT_WIDTH = 150
_PREAMBLE = r"""\documentclass[10pt,a4paper{columns}]{{article}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern}}
\usepackage[{page},vmargin=25mm]{{geometry}}
\usepackage{{amsmath,booktabs,float,tikz}}
\allowdisplaybreaks
\raggedbottom
\setlength{{\emergencystretch}}{{4em}}

\title{{{title}}}
\author{{}}
\date{{\vspace{{-3em}}}}"""
_HEADLINES = {
    "regular": "The outputs can be decoupled.",
    "impossible": "Impossible.",
    "undecided": "Undecided.",
}
_STRATEGIES = {
    "astar": r"A\(^\star\) on the lower bound",
    "dijkstra": "Dijkstra's algorithm",
    "lid": "the LID heuristic",
}
_CUT_SHORT = {
    "order limit": "The search ended at its limit on order.",
    "object limit": "The search ended at its limit on objects.",
    "time limit": "The search ran out of time.",
    "stopped": "The search was stopped.",
}
_ARGUMENTS = {"impossible": "The obstruction", "undecided": "What is known"}


def title(result: Result) -> str:
    return latex_text(result.system.name) or "Dynamic feedback linearization"


def headline(result: Result) -> str:
    """The verdict in a few plain words, to go before the reason."""
    if result.verdict == "linearizable":
        return "Dynamically feedback linearizable." if result.order else "Feedback linearizable."
    return _HEADLINES[result.verdict]


def argument_title(result: Result) -> str:
    return _ARGUMENTS.get(result.verdict, "Minimality")


def to_latex(result: Result, *, two_column: bool = False) -> str:
    """The report on a result, whatever its verdict, as a document for pdflatex.

    ``two_column`` sets it in two columns. For a fragment to paste into a paper, use `render`.
    """
    column = Column(Notation.of(result), TWO_COLUMN if two_column else _TEXT_WIDTH)
    prose = column.notation.prose
    page = f"textwidth={2 * TWO_COLUMN + 6:g}mm,columnsep=6mm"
    preamble = _PREAMBLE.format(
        columns=",twocolumn" * two_column,
        page=page if two_column else f"textwidth={_TEXT_WIDTH}mm",
        title=title(result),
    )
    summary = [rf"\noindent\textbf{{{headline(result)}}}", prose(result.reason)]
    if other := result.with_values:
        values = in_words([column.equality(*pair) for pair in result.system.values.items()])
        summary = [
            rf"\noindent For generic parameters: \textbf{{{headline(result)}}}",
            f"{prose(result.reason)}\n",
            rf"\noindent With {values}: \textbf{{{headline(other)}}}",
            prose(other.reason),
        ]
    base = result.base
    # In reading order, since a name for a subexpression is defined where it first appears.
    sections = {
        "System": system_section(result.system, column),
        "Derived flag": flag_section(base, column) + _bounds(result, base) if base else "",
        **_answer_sections(result, column, figure=True),
        argument_title(result): (argument_section(result, column) if result.order != 0 else ""),
        "With the given values": _values_section(result, column.millimetres),
        "Method": _search_section(result, column),
        "Remarks": answer.remarks_section(result, column),
    }
    body = [f"\\section{{{heading}}}\n{text}" for heading, text in sections.items() if text]
    body = [*caveat_paragraphs(result), *body]
    body.append(bibliography("\n".join(body), result))
    opening = "\\begin{document}\n\\maketitle"
    return "\n\n".join([preamble, opening, "\n".join(summary).strip(), *body, "\\end{document}\n"])


def _answer_sections(result: Result, column: Column, *, figure: bool) -> dict[str, str]:
    return {
        "Chain of extensions": answer.chain_section(result, column),
        "Precompensator": (text := answer.compensator_section(result, column, figure=figure))
        and (f"{text}\n\n{loop_figure(result, column)}" if figure else text),
        answer.outputs_title(result): answer.outputs_section(result, column),
        "Feedback law": motion.feedback_section(result, column),
        "Parametrization": motion.parametrization_section(result, column),
        "Zero dynamics": motion.zero_dynamics_section(result, column),
        "Singularities": answer.singularities_section(result, column),
    }


def _values_section(result: Result, millimetres: float) -> str:
    """The second answer, in a notation of its own, since its added states are other ones."""
    if (other := result.with_values) is None:
        return ""
    column = Column(Notation.of(other), millimetres)
    others = tuple(remark for remark in other.remarks if remark not in result.remarks)
    parts = {
        **_answer_sections(other, column, figure=False),
        argument_title(other): argument_section(other, column, after_flag=False),
        "Remarks": answer.remarks_section(replace(other, remarks=others), column),
    }
    return "\n\n".join(f"\\subsection{{{name}}}\n{text}" for name, text in parts.items() if text)


def _bounds(result: Result, base: ObjectReport) -> str:
    best = max((found.value for found in base.bounds), default=0)
    if result.verdict == "impossible" or result.options.outputs or base.involutive or not best:
        return ""
    names = [found.name for found in base.bounds if found.value == best]
    return (
        f"\nBy the {in_words(names)} bound{'s' * (len(names) > 1)}{cite(MANUAL)}, a linearizing "
        f"extension has order at least {best}."
    )


def _search_section(result: Result, column: Column) -> str:
    options = result.options

    def output(text: str) -> str:
        try:
            return column.inline(parse_expression(text, result.system.names, result.system))
        except InputError:
            return latex_text(text)

    def outputs(texts: tuple[str, ...]) -> str:
        return in_words([output(text) for text in texts])

    arrows = "pure prolongations" if options.arrows == "pure" else "general one-fold extensions"
    restricted = options.strategy == "lid" and options.lid_restriction
    parts = []
    ending = result.events[-1] if result.events else None
    if isinstance(ending, Goal):
        parts.append("The extension was chosen by hand.")
    elif result.verdict != "impossible" and result.order != 0:
        parts.append(
            f"The search{cite(PAPER)} ran over {arrows} with {_STRATEGIES[options.strategy]}"
            f"{', never letting LID rise,' * restricted} and met "
            f"{count(result.objects, 'object')}."
        )
    if options.outputs:
        parts.append(f"The goal was a vector relative degree for {outputs(options.outputs)}.")
    if options.suggestions:
        parts.append(f"The search was also given {outputs(options.suggestions)} to extend along.")
    if options.forbidden:
        parts.append(f"No extension was allowed along {outputs(options.forbidden)}.")
    if options.costs:
        costs = [f"{cost:g} along {output(channel)}" for channel, cost in options.costs.items()]
        parts.append(f"An integrator cost {in_words(costs)}, and 1 elsewhere.")
    if isinstance(ending, Finished) and ending.outcome in _CUT_SHORT:
        parts.append(_CUT_SHORT[ending.outcome])
    figure = category_figure(result, column) if result.objects > 1 else ""
    if figure:
        parts.append(r"Figure~\ref{fig:category} shows the category.")
    parts.append(
        "Ranks and zero tests were decided numerically, in high precision at random points, so "
        "they hold generically and are not symbolic proofs."
    )
    # So near the end, a figure that floats would land among the references.
    return "\n\n".join(filter(None, ["\n".join(parts), figure.replace("[!htbp]", "[H]", 1)]))
