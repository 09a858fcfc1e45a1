"""Whether one system is an extension system of another, and its factors if it is."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

from sympy import Expr

from dfl_studio.errors import InputError
from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.algebra.readable import Writer
from dfl_studio.geometry.algebra.spans import Span, echelon, residue
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.exterior.foliations import on_states, with_derivatives
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.language import parse_expression
from dfl_studio.synthesis.primitives import integrate
from dfl_studio.system import System

_SECONDS = 6


@dataclass(frozen=True)
class ExtensionCheck:
    holds: bool
    reason: str
    #: The loss of the arrow: how many states it adds.
    order: int | None = None
    #: The function that each primitive factor makes a state, first applied first, in the larger
    #: system's variables. None where they have no closed form.
    factors: tuple[Expr, ...] | None = None


def _images(base: System, other: System, projection: Mapping[str, str]) -> dict[Expr, Expr]:
    """π, as the expression of each of the base's states and inputs."""
    variables = {v.name: v for v in (*base.states, *base.inputs)}
    if unknown := sorted(projection.keys() - variables.keys()):
        raise InputError(
            f"the projection gives {unknown[0]}, which is no state or input of the base"
        )
    images = {}
    for name, variable in variables.items():
        if name not in projection and name not in other.names:
            raise InputError(f"the projection must say what {name} is in the larger system")
        try:
            images[variable] = other.expand(
                parse_expression(projection.get(name, name), other.names)
            )
        except InputError as error:
            raise InputError(f"the projection of {name}: {error.cause}") from None
    return images


def check_extension(
    base: System, other: System, projection: Mapping[str, str], seed: int
) -> ExtensionCheck:
    """The paper's definition of an extension system, for any composite of primitive arrows.

    π must be a submersion that carries the dynamics: π*I₁⁽⁰⁾ ⊆ I₂⁽⁰⁾. Then, from the span X of the
    base's states, repeating X ← X₂ ∩ (X + Ẋ) must reach the span X₂ of the other's. The stages give
    the one-fold factors, which the paper's theorem on factoring an extension promises.
    """
    if any(system.constraints or system.timed for system in (base, other)):
        raise InputError("only systems without constraints, time or signals can be compared")
    shared = [p for p in base.parameters if p.name not in other.names]
    other = replace(other, parameters=(*other.parameters, *shared))
    images = _images(base, other, projection)
    pulled = [rate.xreplace(images) for rate in base.dynamics]
    larger = Extension(Model(replace(other, suggestions=(*images.values(), *pulled)), seed))
    forms = Forms(larger.field(larger.chart, map(larger.term, (*images.values(), *pulled))))
    field, kernel = forms.field, larger.model.kernel
    differentials = {v: field.gradient(field.of(larger.term(h))) for v, h in images.items()}
    for x, rate in zip(base.states, pulled, strict=True):
        if not differentials[x].keys() <= set(larger.chart.states):
            return ExtensionCheck(False, f"π makes the state {x} depend on an input.")
        moved = larger.chart.lie_derivative(larger.term(images[x]))
        gap = field.terms.sub(moved, larger.term(rate))
        if not kernel.compute(lambda sample, gap=gap: sample.vanishes(gap)):  # type: ignore[misc]
            return ExtensionCheck(False, f"π does not carry the dynamics to the equation of {x}'.")
    if len(echelon(field, differentials.values())) < len(images):
        return ExtensionCheck(
            False, "π is not a submersion: it ties the states and inputs together."
        )
    if len(other.inputs) != len(base.inputs):
        return ExtensionCheck(False, "An extension system has as many inputs as its base.")
    # The largest extension that one round of arrows can reach is X₂ ∩ (X + Ẋ).
    stages = [echelon(field, (differentials[x] for x in base.states))]
    channels = len(with_derivatives(forms, stages[0])) - len(stages[0])
    while True:
        reachable = with_derivatives(forms, stages[-1])
        if len(reachable) - len(stages[-1]) < channels:
            return ExtensionCheck(False, "It does not leave the inputs of the base independent.")
        if len(stages[-1]) == len(other.states):
            break
        stages.append(on_states(forms, reachable))
        if len(stages[-1]) == len(stages[-2]):
            spare = len(other.states) - len(stages[-1])
            return ExtensionCheck(
                False, f"{spare} of its states come from no chain of prolongations."
            )
    order, factors = len(other.states) - len(base.states), None
    with attempt(_SECONDS):
        factors = _factors(larger, forms, stages, [*other.states, *images.values()])
    reason = f"It is an extension system, by a composite of {order} primitive arrow(s)."
    return ExtensionCheck(True, reason, order, factors)


def _factors(
    larger: Extension, forms: Forms, stages: list[Span], likely: list[Expr]
) -> tuple[Expr, ...] | None:
    field, factors = forms.field, []
    span = stages[0]
    for stage in stages[1:]:
        for function in chain(likely, integrate(larger, field, Writer(field, {}), stage)):
            with suppress(InputError):
                row = field.gradient(field.of(larger.term(function)))
                if residue(field, row, span) and not residue(field, row, stage):
                    factors.append(function)
                    span = echelon(field, [*span.values(), row])
            if len(span) == len(stage):
                break
        else:
            return None
    return tuple(factors)
