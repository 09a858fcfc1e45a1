"""What a presentation says of a system, an object or an answer. No widgets."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from dfl_studio.gui.inspector.flag_page import comparison_blocks, flag_section
from dfl_studio.gui.inspector.object_page import equations, facts, system_equations
from dfl_studio.gui.inspector.page import Block, Facts, Section, Text, note
from dfl_studio.gui.inspector.result_page import result_page
from dfl_studio.gui.session.model import Phase, Session
from dfl_studio.gui.typeset.formula import listing
from dfl_studio.replay import narration
from dfl_studio.replay.category import Category
from dfl_studio.replay.names import definitions, first_route, object_title

if TYPE_CHECKING:
    from dfl_studio.engine.inspection import Details
    from dfl_studio.synthesis.result import Result
    from dfl_studio.system import System

Columns = tuple[list[Block], list[Block]]

_DOING = {Phase.RUNNING: "Searching…", Phase.WRITING: "Writing up the answer…"}
_MISSING = note("No closed form was found in time.")


def waiting(session: Session) -> Text:
    """What stands in the place of a result."""
    if session.failure:
        return Text(session.failure, "bad")
    return note(_DOING.get(session.phase, "No search has ended, and no step has reached a goal."))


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


def base_slide(system: System, head: list[Block], beside: list[Block]) -> Columns:
    """The system's equations beside some blocks, or else beside its names and definitions."""
    (_, *names), blocks = system_slide(system)
    if beside:
        return [*head, *blocks], beside
    count = len(system.states)
    return [*head, *names, *blocks[count:]], blocks[:count]


def _sections(page: list[Block], *titles: str) -> list[Block]:
    sections = {block.title: block for block in page if isinstance(block, Section)}
    return [sections[title] for title in titles if title in sections]


def answer_slide(result: Result) -> Columns:
    """The verdict beside its formulas, or beside its evidence where there are none."""
    page = result_page(result)
    verdict = [block for block in page if not isinstance(block, Section)]
    formulas = _sections(page, "Precompensator", "Flat outputs", "Outputs")
    left = verdict + _sections(page, "Extended along", "Singularities")
    return left, formulas or _sections(page, "Why")


def result_panel(result: Result) -> list[Block]:
    """The answer in one column. Its formulas leave no room for its reason, but caveats stay."""
    page = result_page(result)
    texts = [block for block in page if isinstance(block, Text)]
    formulas = _sections(page, "Precompensator", "Flat outputs", "Outputs", "Singularities")
    if not formulas:
        return [*texts, *_sections(page, "Why")]
    return [*(text for text in texts if text.role == "title" or text.tone == "warning"), *formulas]


def _in_one_row(details: Details) -> Facts:
    found = facts(details.report)
    return replace(found, across=len(found.facts))


def object_slide(
    category: Category, number: int, system: System, details: Details | Text
) -> Columns:
    """An object's equations beside its derived flag. A text stands in while they are lacking."""
    node = category.node[number]
    head: list[Block] = [Text(object_title(node), role="title")]
    if chain := category.route(number):
        if (last := chain[-1]).pruned:
            head.append(Text(narration.why_pruned(last, last.pruned)))
        head += map(note, definitions(first_route(node)))
    if isinstance(details, Text):
        return head, [details]
    report = details.report
    flag = flag_section(report, details.failures, system.names, _MISSING)
    left = [*head, facts(report), *equations(report, system, _MISSING)]
    return left, [flag, *comparison_blocks(details.comparison, category, number)]


def object_panel(
    show: str, category: Category, number: int, system: System, details: Details
) -> Columns:
    """An object's name and figures, and one short thing about it."""
    report, node = details.report, category.node[number]
    head: list[Block] = [Text(object_title(node), role="title"), _in_one_row(details)]
    if show == "equations":
        return head, equations(report, system, _MISSING)
    if show != "flag" and (changed := comparison_blocks(details.comparison, category, number)):
        names, *rest = changed[0].blocks
        levels = [level for level in rest if isinstance(level, Section)]
        if show == "defects":
            return head, [replace(level, is_open=False) for level in levels]
        return head, [names, *([level for level in levels if level.marked] or levels)]
    flag = flag_section(report, details.failures, system.names, _MISSING, brief=report.lid > 1)
    ideals = [block for block in flag.blocks if isinstance(block, Section)]
    return head, [*([ideal for ideal in ideals if ideal.marked] or ideals)]
