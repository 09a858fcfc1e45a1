"""The table of export formats, which the window, the command and the library all offer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, NamedTuple
from warnings import warn

from dfl_studio.errors import InputError
from dfl_studio.export.beamer import to_beamer
from dfl_studio.export.check_script import to_check_script
from dfl_studio.export.code import to_c, to_control, to_matlab, to_python
from dfl_studio.export.diagram_tikz import to_diagram_tikz
from dfl_studio.export.report import to_latex
from dfl_studio.export.snippet import to_snippet
from dfl_studio.export.tikz import to_tikz
from dfl_studio.synthesis.result import Result

Subject = Literal["graph", "final", "diagram"]


class Wishes(NamedTuple):
    two_column: bool = False
    #: The file's name without its suffix, which a MATLAB function shares and C names start with.
    name: str = "controller"
    #: The text of the ``.dfl`` file, for its drawing and its ``simulate:`` and ``plan:`` lines.
    #: None stands for the text that the system was read from.
    settings: str | None = None
    #: Takes each sentence that the user should read, and that the file cannot hold.
    remark: Callable[[str], object] = warn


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


def _simulation(result: Result, wishes: Wishes) -> str:
    from dfl_studio.planning.tracking import simulate  # SciPy takes a second to import.

    run = simulate(result, settings=wishes.settings)
    for remark in filter(None, (run.stopped, *run.remarks)):
        wishes.remark(remark)
    return run.to_csv()


_SUBJECTS: dict[Subject, tuple[str, str]] = {
    "graph": ("Graph", "The category that was searched, with its legend."),
    "final": ("Final picture", "Each object that stands, with its optimal arrow to the base."),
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
    "diagram-tikz": Format(
        "TikZ block diagram",
        "The blocks of the precompensator and the plant, for a paper that loads amsmath and tikz.",
        ".tex",
        lambda result, wishes: to_diagram_tikz(result, wishes.two_column),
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
    "sympy": Format(
        "SymPy check",
        "A script that checks the closed loop and the lower bound again, without this program.",
        ".py",
        lambda result, _: to_check_script(result),
    ),
    "python": Format(
        "Python controller",
        "A module that needs only NumPy, with the feedforward and any plan.",
        ".py",
        lambda result, wishes: to_python(result, wishes.settings, wishes.remark),
    ),
    "matlab": Format(
        "MATLAB or Octave controller",
        "One function, named after its file, with the feedforward and any plan.",
        ".m",
        lambda result, wishes: to_matlab(result, wishes.name, wishes.settings, wishes.remark),
    ),
    "c": Format(
        "C controller",
        "One C99 file that needs only libm, with the feedforward and any plan.",
        ".c",
        lambda result, wishes: to_c(result, wishes.name, wishes.settings, wishes.remark),
    ),
    "control": Format(
        "python-control models",
        "The precompensator as an nlsys, and the plant as a FlatSystem.",
        ".py",
        lambda result, wishes: to_control(result, wishes.settings),
    ),
    "csv": Format(
        "Simulation as CSV",
        "The closed loop over time, with the settings of the Simulation tab.",
        ".csv",
        _simulation,
    ),
}
_ALIASES = {"octave": "matlab"}
_USUAL = {"": "latex", ".tex": "latex", ".py": "python"}


def format_for(path: str, format: str | None) -> str:
    """The key in `FORMATS` of the format that is named, or else of the one that suits the path."""
    if format is not None:
        if (format := _ALIASES.get(format, format)) not in FORMATS:
            raise InputError(f"unknown format {format!r}; choose one of: {', '.join(FORMATS)}")
        return format
    suffix = PurePath(path).suffix.lower()
    if suffix in _USUAL:
        return _USUAL[suffix]
    suited = [name for name, entry in FORMATS.items() if entry.suffix == suffix]
    if len(suited) != 1:
        choices = ", ".join(suited or FORMATS)
        raise InputError(f"{suffix} does not tell the format; name one of: {choices}", source=path)
    return suited[0]


def write_text(result: Result, format: str, wishes: Wishes) -> str:
    write = FORMATS[format].write
    if write is None:
        raise InputError(f"{format} is a picture, not text: write it with save()")
    return write(result, wishes)


def render(
    result: Result, format: str, *, two_column: bool = False, settings: str | None = None
) -> str:
    """An export as text. For a picture, use `save`.

    ``format`` is ``latex``, ``snippet``, ``tikz``, ``diagram-tikz``, ``beamer``, ``sympy``,
    ``python``, ``matlab``, ``c``, ``control`` or ``csv``. ``two_column`` fits LaTeX to a narrow
    column. ``settings`` holds ``simulate:`` lines to use in place of the system's own.
    """
    return write_text(result, format_for("", format), Wishes(two_column, settings=settings))
