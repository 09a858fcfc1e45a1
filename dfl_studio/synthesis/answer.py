"""Everything a control engineer needs from a goal object."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice

from sympy import Expr, Symbol

from dfl_studio.extension.atlas import Atlas, fresh_prefix
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.written import within
from dfl_studio.geometry.algebra.readable import complexity
from dfl_studio.geometry.budget import TooHard
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.terms.chart import Chart
from dfl_studio.geometry.terms.term import Term
from dfl_studio.language import format_expression
from dfl_studio.synthesis import brunovsky
from dfl_studio.synthesis.allowance import Allowance
from dfl_studio.synthesis.brunovsky import Brunovsky
from dfl_studio.synthesis.compensator import compensator_of
from dfl_studio.synthesis.confirm import confirmed, normal_form_holds
from dfl_studio.synthesis.motion.branch import Branch
from dfl_studio.synthesis.motion.parametrize import parametrize
from dfl_studio.synthesis.presentation import is_straight, simplest_route
from dfl_studio.synthesis.result import Compensator, Form, NormalForm, Parametrization
from dfl_studio.synthesis.singular_set import UNCHECKED, SingularSet, feeds
from dfl_studio.synthesis.singularities import is_swollen, poles, radicands, tidy

#: Equally small goals that are compared in numbers, and then in formulas.
_MOST_GOALS, _MOST_TRIED = 16, 5
#: The part of the time that one costly formula may take, and the part that choosing must leave.
_SHARE, _SPARE = 0.4, 0.4
_CHOICE = "the choice among equally small answers"
_MOTION = "the states and inputs in terms of the flat outputs"
#: Terms for those formulas. Larger ones would take longer than all the rest of the write-up.
_MOTION_TERMS = 600_000


@dataclass(frozen=True)
class Answer:
    """These are fields of `Result`, which documents them."""

    compensator: Compensator
    indices: tuple[int, ...]
    singularities: tuple[Expr, ...]
    regular_at_point: bool | None
    remarks: tuple[str, ...]
    flat_outputs: tuple[Expr, ...] | None = None
    normal_form: NormalForm | None = None
    parametrization: Parametrization | None = None
    pfaffian_systems: dict[int, tuple[Form, ...]] = field(default_factory=dict)


class Synthesis:
    """Writes up the goals of one search, with about ``seconds`` for a costly formula.

    Together they get 2.5 times that. The precompensator and the checks are never cut short.
    """

    def __init__(self, atlas: Atlas, outputs: list[Output], seconds: float) -> None:
        self._atlas = atlas
        self._outputs = outputs
        self._allowance = Allowance(seconds / _SHARE)
        self._late: set[str] = set()
        self._answers: dict[Extension, Answer | None] = {}
        self._known: dict[tuple[Chart, tuple[Symbol, ...]], Brunovsky] = {}
        self._routes: dict[Extension, Extension] = {}
        self._sets: dict[Extension, SingularSet] = {}

    def _choosing(self) -> AbstractContextManager[None]:
        return self._allowance.attempt(_SHARE, self._late, _CHOICE, spare=_SPARE)

    def _brunovsky(self, extension: Extension, part: Structure) -> Brunovsky:
        key = part.chart, tuple(map(extension.symbol, part.chart.states))
        if key not in self._known:
            self._known[key] = Brunovsky(
                self._atlas, extension, part, self._allowance, self._outputs
            )
        return self._known[key]

    def _parts(self, extension: Extension) -> list[Structure]:
        atlas, chart = self._atlas, extension.chart
        return [atlas.structure(chart)] if self._outputs else atlas.parts(chart)

    def _forms(self, extension: Extension) -> list[Brunovsky]:
        return [self._brunovsky(extension, part) for part in self._parts(extension)]

    def _singular_set(self, extension: Extension) -> SingularSet:
        if extension not in self._sets:
            forms, compensator = self._forms(extension), compensator_of(extension)
            self._sets[extension] = SingularSet(
                extension, compensator, forms, self._plant_poles, self._allowance
            )
        return self._sets[extension]

    @cached_property
    def _plant_poles(self) -> tuple[Expr, ...]:
        return tidy(pole for rate in self._atlas.model.system.dynamics for pole in poles(rate))

    def regular(self, extension: Extension, part: Structure) -> bool:
        """Whether a subsystem is regular at the operating point, if there is one."""
        # The search asks this within its own time limit, so the write-up does not pay for it.
        try:
            return self._regular(extension, part)
        finally:
            self._allowance.renew()

    def _regular(self, extension: Extension, part: Structure) -> bool:
        point = self._atlas.operating_point
        if point is None:
            return True
        form = self._brunovsky(extension, part)
        return form.has_regular_outputs(point.place) and feeds(extension, point.place)

    def _is_regular(self, extension: Extension) -> bool:
        return all(self._regular(extension, part) for part in self._parts(extension))

    def easiest(self, goals: list[Extension], rerouted: bool = True) -> Extension:
        """The best of equally small goals, which come in the search's order of preference.

        First it should be regular where the system is used, then have flat outputs in closed
        form, and then a small singular set. If ``rerouted``, each is judged as `presentable`.
        """
        if len(goals) < 2:
            return goals[0]
        route = self.presentable if rerouted else lambda goal: goal
        best = goals[0]
        rivals: Iterator[Extension] = iter(())
        with self._choosing():
            tried = islice(self._most_regular(goals[:_MOST_GOALS], route), _MOST_TRIED)
            best = next(tried)
            if self._outputs:
                return best
            for goal in itertools.chain([best], tried):
                if all(form.chains for form in self._forms(route(goal))):
                    best, rivals = goal, tried
                    break
        with suppress(TooHard):
            # The answer needs this singular set in any case, so it is not cut short.
            if self._may_shrink(route(best)):
                with self._allowance.attempt(_SHARE / 8, spare=_SPARE):
                    for rival in rivals:
                        plain = all(form.has_written_outputs for form in self._forms(rival))
                        if plain and self._is_sturdier(route(rival), route(best)):
                            best = rival
        return best

    def _most_regular(
        self, goals: Sequence[Extension], route: Callable[[Extension], Extension]
    ) -> Iterator[Extension]:
        """Those that are regular at the first place where any is, or else all of them."""
        for place in self._atlas.places:
            if self._atlas.operating_point is not None:
                regular = (goal for goal in goals if self._is_regular(route(goal)))
            else:
                regular = (g for g in goals if all(f.can_be_regular(place) for f in self._forms(g)))
            if (first := next(regular, None)) is not None:
                return itertools.chain([first], regular)
        return iter(goals)

    def _fragility(self, goal: Extension) -> int:
        """The number of singular factors that the state can reach, besides the plant's poles."""
        factors = set(self._singular_set(goal).factors) - set(self._plant_poles)
        return sum(goal.term(factor).varies for factor in factors)

    def _may_shrink(self, goal: Extension) -> bool:
        """Each subsystem that needs a precompensator is allowed one singular factor."""
        return self._singular_set(goal).complete and self._fragility(goal) > len(self._parts(goal))

    def _is_sturdier(self, rival: Extension, best: Extension) -> bool:
        """Whether it has a smaller singular set, and formulas that are no worse."""

        def length(goal: Extension) -> int:
            chains = (chain for form in self._forms(goal) for chain in form.chains or ())
            return sum(complexity(chain.expression) for chain in chains)

        return (
            rival.implicit_inputs <= best.implicit_inputs
            and length(rival) <= length(best)
            and self._singular_set(rival).complete
            and self._fragility(rival) < self._fragility(best)
        )

    def presentable(self, goal: Extension) -> Extension:
        """The goal by the route that gives the simplest precompensator."""
        if goal not in self._routes:
            self._routes[goal] = self._simplest(goal) if goal.chart.ties else goal
        return self._routes[goal]

    def _simplest(self, goal: Extension) -> Extension:
        atlas, route = self._atlas, goal
        with self._choosing():
            known = [step.output for step in goal.steps] + atlas.written
            route = simplest_route(atlas, goal, known + list(atlas.integrals.values()))
            if not is_straight(route) and not self._outputs:
                forms = (self._brunovsky(route, part) for part in atlas.parts(route.chart))
                chains = [chain for form in forms for chain in form.chains or ()]
                flat = [Output(c.expression, c.term, "derived") for c in chains]
                atlas.integrals |= {o.term: o for o in within(atlas.base.chart, flat)}
                route = simplest_route(atlas, route, known + flat)
        return goal if not self._is_regular(route) and self._is_regular(goal) else route

    def answer(self, extension: Extension) -> Answer | None:
        """A goal's precompensator, flat outputs, Brunovský form and singular set.

        An input that drives nothing is a flat output of its own, with index 0. None if the closed
        loop fails its fresh check.
        """
        if extension not in self._answers:
            self._answers[extension] = self._answer(extension)
        return self._answers[extension]

    def _answer(self, extension: Extension) -> Answer | None:
        atlas, chart = self._atlas, extension.chart
        parts, forms = self._parts(extension), self._forms(extension)
        driving = {u for part in parts for u in part.chart.inputs}
        idle = [extension.symbol(u) for u in chart.inputs if u not in driving]
        chains = [chain for form in forms for chain in form.chains or ()]
        complete = all(form.chains is not None for form in forms)
        # Longest chains first, as is the custom. The user's own outputs keep their order.
        order = list(range(len(chains)))
        if not self._outputs:
            order.sort(key=lambda i: -chains[i].length)
        outputs = (*(chains[i].expression for i in order), *idle) if complete else ()
        singular = self._singular_set(extension)
        compensator = singular.compensator
        if not confirmed(extension, compensator, outputs, linearizes=not self._outputs):
            return None
        indices = [chain.length for chain in chains]
        if not self._outputs:
            indices = sorted((k for part in parts for k in part.indices), reverse=True)
        indices += [0] * len(idle)
        point = atlas.operating_point
        regular = None if point is None else singular.avoids(point.place)
        # The singular set comes before the normal form, which matters less if time is short.
        factors, normal_form = singular.factors, None
        further: list[Expr] = []
        motion = None
        if complete and not self._outputs:
            motion = self._parametrization(extension, outputs, indices)
            normal_form, further = self._normal_form(extension, order, idle, tuple(indices))
        singularities = tidy([*factors, *further])
        remarks = []
        if not singular.complete:
            remarks.append("The singular set is too large to write out: the list is incomplete.")
        elif not complete:
            remarks.append(
                "Without flat outputs, the singular set lists only the hypersurfaces on which the "
                "flag loses rank."
            )
        if point is not None and regular:
            unsettled = [f for f in singularities if point.leaves_open(extension.term(f))]
            if listed := ", ".join(map(format_expression, unsettled)):
                remarks.append(f"The operating point leaves {listed} open: it must not be zero.")
        systems: dict[int, tuple[Form, ...]] = {}
        for form in forms if not complete else ():
            for index, found in form.pfaffian_systems().items():
                systems[index] = systems.get(index, ()) + found
        assumed = [a for form in forms for a in form.assumptions()]
        system = atlas.model.system
        brought = radicands(outputs) - radicands(system.dynamics) - set(assumed)
        assumed += sorted((b for b in brought if b.free_symbols <= {*system.parameters}), key=str)
        if assumed:
            positive = " and ".join(f"{format_expression(a)} > 0" for a in assumed)
            remarks.append(f"The flat outputs and the normal form are written for {positive}.")
        own = radicands(compensator.feedback.values()) - radicands(atlas.model.system.dynamics)
        if own:
            positive = " and ".join(sorted(f"{format_expression(base)} > 0" for base in own))
            remarks.append(f"The feedback takes one branch of a root, and needs {positive}.")
        missing = {
            brunovsky.OUTPUTS: not complete,
            brunovsky.SINGULAR_SET: not singular.complete,
            brunovsky.NORMAL_FORM: normal_form is None,
            brunovsky.FEEDBACK: normal_form is not None and normal_form.feedback is None,
            _MOTION: motion is None,
            brunovsky.PFAFFIAN_SYSTEMS: not complete,
            UNCHECKED: True,
            _CHOICE: True,
        }
        late = self._late.union(singular.late, *(form.late for form in forms))
        if names := "; ".join(name for name in missing if missing[name] and name in late):
            remarks.append(f"Left out for time: {names}. A longer time limit gives more.")
        flat = outputs if complete and not self._outputs else None
        return Answer(
            compensator,
            tuple(indices),
            singularities,
            regular,
            tuple(remarks),
            flat,
            normal_form,
            motion,
            systems,
        )

    def _parametrization(
        self, extension: Extension, outputs: Sequence[Expr], indices: Sequence[int]
    ) -> Parametrization | None:
        forms, parts = self._forms(extension), self._parts(extension)

        def degree(angle: Term) -> int | None:
            own = extension.model.terms.variables(angle)
            [part] = (part for part in parts if own <= part.chart.variables)
            return part.on_flag(lambda flag: flag.degree(angle))

        with self._allowance.attempt(_SHARE, self._late, _MOTION, terms=_MOTION_TERMS):
            branch = Branch(
                self._atlas, lambda at: all(f.is_regular(at) for f in forms), max(indices) + 1
            )
            return parametrize(extension, outputs, indices, branch, degree)
        return None

    def _usable(self, extension: Extension, further: list[Expr]) -> bool:
        """Whether a formula with these poles of its own is worth printing."""
        point = self._atlas.operating_point
        if any(map(is_swollen, further)):
            return False
        if point is None or all(point.regular(extension.term(pole)) for pole in further):
            return True
        return not self._singular_set(extension).avoids(point.place)

    def _normal_form(
        self, extension: Extension, order: list[int], idle: list[Symbol], indices: tuple[int, ...]
    ) -> tuple[NormalForm | None, list[Expr]]:
        """With the poles of its formulas that the singular set does not hold already."""
        forms, singular = self._forms(extension), self._singular_set(extension)
        further = []
        for form in forms:
            if form.coordinates is None:
                return None, []
            further += singular.further_poles(form, (f for row in form.coordinates for f in row))
        if not self._usable(extension, further):
            return None, []
        prefix = fresh_prefix(self._atlas.model.system.names, "nu", "upsilon")
        targets = tuple(Symbol(f"{prefix}{i + 1}") for i in range(len(indices)))
        rows = [row for form in forms for row in form.coordinates or ()]
        rows = [*(rows[i] for i in order), *([u] for u in idle)]
        feedback: dict[Symbol, Expr] | None = dict(zip(idle, targets[len(order) :], strict=True))
        positions, divisors = count(), []
        for form in forms:
            own = [targets[order.index(i)] for i in islice(positions, len(form.chains or ()))]
            # The feedback divides by the determinant, so it can be no shorter than that.
            solved = (
                form.feedback(own) if not any(map(is_swollen, form.singularities or ())) else None
            )
            feedback = None if feedback is None or solved is None else feedback | solved
            divisors += singular.further_poles(form, (solved or {}).values())
        if feedback is None or not self._usable(extension, divisors):
            feedback, divisors = None, []
        coordinates = tuple(tuple(row[:-1]) for row in rows)
        normal = NormalForm(indices, coordinates, targets, tuple(r[-1] for r in rows), feedback)
        return (normal, further + divisors) if normal_form_holds(extension, normal) else (None, [])
