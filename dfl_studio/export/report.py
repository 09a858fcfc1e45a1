"""The whole answer as an article that compiles as it stands."""

from dfl_studio.export import report_answer as answer
from dfl_studio.export.narration import counted, narrate
from dfl_studio.export.notation import Notation
from dfl_studio.export.report_system import flag_section, system_section
from dfl_studio.export.tex_display import TWO_COLUMN, Column, environment, in_words
from dfl_studio.export.tex_text import latex_text
from dfl_studio.export.tikz import category_figure, label_expression, loop_figure
from dfl_studio.search.events import Finished
from dfl_studio.synthesis.result import Result

_TEXT_WIDTH = 150
_PREAMBLE = r"""\documentclass[10pt,a4paper{columns}]{{article}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern}}
\usepackage[{page},vmargin=25mm]{{geometry}}
\usepackage{{amsmath,booktabs,tikz}}
\allowdisplaybreaks
\setlength{{\emergencystretch}}{{4em}}

\title{{{title}}}
\author{{}}
\date{{\vspace{{-3em}}}}"""
_MINIMALITY = {
    "proven": "It is minimal among all chains of one-fold prolongations.",
    "searched": "It is minimal among the arrows searched.",
    "unknown": "It is not known to be minimal.",
    None: "",
}
_STRATEGIES = {
    "astar": r"A\(^\star\) on the lower bound",
    "dijkstra": "Dijkstra's algorithm",
    "lid": "the LID heuristic",
}
_ARGUMENTS = {"impossible": "The obstruction", "undecided": "What is known"}


def title(result: Result) -> str:
    return latex_text(result.system.name) or "Dynamic feedback linearization"


def verdict_sentences(result: Result) -> str:
    """The verdict in a line or two of LaTeX text."""
    if result.verdict == "impossible":
        return "No dynamic extension exists."
    if result.verdict == "undecided":
        return "Undecided."
    goal = "Feedback linearizable" if result.verdict == "linearizable" else "Regular"
    if not result.order:
        return f"{goal} by static feedback."
    return f"{goal} with a precompensator of order {result.order}."


def minimality_sentence(result: Result) -> str:
    return _MINIMALITY[result.minimality] if result.order else ""


def to_latex(result: Result, *, two_column: bool = False) -> str:
    """The report on a result, whatever its verdict, as a document for pdflatex."""
    column = Column(Notation.of(result), TWO_COLUMN if two_column else _TEXT_WIDTH)
    prose = column.notation.prose
    page = f"textwidth={2 * TWO_COLUMN + 6:g}mm,columnsep=6mm"
    preamble = _PREAMBLE.format(
        columns=",twocolumn" * two_column,
        page=page if two_column else f"textwidth={_TEXT_WIDTH}mm",
        title=title(result),
    )
    summary = [rf"\noindent\textbf{{{verdict_sentences(result)}}}", prose(result.reason)]
    if "minimal" not in result.reason:
        summary.append(minimality_sentence(result))
    remarks = "\n".join(rf"\item {prose(remark)}" for remark in result.remarks)
    # In reading order, since a name for a subexpression is defined where it first appears.
    sections = {
        "System": system_section(result.system, column),
        "Derived flag": flag_section(result.base, column),
        "Chain of extensions": answer.chain_section(result, column),
        "Precompensator": (text := answer.compensator_section(result, column))
        and f"{text}\n\n{loop_figure(result, column)}",
        "Outputs" if result.verdict == "regular" else "Flat outputs": answer.outputs_section(
            result, column
        ),
        "Singularities": answer.singularities_section(result, column),
        _ARGUMENTS.get(result.verdict, "Minimality"): (
            answer.argument_section(result, column) if result.order != 0 else ""
        ),
        "Search": _search_section(result, column),
        "Remarks": remarks and environment("itemize", remarks),
    }
    body = [f"\\section{{{heading}}}\n{text}" for heading, text in sections.items() if text]
    opening = "\\begin{document}\n\\maketitle"
    return "\n\n".join([preamble, opening, "\n".join(summary).strip(), *body, "\\end{document}\n"])


def _search_section(result: Result, column: Column) -> str:
    options = result.options

    def output(text: str) -> str:
        expr = label_expression(text)
        return latex_text(text) if expr is None else column.inline(expr)

    def outputs(texts: tuple[str, ...]) -> str:
        return in_words([output(text) for text in texts])

    arrows = "pure prolongations" if options.arrows == "pure" else "general one-fold extensions"
    restricted = options.strategy == "lid" and options.lid_restriction
    parts = []
    if result.verdict != "impossible":
        parts.append(
            f"The search ran over {arrows} with {_STRATEGIES[options.strategy]}"
            f"{', never letting LID rise,' * restricted} and met "
            f"{counted(result.objects, 'object')}."
        )
    if options.outputs:
        parts.append(f"Its goal was a vector relative degree for {outputs(options.outputs)}.")
    if options.suggestions:
        parts.append(f"It was also given {outputs(options.suggestions)} to extend along.")
    if options.forbidden:
        parts.append(f"It was not allowed to extend along {outputs(options.forbidden)}.")
    if options.costs:
        costs = [f"{cost:g} along {output(channel)}" for channel, cost in options.costs.items()]
        parts.append(f"An integrator cost {in_words(costs)}, and 1 elsewhere.")
    ending = result.events[-1] if result.events else None
    if isinstance(ending, Finished) and ending.outcome != "solved" and parts:
        parts.append(narrate(ending).replace("The search", "It"))
    figure = category_figure(result, column) if result.objects > 1 else ""
    if figure:
        parts.append(r"Figure~\ref{fig:category} shows the category.")
    parts.append(
        "Ranks and zero tests were decided numerically, in high precision at random points, so "
        "they hold generically and are not symbolic proofs."
    )
    return "\n\n".join(filter(None, ["\n".join(parts), figure]))
