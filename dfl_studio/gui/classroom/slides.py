"""What a presentation says before the search and after it. No widgets."""

from dfl_studio.gui.inspector.object_page import system_equations
from dfl_studio.gui.inspector.page import Block, Section, Text, note
from dfl_studio.gui.inspector.result_page import result_page
from dfl_studio.gui.typeset.formula import listing
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

Columns = tuple[list[Block], list[Block]]


def system_slide(system: System) -> Columns:
    names: list[Block] = [Text(system.name or "The system", role="title")]
    for title, symbols in (
        ("States", system.states),
        ("Inputs", system.inputs),
        ("Parameters", system.parameters),
    ):
        if symbols:
            names += [note(title), listing("", symbols)]
    return names, system_equations(system)


def answer_slide(result: Result) -> Columns:
    """The verdict beside its formulas, or beside its evidence where there are none."""
    page = result_page(result)
    sections = {block.title: block for block in page if isinstance(block, Section)}

    def those(*titles: str) -> list[Block]:
        return [sections[title] for title in titles if title in sections]

    verdict = [block for block in page if not isinstance(block, Section)]
    formulas = those("Precompensator", "Flat outputs", "Outputs")
    return verdict + those("Extended along", "Singularities"), formulas or those("Why")
