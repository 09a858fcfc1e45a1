"""The precompensator alone, as equations to paste into a paper."""

from dfl_studio.export.notation import Notation
from dfl_studio.export.report_system import meanings
from dfl_studio.export.tex_display import ONE_COLUMN, TWO_COLUMN, Column, Row, in_words, vanishing
from dfl_studio.export.tex_text import latex_text
from dfl_studio.replay.wording import sentence
from dfl_studio.synthesis.result import Compensator, Result


def compensator_rows(compensator: Compensator, column: Column) -> list[Row]:
    """ż = a and u = b, without the inputs that pass through unchanged."""
    feedback = {u: value for u, value in compensator.feedback.items() if value != u}
    return [
        *column.rows(compensator.dynamics, dots=1),
        *column.rows(feedback),
        *map(vanishing, compensator.constraints),
    ]


def compensator_notes(result: Result, column: Column) -> str:
    """Sentences on the plant's inputs that have no equation of their own."""
    assert result.compensator is not None
    feedback = result.compensator.feedback
    notes = []
    if implicit := [u for u in result.system.inputs if u not in feedback]:
        several = len(result.compensator.constraints) > 1
        subject = "equations {} define" if several else "equation {} defines"
        subject = subject.format("with zero on the left")
        notes.append(f"The {subject} {column.listed(implicit)} implicitly.")
    if kept := [u for u, value in feedback.items() if value == u]:
        subject = "inputs {} pass" if len(kept) > 1 else "input {} passes"
        notes.append(f"The {subject.format(column.listed(kept))} through unchanged.")
    return "\n".join(notes)


def caveat_paragraphs(result: Result) -> list[str]:
    """They qualify the verdict, so they stand beside it and not among the remarks."""
    return [
        rf"\noindent\textbf{{Caveat:}} {latex_text(sentence(c))}" for c in result.system.caveats
    ]


def _setting(result: Result, column: Column) -> str:
    """What a reader of the display alone could not know."""
    system = result.system
    notes = [meanings(system, column)]
    if system.constraints:
        zeros = [column.inline(g).removesuffix(r"\)") + r" = 0\)" for g in system.constraints]
        notes.append(f"The precompensator is for the set where {in_words(zeros)}.")
    return "\n".join(filter(None, notes))


def to_snippet(result: Result, two_column: bool = False) -> str:
    """A numbered display that defines every name it uses; with no precompensator, the reason."""
    column = Column(Notation.of(result), TWO_COLUMN if two_column else ONE_COLUMN)
    rows = compensator_rows(result.compensator, column) if result.compensator else []
    if not rows:
        parts = ["% There is no precompensator to write.", column.notation.prose(result.reason)]
    else:
        display = column.display(rows, define_lets=True, label="eq:precompensator")
        parts = [r"% Needs \usepackage{amsmath}.", display, compensator_notes(result, column)]
        parts.append(_setting(result, column))
    return "\n\n".join(["\n".join(filter(None, parts)), *caveat_paragraphs(result)]) + "\n"
