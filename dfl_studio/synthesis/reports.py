"""Objects and arrows described for a reader, in the paper's terms.

The derived flag is I⁽ᵏ⁺¹⁾ = {ω ∈ I⁽ᵏ⁾ : dω ≡ 0 mod I⁽ᵏ⁾}. The defect of ⟨I⁽ᵏ⁾, dt⟩ is the number of
its generators that fail to close. The kernel gives the numbers, and the formulas must match them.
"""

from dataclasses import replace
from itertools import islice

from sympy import Expr

from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.closing import exact_outputs, smallest_set
from dfl_studio.extension.defect import Defect
from dfl_studio.extension.objects import Extension, Step
from dfl_studio.extension.subject import Subject
from dfl_studio.extension.written import added_states, within
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import Span
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.synthesis.brunovsky import write_form
from dfl_studio.synthesis.result import ArrowReport, Form, Ideal, ObjectReport

_SECONDS = 3


def _lower_derivatives(base: Extension, step: Step) -> list[Expr]:
    """An arrow's output and its derivatives that are functions of the states."""
    earlier = base.step
    if base.base and earlier and earlier.output == step.output:
        return [*_lower_derivatives(base.base, earlier), earlier.state]
    derivatives, term = [], step.output.term
    for degree in range(step.degree):
        term = base.chart.lie_derivative(term) if degree else term
        derivatives.append(base.express(term))
    return derivatives


def describe_arrow(extension: Extension) -> ArrowReport:
    """The last arrow on the route to an object."""
    base, step = extension.base, extension.step
    assert base is not None and step is not None
    function = base.express(step.function)
    explicit = step.replaced in extension.solved or step.function is step.replaced
    return ArrowReport(
        output=step.output.expression,
        relative_degree=step.degree,
        state=step.state,
        function=function,
        new_input=step.new_input,
        replaced=base.symbol(step.replaced),
        projection=extension.express(step.replaced) if explicit else None,
        foliation=(*_lower_derivatives(base, step), function),
        loss=step.loss,
        origin=step.output.origin,
    )


def summarize(atlas: Atlas, extension: Extension) -> ObjectReport:
    """The numbers that the kernel gives. Past the leading defect the paper's flag is not H_k."""
    subject = Subject.of(atlas, extension)
    chart, parts = extension.chart, subject.parts
    leading, lid = subject.leading_index, subject.leading_defect
    found = {bound: bound.find(subject) for bound in bounds.BOUNDS}
    last = max(part.depth for part in parts) if leading is None else leading
    flag = tuple(
        Ideal(k, chart.dimension - sum(p.dimension(k) for p in parts), lid if k == leading else 0)
        for k in range(last + 1)
    )
    return ObjectReport(
        order=extension.order,
        states=tuple(map(extension.symbol, chart.states)),
        inputs=tuple(map(extension.symbol, chart.inputs)),
        flag=flag,
        lid=lid,
        leading_index=leading,
        involutive=leading is None,
        controllable=all(part.controllable for part in parts),
        half_rank_bound=found[bounds.HALF_RANK].value,
        closure_bound=found[bounds.CLOSURE].value,
        bound=max(bounds.estimate(subject), *(each.value for each in found.values())),
        bounds=tuple(found.values()),
    )


def describe(atlas: Atlas, extension: Extension) -> ObjectReport:
    """The summary, with as many of the formulas as can be worked out in a few seconds each."""
    report, chart = summarize(atlas, extension), extension.chart
    with attempt(_SECONDS):
        implicit = (tie for tie in chart.ties if tie.replaced not in extension.solved)
        report = replace(
            report,
            dynamics=tuple(map(extension.express, chart.rates)),
            constraints=tuple(
                extension.express(t.function) - extension.symbol(t.state) for t in implicit
            ),
        )
    parts = atlas.parts(chart)
    flags = [_derived_flag(extension, part, _SECONDS / len(parts) ** 0.5) for part in parts]
    return replace(
        report, flag=_merged(report.flag, flags), closing_set=_closing_set(atlas, extension)
    )


def _derived_flag(extension: Extension, part: Structure, seconds: float) -> list[Ideal]:
    """Of one subsystem. If it cannot be finished, its last ideal has no dimension."""
    ideals: list[Ideal] = []
    abbreviate = extension.model.system.abbreviate
    with attempt(seconds):
        forms = Forms(extension.field(part.chart))
        writer = Writer(forms.field, extension.names)

        def written(span: Span) -> tuple[Form, ...]:
            pivots = (x for x in part.chart.states if x in span)
            rows = (write_form(extension, writer, span[x]) for x in pivots)
            return tuple({x: abbreviate(entry) for x, entry in row.items()} for row in rows)

        for k, (ideal, closing) in enumerate(forms.derived_flag(part.leading_index)):
            failing = {x: form for x, form in ideal.items() if x not in closing}
            ideal = forms.on_set(ideal, closing)
            ideals.append(Ideal(k, len(ideal), len(failing), written(ideal), written(failing)))
        return ideals
    return [*ideals, Ideal(len(ideals), None, None)]


def _merged(numbers: tuple[Ideal, ...], flags: list[list[Ideal]]) -> tuple[Ideal, ...]:
    """The flag of independent subsystems is the sum of theirs."""
    merged = []
    for k in range(max(len(numbers), *map(len, flags))):
        row = [flag[min(k, len(flag) - 1)] for flag in flags]
        known = all(ideal.dimension is not None for ideal in row)
        found = sum(ideal.dimension or 0 for ideal in row), sum(ideal.defect or 0 for ideal in row)
        if known and k < len(numbers) and found != (numbers[k].dimension, numbers[k].defect):
            return numbers  # the kernel decides, and the formulas have missed an identity
        if known:
            generators = tuple(form for ideal in row for form in ideal.generators or ())
            failing = tuple(form for ideal in row for form in ideal.obstructions or ())
            merged.append(Ideal(k, len(generators), len(failing), generators, failing))
        elif k < len(numbers):
            merged.append(numbers[k])
        else:
            return (*merged, Ideal(k, None, None))
    return tuple(merged)


def _closing_set(atlas: Atlas, extension: Extension) -> tuple[Expr, ...] | None:
    subject = Subject.of(atlas, extension)
    level, functions = subject.leading_index, []
    if level is None:
        return None
    with attempt(_SECONDS):
        for part in (p for p in subject.parts if p.leading_index == level):
            pool = within(part.chart, atlas.written)
            pool += added_states(extension, part.chart)
            best = smallest_set(part, pool)
            if best is None or len(best) > part.half_rank_at(level):
                with attempt(_SECONDS / 3):
                    defect = Defect(Forms(extension.field(part.chart)), level)
                    exact = list(islice(exact_outputs(extension, defect, widely=True), 40))
                    found = [s for s in (best, smallest_set(part, pool + exact)) if s is not None]
                    best = min(found, key=len, default=None)
            if best is None:
                return None
            functions += [output.expression for output in best]
        return tuple(functions)
    return None
