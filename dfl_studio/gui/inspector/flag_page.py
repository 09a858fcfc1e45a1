"""The derived flag: why an ideal fails, and what an arrow changed. No Qt."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dfl_studio.gui.inspector.page import Beside, Block, Marked, Section, Text, note
from dfl_studio.gui.typeset.formula import BREAK, Formula, formula, listing
from dfl_studio.replay.category import Category
from dfl_studio.replay.names import object_name
from dfl_studio.replay.wording import superscript

if TYPE_CHECKING:
    from dfl_studio.engine.inspection import Comparison
    from dfl_studio.synthesis.flag_details import Change, Failure, TwoForm, Vector
    from dfl_studio.synthesis.result import Form, Ideal, ObjectReport

    #: A word, its tone, and the forms that it is said of.
    _Mark = tuple[str, str, Sequence[Form]]

_DT = r"\mathrm{d}t"
#: A coefficient of at most this many nodes stays on one line.
_SHORT = 8
#: What to call a form and two fields: the first that the system does not use itself.
_FORMS = ("omega", "eta", "sigma", "chi", "varpi")
_FIELDS = (("X", "Y"), ("V", "W"), ("A", "B"), (r"\mathsf{X}", r"\mathsf{Y}"))


def flag_section(
    report: ObjectReport,
    failures: Mapping[int, Sequence[Failure]],
    names: Collection[str],
    missing: Text,
    brief: bool = False,
) -> Section:
    """``names`` are those of the system, and ``missing`` stands where formulas are lacking.

    If ``brief``, each dω is given only modulo its ideal, and no bracket is.
    """
    stems = {name.rstrip("0123456789").rstrip("_") for name in names}
    blocks: list[Block] = []
    for ideal in report.flag:
        leading = ideal.index == report.leading_index
        inside: list[Block] = [missing]
        if ideal.generators is not None:
            opening = rf"{_ideal(ideal)} = \langle"
            inside = [listing(opening, [*ideal.generators, _DT], r"\rangle")]
            inside += _why(ideal, failures.get(ideal.index, ()), stems, leading, brief)
        blocks.append(
            Section(
                f"{_title(ideal)}{', leading' if leading else ''}",
                inside,
                note=f"dim {_known(ideal.dimension)}  ·  defect {_known(ideal.defect)}",
                is_open=leading or (len(report.states) <= 8 and not ideal.defect),
                marked=leading,
            )
        )
    if report.closing_set:
        blocks += [
            note("The differentials of these close the leading ideal (the smallest set V):"),
            listing("", report.closing_set),
        ]
    return Section("Derived flag", blocks)


def _ideal(ideal: Ideal) -> str:
    return rf"\langle I^{{({ideal.index})}}, {_DT}\rangle"


def _title(ideal: Ideal) -> str:
    return f"Ideal I{superscript(f'({ideal.index})')}"


def _known(number: int | None) -> str:
    return "?" if number is None else str(number)


def _why(
    ideal: Ideal, failures: Sequence[Failure], stems: set[str], leading: bool, brief: bool
) -> list[Block]:
    letter = next((name for name in _FORMS if name not in stems), _FORMS[-1])
    x, y = next(pair for pair in _FIELDS if stems.isdisjoint(pair))
    # Past the leading ideal, the distribution that an ideal annihilates need not be Δₖ.
    leaves = rf"\notin \Delta_{{{ideal.index}}}" if leading else ""
    blocks: list[Block] = []
    for number, failure in enumerate(failures, 1):
        name = f"\\{letter}" + (f"_{{{number}}}" if ideal.defect != 1 else "")
        derivative = rf"\mathrm{{d}}{name}"
        modulo = rf"{{}}\not\equiv 0 \;\;\mathrm{{mod}}\; {_ideal(ideal)}"
        if number == 1 or not brief:
            these = "These forms do" if brief and failures[1:] else "This form does"
            blocks.append(Text(f"{these} not close:", "bad"))
        blocks.append(formula(name, "=", BREAK, failure.form))
        if (reduces := failure.remainder != failure.derivative) and not brief:
            blocks.append(formula(derivative, "=", BREAK, *_two_form(failure.derivative)))
        remainder = r"\equiv" if reduces else "=", BREAK, *_two_form(failure.remainder)
        blocks.append(formula(derivative, *remainder, BREAK, modulo))
        if not brief:
            blocks += [
                note("So a bracket leaves the distribution that the ideal annihilates:"),
                _fields((x, y), failure.fields),
                formula(f"[{x}, {y}] =", BREAK, *_vector(failure.bracket), BREAK, "{}" + leaves),
                formula(f"{name}([{x}, {y}]) =", BREAK, failure.value, r"\neq 0"),
            ]
    explained = [failure.form for failure in failures]
    if rest := [form for form in ideal.obstructions or () if form not in explained]:
        blocks += [note("These fail to close:"), *map(formula, rest)]
    return blocks


def _fields(names: tuple[str, str], fields: tuple[Vector, Vector]) -> Formula:
    first, second = map(_vector, fields)
    return formula(names[0], "=", *first, ",", BREAK, names[1], "=", *second)


def _sum(terms: Iterable[tuple[Any, Sequence[Any]]]) -> list[Any]:
    """The parts of Σ coefficient·basis. A line may end between terms, or in a long one."""
    from dfl_studio.export.tex_printer import factor_box, terms_of
    from dfl_studio.geometry.algebra.readable import complexity

    parts: list[Any] = []
    for coefficient, basis in terms:
        ((negative, size, _),) = terms_of({None: coefficient})
        if parts:
            parts += [BREAK, "{}-" if negative else "{}+"]
        elif negative:
            parts.append("-")
        if complexity(size) > _SHORT:
            parts += [r"\bigl(", size, r"\bigr)\,"] if size.is_Add else [size, r"\,"]
        elif size != 1:
            parts += [factor_box(size).tex, r"\,"]
        parts += basis
    return parts


def _vector(vector: Vector) -> list[Any]:
    return _sum((entry, (r"\partial_{", x, "}")) for x, entry in vector.items())


def _one_form(form: Form) -> Formula:
    return formula(*_sum((entry, ({x: 1},)) for x, entry in form.items()))


def _two_form(form: TwoForm) -> list[Any]:
    return _sum((entry, ({a: 1}, r"\,\wedge\,", {b: 1})) for (a, b), entry in form.items())


def comparison_blocks(
    comparison: Comparison | None, category: Category, number: int
) -> list[Section]:
    """Each level of an object's flag, with its base's on the left."""
    if comparison is None or comparison.base not in category.node:
        return []
    names = (object_name(category.node[n]) for n in (comparison.base, number))
    blocks: list[Block] = [Beside(*([Text(name, role="strong")] for name in names))]
    for before, after in comparison.levels:
        change = comparison.changes.get(after.index)
        sizes = ((before.dimension, after.dimension), (before.defect, after.defect))
        dimension, defect = (
            _known(old) if old == new else f"{_known(old)} → {_known(new)}" for old, new in sizes
        )
        inside = _sides(change) if change else note("The forms could not be compared in time.")
        moved = before.defect != after.defect and None not in sizes[1]
        blocks.append(
            Section(
                _title(after),
                [inside],
                note=f"dim {dimension}  ·  defect {defect}",
                is_open=change is not None and moved,
                marked=moved,
            )
        )
    return [Section("What the arrow changed", blocks)]


def _sides(change: Change) -> Beside:
    def column(forms: Sequence[Form], marks: Sequence[_Mark]) -> list[Block]:
        groups: dict[tuple[tuple[str, str], ...], list[Form]] = {(): []}
        for form in forms:
            key = tuple((word, tone) for word, tone, those in marks if form in those)
            groups.setdefault(key, []).append(form)
        blocks: list[Block] = [listing("", plain)] if (plain := groups.pop(())) else []
        for key, those in groups.items():
            words = ", ".join(word for word, _ in key)
            blocks.append(Marked(words, key[-1][1], list(map(_one_form, those))))
        return blocks or [formula("0")]

    fails = "does not close"
    before = [("lost", "warning", change.lost), (fails, "bad", change.before.obstructions or ())]
    after = [
        ("new", "accent", change.gained),
        ("now closes", "good", change.mended),
        (fails, "bad", change.failing),
    ]
    return Beside(
        column(change.before.generators or (), before),
        column((*change.kept, *change.gained), after),
    )
