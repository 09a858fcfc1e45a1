"""What all searches on one system share: the objects' numbers, names and analyses."""

from functools import cached_property
from itertools import count
from math import inf
from typing import Any

from sympy import Integer, Rational, Symbol

from dfl_studio.errors import InputError
from dfl_studio.extension.closing import axle_outputs, deepest_outputs
from dfl_studio.extension.objects import Extension, Output, Step
from dfl_studio.extension.written import written_outputs
from dfl_studio.geometry.invariants.fingerprint import fingerprint
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.balls import NotReal
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.geometry.numeric.operating import OperatingPoint
from dfl_studio.geometry.numeric.place import Place
from dfl_studio.geometry.numeric.sample import Kernel, Sample
from dfl_studio.geometry.numeric.steady import steady_motions
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term
from dfl_studio.language import format_expression


def fresh_prefix(taken: frozenset[str], *preferred: str) -> str:
    """A prefix that, followed by a number, gives no name of the user's, even when typeset."""
    stems = {name.rstrip("0123456789").rstrip("_") for name in taken if name[-1].isdigit()}
    spares = (preferred[0] * n for n in count(2))
    return next(p for group in (preferred, spares) for p in group if p not in stems)


class Analyses:
    """The `Structure` of each chart on one kernel. A subsystem is analysed once for all objects.

    The charts extend ``system``, which is the kernel's own or one that shares its trajectories.
    """

    def __init__(self, kernel: Kernel, system: Chart | None = None) -> None:
        self.kernel = kernel
        self.system = system or kernel.base
        self._structures: dict[Chart, Structure] = {}

    def structure(self, chart: Chart) -> Structure:
        if chart not in self._structures:
            base = self.system.restricted(chart.variables)
            root = self.structure(base) if base.states and base != chart else None
            self._structures[chart] = Structure(self.kernel, chart, root)
        return self._structures[chart]

    def parts(self, chart: Chart) -> list[Structure]:
        return [self.structure(part) for part in chart.parts]


class Atlas(Analyses):
    """The objects and arrows of the paper's category that have been met so far.

    An object is the span X′ of its states' differentials in the jets of the system, which is object
    0. An arrow points from an extension to its base.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model.kernel)
        model.require_kept()
        self.model = model
        self.base = Extension(model)
        #: Each numbered object, by the route that the latest search took to it.
        self.objects: list[Extension] = [self.base]
        #: The extension that each arrow (source, target) makes of its target.
        self.arrows: dict[tuple[int, int], Extension] = {}
        #: First integrals met on the way, which are likely flat outputs.
        self.integrals: dict[Term, Output] = {}
        #: What the bounds have worked out, under keys of their own.
        self.memo: dict[Any, Any] = {}
        #: What the searches have settled, past which a better bound on the system is of no use.
        self.least_goal = inf
        self.is_obstructed = False
        self._deepest: dict[Chart, list[Output]] = {}
        self._axles: dict[Chart, list[Output]] = {}
        self.written = written_outputs(model)
        self._by_states = {frozenset(self.base.chart.states): 0}
        self._by_fingerprint: dict[tuple[int, float], list[int]] = {}
        names = model.system.names
        self._state_prefix = fresh_prefix(names, "z", "zeta", "eta", "xi")
        self._input_prefix = fresh_prefix(names, "w", "v", "q", "mu")

    @cached_property
    def operating_point(self) -> OperatingPoint | None:
        system = self.model.system
        given = {**system.values, **system.operating_point}
        return OperatingPoint(self.model, given) if system.operating_point else None

    @cached_property
    def origin(self) -> OperatingPoint:
        """Models are usually written so that the origin is where they are used."""
        model = self.model
        values = dict.fromkeys(model.system.states, Integer(0))
        if model.manifold:  # The origin is seldom on the set, and a state of rest stands in for it.
            rest = next(steady_motions(model), model.plain)
            values |= {
                x.data: Rational(round(1000 * float(rest[x])), 1000)
                for x in model.manifold.states
                if x in rest
            }
        return OperatingPoint(model, values)

    @cached_property
    def places(self) -> list[Place]:
        """Where an answer should be regular, the most important first."""
        point = self.operating_point
        return self.steady_places if point is None else [point.place]

    @cached_property
    def steady_places(self) -> list[Place]:
        return [Place(self.model, values) for values in steady_motions(self.model)]

    def deepest(self, root: Structure) -> list[Output]:
        if root.chart not in self._deepest:
            self._deepest[root.chart] = outputs = deepest_outputs(self.base, root)
            self.integrals |= {output.term: output for output in outputs}
        return self._deepest[root.chart]

    def axle_speed(self, root: Structure) -> list[Output]:
        if root.chart not in self._axles:
            self._axles[root.chart] = outputs = axle_outputs(self.base, root)
            self.integrals |= {output.term: output for output in outputs[1:]}
        return self._axles[root.chart][:1]

    def identify(self, extension: Extension) -> int:
        """The object's number, which does not depend on the route to it."""
        states = frozenset(extension.chart.states)
        if states not in self._by_states:

            def look_up(sample: Sample) -> tuple[list[int], int | None]:
                mark = fingerprint(sample, extension.chart)
                alike = self._by_fingerprint.setdefault((extension.order, float(mark)), [])
                same = (
                    n for n in alike if mark.overlaps(fingerprint(sample, self.objects[n].chart))
                )
                return alike, next(same, None)

            alike, node = self.kernel.compute(look_up)
            if node is None:
                node = len(self.objects)
                alike.append(node)
                self.objects.append(extension)
            self._by_states[states] = node
        return self._by_states[states]

    def primitive_arrow(
        self, base: Extension, output: Output, part: Chart | None = None, loss: float = 1
    ) -> Extension:
        """The one-fold extension along an output, which depends on ``part`` of the chart alone.

        For an output h of relative degree κ, φ = L_f^κ h becomes a state and its rate an input:
        X′ = X + dφ. This is the paper's extension along a foliation of type (1, κ). The arrow runs
        from the result to ``base``, and is the result's ``step``.
        """
        part = part or base.chart
        degree, function, replaced = 0, output.term, output.term
        if function not in part.inputs:
            degree, inputs = self._relative_degree(part, output)
            for _ in range(degree):
                function = part.lie_derivative(function)
            replaced = self._replaced_input(part, function, inputs)
        step = Step(output, degree, function, replaced, *self._symbols(base), loss)
        return Extension(self.model, base, step)

    def repeat(self, base: Extension) -> Extension:
        """Extend once more along the output of the last arrow, which prolongs the newest input."""
        assert base.step is not None
        newest = base.chart.rates[-1]
        step = Step(base.step.output, base.step.degree + 1, newest, newest, *self._symbols(base))
        return Extension(self.model, base, step)

    def _symbols(self, base: Extension) -> tuple[Symbol, Symbol]:
        number = base.order + 1
        return Symbol(f"{self._state_prefix}{number}"), Symbol(f"{self._input_prefix}{number}")

    def record_route(self, extension: Extension) -> None:
        """Describe the objects and arrows on the way to an extension in its coordinates."""
        target = 0
        for current in extension.route:
            source = self.identify(current)
            self.objects[source] = self.arrows[source, target] = current
            target = source

    def require_real(self, output: Output) -> None:
        try:
            self.kernel.compute(
                lambda sample: (sample.value(output.term), sample.gradient(output.term))
            )
        except NotReal:
            text = format_expression(output.expression)
            raise InputError(
                f"{text} is not real and smooth at the point where the system is analysed. "
                f"Add the line 'suggest: {text}' to the system, so that the point suits it too"
            ) from None

    def _relative_degree(self, part: Chart, output: Output) -> tuple[int, list[Term]]:
        found = self.structure(part).on_flag(lambda flag: flag.relative_degree(output.term))
        if found is None:
            text = format_expression(output.expression)
            raise InputError(f"{text} has no relative degree: no input ever reaches it")
        return found[0], list(found[1])

    def _replaced_input(self, part: Chart, function: Term, inputs: list[Term]) -> Term:
        """The input for which the arrow is most likely to have a simple, regular inverse."""
        if len(inputs) == 1:
            return inputs[0]
        partials, point = part.partials(function), self.operating_point or self.origin

        def awkwardness(flag: Flag, u: Term) -> tuple[int, ...]:
            varies = flag.tangent.differential(partials[u])
            singular = not point.regular(partials[u])
            on_inputs = any(v in part.inputs for v in varies)
            return u in varies, singular, on_inputs, len(varies), partials[u].size

        return self.structure(part).on_flag(lambda f: min(inputs, key=lambda u: awkwardness(f, u)))
