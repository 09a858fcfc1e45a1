"""Systems and results as the typeset mathematics that Jupyter asks ``_repr_latex_`` for."""

import re
import textwrap
from collections.abc import Sequence

from dfl_studio.diagram.unwired import remark
from dfl_studio.export.notation import Notation
from dfl_studio.export.report import headline
from dfl_studio.export.report_answer import (
    output_names,
    outputs_title,
    pfaffian_rows,
    unreached_rows,
)
from dfl_studio.export.snippet import compensator_rows
from dfl_studio.export.tex_display import Column, Row, nonvanishing, vanishing
from dfl_studio.synthesis.result import Result
from dfl_studio.system import System

_WIDTH, _TEXT_WIDTH = 150, 85
# MathJax and KaTeX disagree on escapes inside \text, and agree on these outside it.
_SPECIAL = {c: "\\" + c for c in "_%&#${}"} | {"\\": r"\backslash", "^": r"\hat{}", "~": r"\sim"}


def system_markup(system: System) -> str:
    """The system's name and equations."""
    column = Column(Notation(system), _WIDTH)
    rates = column.rows(dict(zip(system.states, system.written, strict=True)), dots=1)
    blocks = [*_text(system.name), _aligned(rates, column)]
    if system.definitions:
        blocks += [*_text("where"), _aligned(column.rows(system.definitions), column)]
    if system.constraints:
        blocks += [*_text("subject to"), _aligned(list(map(vanishing, system.constraints)), column)]
    return _stacked([*blocks, *_text(remark(system))])


def result_markup(result: Result) -> str:
    """The verdict, the precompensator, the flat outputs and the singularities."""
    column = Column(Notation.of(result), _WIDTH)
    blocks = _text(f"{headline(result)} {result.reason}")
    outputs = dict(zip(output_names(result, column), result.flat_outputs or (), strict=False))
    inside = result.zero_dynamics
    groups = {
        "": compensator_rows(result.compensator, column) if result.compensator else [],
        f"{outputs_title(result)}:": column.rows(outputs),
        "The flat outputs of each index are first integrals of:": pfaffian_rows(result),
        "No input reaches:": unreached_rows(result, column),
        "Zero dynamics:": column.rows(inside.equations or {}, dots=1) if inside else [],
        "Valid where:": [nonvanishing(s) for s in result.singularities],
    }
    definitions: list[Row] = []
    for heading, rows in groups.items():
        if rows:
            rows, needed = column.abbreviated(rows, define_lets=True)
            definitions += [row for row in needed if row not in definitions]
            blocks += [*_text(heading), _aligned(rows, column)]
    if definitions:
        blocks += [*_text("Abbreviations:"), _aligned(definitions, column)]
    notes = [inside.sentence] if inside and inside.sentence not in result.reason else []
    notes += [note for note in result.remarks if note not in notes]
    return _stacked([*blocks, *(line for note in notes for line in _text(note))])


def _aligned(rows: Sequence[Row], column: Column) -> str:
    lines = r" \\ ".join(column.aligned(rows, "", column.width))
    return rf"\quad \begin{{aligned}} {lines} \end{{aligned}}"


def _text(words: str) -> list[str]:
    return [
        " ".join(
            _SPECIAL.get(part, rf"\text{{{part}}}")
            for part in re.split(f"([{re.escape(''.join(_SPECIAL))}])", line)
            if part
        )
        for line in textwrap.wrap(words, _TEXT_WIDTH)
    ]


def _stacked(blocks: Sequence[str]) -> str:
    return r"$\displaystyle \begin{array}{l} " + r" \\[4pt] ".join(blocks) + r" \end{array}$"
