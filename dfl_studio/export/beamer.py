"""A Beamer talk that unfolds the search, one expanded object to a frame."""

from collections.abc import Iterator, Sequence

from dfl_studio.export.notation import Notation
from dfl_studio.export.references import bibliography, cite
from dfl_studio.export.report import argument_title, headline, title
from dfl_studio.export.report_answer import (
    caveat_paragraphs,
    outputs_section,
    outputs_title,
    remarks_section,
    singularities_section,
)
from dfl_studio.export.report_motion import feedback_section, zero_dynamics_section
from dfl_studio.export.report_proof import argument_section
from dfl_studio.export.report_system import system_section
from dfl_studio.export.snippet import compensator_notes, compensator_rows
from dfl_studio.export.tex_display import Column, environment
from dfl_studio.export.tikz import LOOP, READING, CategoryPicture, category_of, other_route
from dfl_studio.export.tikz_looks import COLOURS
from dfl_studio.extension.finding import PAPER
from dfl_studio.replay.category import NEVER, Category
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
\setbeamertemplate{{bibliography item}}[text]
\allowdisplaybreaks
\setlength{{\emergencystretch}}{{4em}}

\title{{\texorpdfstring{{{title}}}{{Dynamic feedback linearization}}}}
\subtitle{{The search for a minimal dynamic extension}}
\date{{}}"""
# In millimetres: the text of a frame, and the picture within it.
_WIDTH, _PICTURE_WIDTH, _PICTURE_HEIGHT = 140, 94, 56
#: A long search shows its first steps, and after them only those on the way to the answer.
_FIRST_STEPS = 10
_MOST_SENTENCES = 4


def to_beamer(result: Result) -> str:
    """The talk as a document for pdflatex."""
    column = Column(Notation.of(result), _WIDTH)
    frames = [
        "\\begin{frame}\n  \\titlepage\n\\end{frame}",
        _text_frame("The system", system_section(result.system, column)),
        *_search_frames(result, column),
        *_answer_frames(result, column),
    ]
    frames.append(_text_frame("References", bibliography("\n".join(frames), result)))
    preamble = _PREAMBLE.format(title=title(result))
    return "\n\n".join([preamble, r"\begin{document}", *frames, "\\end{document}\n"])


def _search_frames(result: Result, column: Column) -> Iterator[str]:
    category = category_of(result)
    if not category.arrows:
        return
    picture = CategoryPicture(category, Column(column.notation, _PICTURE_WIDTH), _PICTURE_HEIGHT)
    on_path = set(next(iter(category.best_paths(NEVER)), ()))
    frames, skipped = [], 0
    # A step that finds nothing would only show the last picture again.
    steps = [(s, t) for s, t in _steps(result.events) if not isinstance(s[-1], Expanded)]
    for number, (step, time) in enumerate(steps):
        active = step[0].node if isinstance(step[0], Expanded) else None
        reaches_goal = any(isinstance(e, Goal) and e.node in on_path for e in step)
        if number > _FIRST_STEPS and active is not None and not (active in on_path or reaches_goal):
            skipped += 1
            continue
        sentences = [f"{count(skipped + 1, 'step')} later:"] if skipped else []
        sentences += _sentences(step, category, picture)
        if isinstance(step[0], Finished) and (note := other_route(result, category)):
            sentences.append(note)
        sentences += [READING] * (number == 0)
        skipped = 0
        heading = f"Step {number}" if active is not None else "The end" if number else "The start"
        reminders = r"\par\scriptsize " + r"\qquad ".join(picture.reminders(time))
        left = "\n".join([r"\centering", picture.draw(time, active), reminders])
        right = "\\footnotesize\\raggedright\n" + "\\par\\medskip\n".join(sentences)
        columns = [
            environment("column", left, f"{{{_PICTURE_WIDTH}mm}}"),
            environment("column", right, f"{{{_WIDTH - _PICTURE_WIDTH - 3}mm}}"),
        ]
        body = environment("columns", "\n".join(columns), "[onlytextwidth]")
        body += f"\n\\vfill\\centering\n{picture.legend(is_replayed=True)}"
        frames.append(environment("frame", body, f"{{{heading}}}"))
    yield COLOURS
    # Only now is it known which names the steps use.
    if names := f"{picture.definitions()}\n{picture.added_names()}".strip():
        yield _text_frame("Outputs that the search will try", names)
    yield from frames


def _steps(events: Sequence[Event]) -> Iterator[tuple[list[Event], int]]:
    """The start, what follows from expanding each object, and the end, with when each is over."""
    step: list[Event] = []
    active = None
    for time, event in enumerate(events):
        if isinstance(event, Expanded) and event.node == active:
            continue
        if step and isinstance(event, Expanded | Finished):
            yield step, time
            step = []
        if isinstance(event, Expanded):
            active = event.node
        step.append(event)
    yield step, len(events)


def _sentences(step: Sequence[Event], category: Category, picture: CategoryPicture) -> list[str]:
    """The step's most telling events, in their order, and a count of the arrows left out."""

    def rank(event: Event) -> int:
        if isinstance(event, Linked | Pruned):
            arrow = category.arrow[event.source, event.target]
            shown = picture.shown >= {arrow.source, arrow.target}
            return 1 if arrow in picture.optimal else 2 if shown else 3
        return 3 if isinstance(event, Found) and event is not step[0] else 0

    ranked = sorted(range(len(step)), key=lambda index: rank(step[index]))
    told = [step[i] for i in sorted(ranked[:_MOST_SENTENCES]) if rank(step[i]) < 3]
    sentences = [
        narrate(event, category, picture.label).replace("×", r"\({\times}\)").replace(">", r"\(>\)")
        for event in told
    ]
    if rest := sum(isinstance(e, Linked) and e not in told for e in step):
        sentences.append(f"This step finds {count(rest, 'other arrow')}.")
    return sentences


def _answer_frames(result: Result, column: Column) -> Iterator[str]:
    prose = column.notation.prose
    verdict = [rf"\textbf{{{headline(result)}}}", prose(result.reason)]
    verdict += [*caveat_paragraphs(result), f"The method is that of {PAPER.authors}{cite(PAPER)}."]
    compensator = result.compensator if result.order else None
    if compensator:
        verdict.insert(1, environment("center", LOOP))
    yield _text_frame("The verdict", "\n\n\\medskip\n".join(filter(None, verdict)))
    if compensator:
        display = column.display(compensator_rows(compensator, column), define_lets=True)
        yield _text_frame("The precompensator", f"{display}\n{compensator_notes(result, column)}")
    outputs = outputs_section(result, column)
    if body := f"{outputs}\n{singularities_section(result, column)}".strip():
        yield _text_frame(outputs_title(result) if outputs else "Singularities", body)
    argument = argument_section(result, column, after_flag=False) if result.order != 0 else ""
    sections = {
        "The feedback law": feedback_section(result, column, brief=True),
        "Zero dynamics": zero_dynamics_section(result, column),
        argument_title(result): argument.replace("\n\n", "\n\n\\medskip\n"),
        "Remarks": remarks_section(result, column),
    }
    yield from (_text_frame(heading, body) for heading, body in sections.items() if body)


def _text_frame(heading: str, body: str) -> str:
    return environment("frame", body.strip(), f"[allowframebreaks]{{{heading}}}")
