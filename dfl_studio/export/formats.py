"""The table of export formats, which the command and the window both offer."""

from collections.abc import Callable
from dataclasses import dataclass

from dfl_studio.errors import InputError
from dfl_studio.export.beamer import to_beamer
from dfl_studio.export.report import to_latex
from dfl_studio.export.snippet import to_snippet
from dfl_studio.export.tikz import to_tikz
from dfl_studio.synthesis.result import Result


@dataclass(frozen=True)
class Format:
    description: str
    #: With its dot.
    suffix: str
    #: From a result, and whether to fit a two-column page, to the file's text.
    function: Callable[[Result, bool], str]


FORMATS: dict[str, Format] = {
    "latex": Format(
        "LaTeX report", ".tex", lambda result, two_column: to_latex(result, two_column=two_column)
    ),
    "snippet": Format("LaTeX equations of the precompensator", ".tex", to_snippet),
    "tikz": Format("TikZ figures of the category and the precompensator", ".tex", to_tikz),
    "beamer": Format("Beamer slides that unfold the search", ".tex", to_beamer),
}


def render(result: Result, format: str, *, two_column: bool = False) -> str:
    """The result as the text of a file in one of the `FORMATS`."""
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose one of: {', '.join(FORMATS)}")
    return FORMATS[format].function(result, two_column)
