"""The page on one extension system. No Qt."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dfl_studio.gui.inspector.flag_page import flag_section
from dfl_studio.gui.inspector.page import Block, Fact, Facts, Section, Text, note
from dfl_studio.gui.typeset.formula import BREAK, Rate, equation, formula, listing
from dfl_studio.replay.wording import count

if TYPE_CHECKING:
    from dfl_studio.extension.finding import Bracket, Finding
    from dfl_studio.synthesis.flag_details import Failure
    from dfl_studio.synthesis.result import ObjectReport
    from dfl_studio.system import System


def object_page(
    report: ObjectReport,
    system: System,
    pending: bool,
    failures: Mapping[int, Sequence[Failure]] | None = None,
    comparison: Sequence[Block] = (),
) -> list[Block]:
    """``pending`` says that the report is a summary, whose formulas are still to come."""
    missing = note("Working out the formulas…" if pending else "No closed form was found in time.")
    size = f"{count(len(report.states), 'state')}, {count(len(report.inputs), 'input')}"
    added = note(f"It is made of independent subsystems, whose bounds add up to {report.bound}.")
    return [
        facts(report),
        *([added] if all(report.bound > found.value for found in report.bounds) else []),
        flag_section(report, failures or {}, system.names, missing),
        *comparison,
        *([] if report.involutive else [_bounds(report)]),
        Section("Equations", equations(report, system, missing), note=size),
    ]


def condition(name: str, holds: bool, meaning: str) -> Fact:
    return Fact(name, "holds" if holds else "fails", "good" if holds else "bad", meaning)


def facts(report: ObjectReport) -> Facts:
    needed = "At least this many more integrators are needed"
    return Facts([
        Fact("LID", str(report.lid), "", "The defect of the first ideal that is not integrable"),
        condition("(Inv)", report.involutive, "Every ideal of the flag, with dt, is integrable"),
        condition("(Con)", report.controllable, "The flag ends in the zero ideal"),
        Fact("Order", str(report.order), "", "The integrators added to the base system"),
        Fact("Bound", str(report.bound), "", needed),
    ])  # fmt: skip


def _bounds(report: ObjectReport) -> Section:
    """Each bound that says something, with its witness. The first of the largest is open."""
    best = max(report.bounds, key=lambda found: found.value, default=None)
    blocks: list[Block] = [
        Section(
            f"{found.name.capitalize()} bound",
            [
                *witness(found, found.sentence.partition(": ")[2] or found.sentence),
                *map(note, found.evidence),
            ],
            note=f"at least {found.value}",
            is_open=found is best,
        )
        for found in report.bounds
        if found.value
    ]
    return Section("Lower bounds", blocks)


def witness(found: Finding, text: str) -> list[Block]:
    """A bound's sentence, with its brackets typeset. They are in its first part, on Δₖ."""
    if not found.span:
        return [Text(text)]
    on_delta, _, rest = text.partition(". ")
    basis: list[Any] = []
    for u, n in found.span:
        chain = [_field((u, i)) for i in range(1, n + 1)]
        for item in [chain[0], [r"\ldots"], chain[-1]] if n > 2 else chain:
            basis += [",", BREAK, *item]
    blocks: list[Block] = [
        Text(f"{on_delta.partition(' (')[0]}, where ad brackets with the dynamics:"),
        formula(*basis[2:]),
    ]
    if found.leaving:
        left, right = map(_field, found.leaving)
        delta = rf"\Delta_{{{found.witness['level']}}}"
        blocks.append(formula("[", *left, ",", *right, rf"] \notin {delta}"))
    return [*blocks, Text(rest)]


def _field(bracket: Bracket) -> list[Any]:
    u, times = bracket
    ad = r"\mathrm{ad}" + f"^{{{times}}}" * (times > 1) + r"\," if times else ""
    return [ad + r"\partial_{", u, "}"]


def system_equations(system: System) -> list[Block]:
    """As the user wrote them, with their ``let`` names."""
    rates = [equation(Rate(x), f) for x, f in zip(system.states, system.written, strict=True)]
    definitions = [equation(*pair) for pair in system.definitions.items()]
    return [*rates, note("where"), *definitions] if definitions else [*rates]


def equations(report: ObjectReport, system: System, missing: Text) -> list[Block]:
    blocks: list[Block]
    if report.order == 0:
        blocks = system_equations(system)
    elif report.dynamics is None:
        blocks = [note("States"), listing("", report.states), missing]
    else:
        blocks = [equation(Rate(x), f) for x, f in zip(report.states, report.dynamics, strict=True)]
    if system.constraints:
        blocks.append(note("The flag and its dimensions are those on the set where"))
        blocks += [equation("0", constraint) for constraint in system.constraints]
    if report.constraints:
        blocks.append(note("The replaced inputs are defined by"))
        blocks += [equation("0", constraint) for constraint in report.constraints]
    return [*blocks, note("Inputs"), listing("", report.inputs)]
