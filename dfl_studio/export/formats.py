"""The table of export formats, which the window, the command and the library all offer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, NamedTuple

from dfl_studio.errors import InputError
from dfl_studio.export.beamer import to_beamer
from dfl_studio.export.report import to_latex
from dfl_studio.export.snippet import to_snippet
from dfl_studio.export.tikz import to_tikz
from dfl_studio.synthesis.result import Result

Subject = Literal["graph", "diagram"]


class Wishes(NamedTuple):
    two_column: bool
    #: The file's name without its suffix, which a MATLAB function must share.
    name: str


@dataclass(frozen=True)
class Format:
    title: str
    description: str
    #: With its dot.
    suffix: str
    #: Gives the file's text. None for a picture, which Qt paints in a layer above this one.
    write: Callable[[Result, Wishes], str] | None = None
    picture: Subject | None = None
    #: Whether it heeds `Wishes.two_column`.
    narrows: bool = False


_SUBJECTS: dict[Subject, tuple[str, str]] = {
    "graph": ("Graph", "The category that was searched, with its legend."),
    "diagram": ("Block diagram", "The plant as blocks, with the precompensator before it."),
}
FORMATS: dict[str, Format] = {
    "latex": Format(
        "LaTeX report",
        "The whole answer, as an article that compiles as it stands.",
        ".tex",
        lambda result, wishes: to_latex(result, two_column=wishes.two_column),
        narrows=True,
    ),
    "snippet": Format(
        "LaTeX precompensator",
        "One numbered display, to paste into a paper that loads amsmath.",
        ".tex",
        lambda result, wishes: to_snippet(result, wishes.two_column),
        narrows=True,
    ),
    "tikz": Format(
        "TikZ category",
        "Figures of the category and of the closed loop, for a paper that loads amsmath and tikz.",
        ".tex",
        lambda result, wishes: to_tikz(result, wishes.two_column),
        narrows=True,
    ),
    "beamer": Format(
        "Beamer slides",
        "A talk that unfolds the search step by step.",
        ".tex",
        lambda result, _: to_beamer(result),
    ),
    **{
        f"{subject}-{kind}": Format(f"{title} as {kind.upper()}", text, f".{kind}", picture=subject)
        for subject, (title, text) in _SUBJECTS.items()
        for kind in ("svg", "pdf", "png")
    },
}
_ALIASES = {"octave": "matlab"}


def format_for(path: str, format: str | None) -> str:
    """The key in `FORMATS` of the format that is named, or else of the one that suits the path."""
    if format is not None:
        if (format := _ALIASES.get(format, format)) not in FORMATS:
            raise InputError(f"unknown format {format!r}; choose one of: {', '.join(FORMATS)}")
        return format
    suffix = PurePath(path).suffix.lower()
    if suffix in ("", ".tex"):
        return "latex"
    suited = [name for name, entry in FORMATS.items() if entry.suffix == suffix]
    if len(suited) != 1:
        choices = ", ".join(suited or FORMATS)
        raise InputError(f"{suffix} does not tell the format; name one of: {choices}", source=path)
    return suited[0]


def render(
    result: Result, format: str, *, two_column: bool = False, name: str = "controller"
) -> str:
    """The result as the text of a file. ``name`` is that of a MATLAB function."""
    write = FORMATS[format_for("", format)].write
    if write is None:
        raise InputError(f"{format} is a picture, not text: write it with save()")
    return write(result, Wishes(two_column, name))
