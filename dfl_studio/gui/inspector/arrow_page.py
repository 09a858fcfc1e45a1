"""The page on one primitive arrow. No Qt."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dfl_studio.gui.inspector.page import Block, Fact, Facts, Section, note
from dfl_studio.gui.typeset.formula import Rate, equation, formula, listing
from dfl_studio.replay.names import arrow_name

if TYPE_CHECKING:
    from dfl_studio.replay.category import Arrow
    from dfl_studio.synthesis.result import ArrowReport

_ORIGINS = {
    "pure": "A pure prolongation of an input",
    "written": "Along something that is written in the system",
    "suggested": "Along an output of your own",
    "closing": "From the smallest set V that closes the leading ideal",
    "derived": "Derived from the flag",
}


def arrow_page(report: ArrowReport, arrow: Arrow | None = None) -> list[Block]:
    """With the graph's ``arrow``, the page says so if the two name different outputs."""
    leaves = f"type (1, {report.relative_degree})"
    return [
        Facts([
            Fact("Relative degree", str(report.relative_degree)),
            Fact("Loss", f"{report.loss:g}"),
            Fact("Origin", report.origin, "", _ORIGINS.get(report.origin, "")),
        ]),
        Section("Output", _output(report, arrow)),
        Section("New state and input", new_variables(report)),
        Section("Projection π", _projection(report)),
        Section(
            "Foliation",
            [note("Its leaves are the level sets of"), listing("", report.foliation)],
            note=leaves,
        ),
    ]  # fmt: skip


def _output(report: ArrowReport, arrow: Arrow | None) -> list[Block]:
    from dfl_studio.language import format_expression

    if arrow is None or format_expression(report.output) == arrow.output:
        return [formula(report.output)]
    same = f"The graph names this arrow {arrow_name(arrow)}. Both outputs give the same extension."
    return [formula(report.output), note(same)]


def new_variables(report: ArrowReport) -> list[Block]:
    return [equation(report.state, report.function), equation(Rate(report.state), report.new_input)]


def _projection(report: ArrowReport) -> list[Block]:
    if report.projection is None:
        return [
            note("π keeps every variable but"),
            formula(report.replaced),
            note("which has no closed form: the new state's equation defines it."),
        ]
    return [
        note("π keeps every variable but one:"),
        equation(report.replaced, report.projection),
    ]
