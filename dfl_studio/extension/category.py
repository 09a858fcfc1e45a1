"""The category of extension systems, as the search sees it.

An object is a span X′ of differentials of states, and a primitive arrow adds one: X′ = X + dφ.
A goal satisfies (Inv) and (Con). A* estimates the loss that remains as the least loss of an arrow
times the bound of `bounds.estimate`; the paper's method takes LID for it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sympy import Expr

from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.forced import forced_arrows, why_useless
from dfl_studio.extension.integrator_chains import along_one_chain
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.request import Request
from dfl_studio.extension.sources import Effort, Sources
from dfl_studio.extension.subject import Subject
from dfl_studio.extension.written import within
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.linear import parallel
from dfl_studio.geometry.terms.term import Term
from dfl_studio.language import format_expression
from dfl_studio.replay.category import SHARE_FACT
from dfl_studio.replay.names import chain_outputs
from dfl_studio.search.category import Arrow, Batch, Category

#: Whether a linearizable subsystem of an object is regular at the operating point.
Regularity = Callable[[Extension, Structure], bool]
#: Goals to try for regularity at the operating point, before taking a singular one.
_MOST_GOALS = 12
#: Subsystems with more states than this get no work that the strategy does not need.
_LARGE = 16


def _is_small(subject: Subject) -> bool:
    return all(len(part.chart.states) <= _LARGE for part in subject.parts)


def _written(expression: Expr) -> str:
    return expression.name if expression.is_Symbol else format_expression(expression)


def _flat_among(part: Structure, outputs: Iterable[Output], states: Sequence[Term] = ()) -> int:
    """How many of a linearizable system's flat outputs can be taken from these."""
    pool, degrees = [*states, *(output.term for output in outputs)], set(part.indices) - {0}
    if not pool:
        return 0
    return part.on_flag(lambda flag: sum(len(flag.chain_heads(k, pool)) for k in degrees))


class ExtensionCategory(Category):
    """With ``annotate``, nodes carry LID and the bound even if the strategy has no use for them."""

    def __init__(
        self, atlas: Atlas, request: Request, start: int, regular: Regularity, annotate: bool
    ) -> None:
        self._atlas = atlas
        self._request = request
        self._options = request.options
        self._regular = regular
        self._annotate = annotate
        self._start, self.barred = request.repriced(atlas, atlas.objects[start])
        self.objects: dict[int, Extension] = {start: self._start}
        self.effort = Effort()
        self._goals_tried = 0
        parts = atlas.base.chart.parts
        named = [*request.suggestions, *request.channels]
        # Independent subsystems are solved one after another, unless the user has linked them.
        self._separable = not request.outputs and len(named) <= sum(
            len(within(part, named)) for part in parts
        )

    def _parts(self, extension: Extension) -> list[Structure]:
        if self._separable:
            return self._atlas.parts(extension.chart)
        return [self._atlas.structure(extension.chart)]

    def _subject(self, extension: Extension) -> Subject:
        return Subject(self._atlas, self._atlas, extension, self._parts(extension))

    def is_goal(self, node: int) -> bool:
        parts = self._parts(self.objects[node])
        if outputs := [output.term for output in self._request.outputs]:
            return parts[0].on_flag(lambda flag: flag.vector_relative_degree(outputs)) is not None
        # The closure bound is pointwise, and so spares most objects the test of involutivity.
        return all(not p.closure_bound and p.linearizable for p in parts)

    def _arrows_left(self, node: int) -> int:
        if self._options.strategy != "astar":
            return 0
        if self._request.outputs:
            return int(not self.is_goal(node))
        return bounds.estimate(self._subject(self.objects[node]))

    def estimate(self, node: int) -> float:
        if self._options.strategy == "lid" and not self._request.outputs:
            return self._subject(self.objects[node]).leading_defect
        return self._request.least_loss * self._arrows_left(node)

    def facts(self, node: int) -> Mapping[str, int]:
        subject, facts = self._subject(self.objects[node]), {}
        shown = self._annotate and _is_small(subject)
        strategy = None if self._request.outputs else self._options.strategy
        if shown or strategy == "lid":
            facts["lid"] = subject.leading_defect
        if shown or strategy == "astar":
            facts["bound"] = bounds.estimate(subject)
            # The result shows the bound of the system as a whole, which this sum can exceed.
            shares = (
                [] if node or len(subject.parts) < 2 else [*filter(None, bounds.shares(subject))]
            )
            if len(shares) > 1 and sum(shares) == facts["bound"]:
                facts |= {f"{SHARE_FACT}{place}": share for place, share in enumerate(shares, 1)}
        return facts

    def beyond_limit(self, node: int) -> str | None:
        needed = self.objects[node].order + max(1, self._arrows_left(node))
        if needed <= self._request.max_order:
            return None
        limit = self._request.max_order
        return f"An answer through it has order {needed} or more, and the limit is {limit}."

    def adopt(self, arrow: Arrow) -> None:
        self.objects[arrow.source] = self._atlas.objects[arrow.source] = arrow.payload

    def _merit(self, extension: Extension) -> tuple[float, ...]:
        """Less is better: regular, as suggested, explicit, with states for flat outputs, short."""
        solved = [p for p in self._parts(extension) if p.linearizable and not self._request.outputs]
        singular = sum(not self._regular(extension, part) for part in solved)
        plain = sum(map(self._plain_outputs, solved))
        wished = sum(_flat_among(p, within(p.chart, self._request.suggestions)) for p in solved)
        size = sum(step.function.size for step in extension.steps)
        return singular, -wished, extension.implicit_inputs, -plain, size

    def _plain_outputs(self, part: Structure) -> int:
        """How many of its flat outputs are states, or functions that are already known."""
        known = within(part.chart, self._atlas.integrals.values())
        return _flat_among(part, known, part.root.chart.states)

    def rivals(self, goal: int, parent: int) -> Batch | None:
        """The last arrow is often a free choice, and it decides how simple the flat outputs are."""
        base, extension = self.objects[parent], self.objects[goal]
        if self._request.outputs or self._options.arrows == "pure":
            return None
        part, solved = self._unsolved(base), self._successor(extension)
        if len(part.chart.states) > _LARGE or not part.is_skew:
            return None
        plain = self._plain_outputs(solved)
        if plain == solved.growth(1):
            return None

        def outputs() -> list[Output]:
            # A pure prolongation with a state among its flat outputs needs no new functions.
            root = part.root
            wanted = (extension.chart.ties or not plain) and root.growth(root.depth) == 1
            deepest = self._atlas.deepest(root) if wanted else []
            return deepest + within(part.chart, self._atlas.written)

        return Batch("closing", partial(self._arrows, parent, base, part, outputs, []))

    def _successor(self, extension: Extension) -> Structure:
        """The subsystem that the last arrow extended."""
        newest = extension.chart.states[-1]
        return next(part for part in self._parts(extension) if newest in part.chart.states)

    def is_detour(self, node: int) -> bool:
        """An arrow is suspect if it makes the inputs enter the leading defect quadratically.

        The closure bound falls along almost any arrow, so it cannot tell which one is right.
        """
        extension = self.objects[node]
        if extension.base is None or self._options.strategy != "astar" or self._request.outputs:
            return False
        before, after = self._unsolved(extension.base), self._successor(extension)
        if self._is_blind(extension, before):
            return True
        if before.root.closure_bound < 2 or not before.root.is_skew:
            return False
        if len(after.chart.inputs) == 2:  # one chain, so there is no need to look for the defect
            return not after.is_skew_at(after.expected_index)
        return before.is_skew and not after.is_skew

    def _is_blind(self, extension: Extension, part: Structure) -> bool:
        """Whether the last arrow made a free choice, and along no function of the states.

        The flat outputs that follow from such a choice seldom have a closed form.
        """
        step = extension.step
        if step is None or step.output.origin != "pure" or step.function.op != "variable":
            return False
        if self._options.arrows == "pure" or len(part.chart.states) > _LARGE:
            return False
        written = [o.term for o in within(part.chart, self._atlas.written)]

        def followed(flag: Flag) -> bool:
            return any(flag.degree(h) and list(flag.row(h)) == [step.function] for h in written)

        return not part.on_flag(followed) and part.is_skew

    def preference(self, node: int) -> tuple[float, ...]:
        return self._merit(self.objects[node])

    def settles(self, node: int) -> bool:
        self._goals_tried += 1
        self.effort.answered()
        extension = self.objects[node]
        if not self._request.outputs:
            self._atlas.least_goal = min(self._atlas.least_goal, extension.order)
        singular = self._atlas.operating_point is not None and self.preference(node)[0]
        return self._goals_tried >= _MOST_GOALS or not (extension.implicit_inputs or singular)

    def refine(self, node: int) -> float:
        subject = self._subject(self.objects[node])
        if self._options.strategy != "astar" or self._request.outputs or not _is_small(subject):
            return 0
        return self._request.least_loss * bounds.refined(subject)

    def forced(self, node: int) -> Batch | None:
        """They are about the least order over the start, so not for costs or for pure arrows."""
        request, subject = self._request, self._subject(self.objects[node])
        is_plain = self._options.arrows == "general" and not (request.channels or request.outputs)
        is_wanted = is_plain and self._options.strategy == "astar" and _is_small(subject)
        if not (found := is_wanted and forced_arrows(subject)):
            return None

        def arrows() -> Iterator[Arrow]:
            (part,), tried = subject.parts, list[Term]()
            for output in (*within(part.chart, request.suggestions), *found.arrows):
                if self._is_new(part, output, tried):
                    arrow = self._arrow(node, subject.extension, part, output)
                    why = why_useless(subject, found, output, arrow.payload, self._start)
                    yield replace(arrow, restriction=why)

        return Batch("forced", arrows)

    def batches(self, node: int) -> Sequence[Batch]:
        extension = self.objects[node]
        part = self._unsolved(extension)
        sources = Sources(self._atlas, extension, part, self._request, self.effort)
        tried: list[Term] = []
        return [
            Batch(name, partial(self._arrows, node, extension, part, outputs, tried))
            for name, outputs in sources.batches()
        ]

    def _unsolved(self, extension: Extension) -> Structure:
        parts = self._parts(extension)
        return parts[0] if len(parts) == 1 else next(p for p in parts if not p.linearizable)

    def _arrows(
        self,
        node: int,
        base: Extension,
        part: Structure,
        outputs: Callable[[], Iterable[Output]],
        tried: list[Term],
    ) -> Iterator[Arrow]:
        arrows = (
            self._arrow(node, base, part, output)
            for output in outputs()
            if self._is_new(part, output, tried)
        )
        if len(self._parts(base)) > 1:
            # The search keeps the first way to finish a subsystem, so the best must come first.
            return iter(sorted(arrows, key=lambda arrow: self._merit(arrow.payload)))
        return arrows

    def _is_new(self, part: Structure, output: Output, tried: list[Term]) -> bool:
        """Outputs with proportional rows in the decoupling matrix give the same arrow."""

        def differs(flag: Flag) -> bool:
            row = flag.row(output.term)
            return bool(row) and not any(parallel(row, flag.row(term)) for term in tried)

        is_input = output.term in part.chart.inputs and all(t in part.chart.inputs for t in tried)
        if output.term in tried or not (is_input or part.on_flag(differs)):
            return False
        tried.append(output.term)
        return True

    def _arrow(self, node: int, base: Extension, part: Structure, output: Output) -> Arrow:
        request = self._request
        loss, restriction = request.price(part, output)
        extension = None if request.channels else along_one_chain(self._atlas, base, part, output)
        extension = extension or self._atlas.primitive_arrow(base, output, part.chart, loss)
        if not restriction and self._options.strategy == "lid" and self._options.lid_restriction:
            known = self.objects.get(self._atlas.identify(extension), extension)
            before, after = (self._subject(e).leading_defect for e in (base, known))
            if after > before and not request.outputs:
                restriction = (
                    f"LID rises from {before} to {after}, which the method does not allow."
                )
        source = self._atlas.identify(extension)
        self._atlas.arrows[source, node] = extension
        label = _written(output.expression)
        steps = [(step.output.expression, step.state, step.new_input) for step in base.steps]
        meant = chain_outputs([*steps, (output.expression, None, None)])[-1]
        name = label if meant is output.expression else _written(meant)
        return Arrow(source, label, loss, restriction, extension, name)
