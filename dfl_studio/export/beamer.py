"""A Beamer talk that unfolds the search, one expanded object to a frame."""

from collections.abc import Iterator, Sequence

from dfl_studio.export.category import Category
from dfl_studio.export.notation import Notation
from dfl_studio.export.report import headline, title
from dfl_studio.export.report_answer import singularities_section
from dfl_studio.export.report_system import system_section
from dfl_studio.export.snippet import compensator_notes, compensator_rows
from dfl_studio.export.tex_display import Column, environment
from dfl_studio.export.tikz import LOOP, CategoryPicture
from dfl_studio.replay.category import Category as Record
from dfl_studio.replay.narration import narrate
from dfl_studio.replay.wording import count
from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned
from dfl_studio.synthesis.result import Result

_PREAMBLE = r"""\documentclass[10pt,aspectratio=169]{{beamer}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern}}
\usepackage{{tikz}}
\usefonttheme[onlymath]{{serif}}
\setbeamertemplate{{navigation symbols}}{{}}
\setbeamertemplate{{frametitle continuation}}[from second]
\allowdisplaybreaks
\setlength{{\emergencystretch}}{{4em}}

\title{{\texorpdfstring{{{title}}}{{Dynamic feedback linearization}}}}
\subtitle{{The search for a minimal dynamic extension}}
\date{{}}"""
# In millimetres: the text of a frame, and the picture within it.
_WIDTH, _PICTURE_WIDTH, _PICTURE_HEIGHT = 140, 94, 62
#: A long search shows its first steps, and after them only those on the way to the answer.
_FIRST_STEPS = 10
_MOST_SENTENCES = 4


def to_beamer(result: Result) -> str:
    """The talk as a document for pdflatex."""
    column = Column(Notation.of(result), _WIDTH)
    frames = [
        "\\begin{frame}\n  \\titlepage\n\\end{frame}",
        _text_frame("The system", system_section(result.system, column)),
        *_search_frames(result.events, column),
        *_answer_frames(result, column),
    ]
    preamble = _PREAMBLE.format(title=title(result))
    return "\n\n".join([preamble, r"\begin{document}", *frames, "\\end{document}\n"])


def _search_frames(events: Sequence[Event], column: Column) -> Iterator[str]:
    whole = Category.after(events)
    if not whole.objects:
        return
    picture = CategoryPicture(whole, Column(column.notation, _PICTURE_WIDTH), _PICTURE_HEIGHT)
    on_path = set(whole.paths[0]) if whole.paths else set()
    state, record = Category(), Record()
    skipped = 0
    steps = _steps(events)
    for number, step in enumerate(steps):
        for event in step:
            state.add(event)
            record.add(event)
        active = step[0].node if isinstance(step[0], Expanded) else None
        reaches_goal = any(isinstance(e, Goal) and e.node in on_path for e in step)
        if number > _FIRST_STEPS and active is not None and not (active in on_path or reaches_goal):
            skipped += 1
            continue
        sentences = [f"{count(skipped + 1, 'step')} later:"] if skipped else []
        sentences += _sentences(step, record, picture)
        skipped = 0
        heading = f"Step {number}" if active is not None else "The end" if number else "The start"
        left = "\n".join([r"\centering", picture.draw(state, active)])
        right = "\\footnotesize\\raggedright\n" + "\\par\\medskip\n".join(sentences)
        columns = [
            environment("column", left, f"{{{_PICTURE_WIDTH}mm}}"),
            environment("column", right, f"{{{_WIDTH - _PICTURE_WIDTH - 3}mm}}"),
        ]
        body = environment("columns", "\n".join(columns), "[onlytextwidth]")
        yield environment(
            "frame", f"{body}\n\\vfill\\centering\n{picture.legend()}", f"{{{heading}}}"
        )
    if rows := picture.label_rows():
        yield _text_frame("Outputs named in the search", column.display(rows))


def _steps(events: Sequence[Event]) -> list[list[Event]]:
    """The start, what follows from expanding each object, and the end."""
    steps: list[list[Event]] = []
    active = None
    for event in events:
        moves_on = isinstance(event, Expanded) and event.node != active
        if not steps or moves_on or isinstance(event, Finished):
            steps.append([])
        if isinstance(event, Expanded):
            active = event.node
            if not moves_on:
                continue
        steps[-1].append(event)
    return steps


def _sentences(step: Sequence[Event], record: Record, picture: CategoryPicture) -> list[str]:
    """The step's most telling events, in their order, and a count of the arrows left out."""
    optimal = picture.category.optimal

    def rank(event: Event) -> int:
        if isinstance(event, Linked | Pruned):
            pair = event.source, event.target
            return 1 if pair in optimal else 2 if picture.shown.issuperset(pair) else 3
        return 3 if isinstance(event, Found) and event is not step[0] else 0

    ranked = sorted(range(len(step)), key=lambda index: rank(step[index]))
    told = [step[i] for i in sorted(ranked[:_MOST_SENTENCES]) if rank(step[i]) < 3]
    sentences = [narrate(event, record, picture.label) for event in told]
    if rest := sum(isinstance(e, Linked) and e not in told for e in step):
        sentences.append(f"This step finds {count(rest, 'other arrow')}.")
    return sentences


def _answer_frames(result: Result, column: Column) -> Iterator[str]:
    prose = column.notation.prose
    verdict = [rf"\textbf{{{headline(result)}}}", prose(result.reason)]
    verdict.append("\n".join(map(prose, result.evidence)))
    compensator = result.compensator if result.order else None
    if compensator:
        verdict.insert(1, environment("center", LOOP))
    yield _text_frame("The verdict", "\n\n\\medskip\n".join(filter(None, verdict)))
    if compensator:
        display = column.display(compensator_rows(compensator, column), define_lets=True)
        yield _text_frame("The precompensator", f"{display}\n{compensator_notes(result, column)}")
    parts = []
    if result.flat_outputs:
        names = column.notation.family("y", "zeta", "eta", "xi", "Y")
        parts.append(column.display([column.row(next(names), y) for y in result.flat_outputs]))
    if singularities := singularities_section(result, column):
        parts.append(singularities)
    if parts:
        outputs = "Outputs" if result.verdict == "regular" else "Flat outputs"
        yield _text_frame(outputs if result.flat_outputs else "Singularities", "\n".join(parts))


def _text_frame(heading: str, body: str) -> str:
    return environment("frame", body.strip(), f"[allowframebreaks]{{{heading}}}")
