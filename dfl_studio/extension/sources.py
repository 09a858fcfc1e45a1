"""Where the arrows into one object come from, cheapest first.

Every φ(x, u) that depends on an input gives a primitive arrow, so there are infinitely many. The
search tries a finite choice, in batches. A poor choice can miss a goal, but not make a false one.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from math import inf
from time import perf_counter

from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.closing import exact_outputs, smallest_set
from dfl_studio.extension.defect import Defect
from dfl_studio.extension.derived import derived_outputs
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.request import Request
from dfl_studio.extension.written import added_states, input_outputs, within
from dfl_studio.geometry.algebra.field import Field
from dfl_studio.geometry.budget import TooHard, attempt, checkpoint
from dfl_studio.geometry.exterior.forms import Forms
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.invariants.structure import Structure
from dfl_studio.geometry.numeric.linear import Vector, parallel
from dfl_studio.geometry.terms.term import leaves

#: Seconds of symbolic work for one batch at one object.
_SECONDS = 4
#: Derived arrows in their first batch, and in all.
_LIKELIEST, _MOST = 2, 12
#: Above this many states each object is dear, so the likeliest written arrow is tried alone.
_LARGE = 8
Source = Callable[[], Iterable[Output]]


class Effort:
    """The time that one search gives to symbolic sources of arrows.

    A batch ends early at an output that is ``enough``.
    """

    def __init__(self, enough: Callable[[Output], bool] = lambda _: False) -> None:
        self._enough = enough
        #: False once a source has run out of time or room, so that it might have had more arrows.
        self.complete = True
        self._left = inf

    def answered(self) -> None:
        """With an answer in hand, the rest of the search gets no more than one batch would."""
        self._left = min(self._left, _SECONDS)

    def collect(self, source: Source) -> list[Output]:
        outputs: list[Output] = []
        began, finished = perf_counter(), False
        with attempt(min(_SECONDS, self._left)):
            checkpoint()
            for output in source():
                outputs.append(output)  # one at a time, to keep them if a later one is too hard
                if self._enough(output):
                    break
            finished = True
        self._left -= perf_counter() - began
        self.complete &= finished
        return outputs


class Sources:
    """For the subsystem ``part`` of an extension."""

    def __init__(
        self, atlas: Atlas, extension: Extension, part: Structure, request: Request, effort: Effort
    ) -> None:
        self._atlas = atlas
        self._extension = extension
        self._part = part
        self._request = request
        self._effort = effort
        self._defects: dict[type[Field], Defect] = {}

    def batches(self) -> list[tuple[str, Source]]:
        request = self._request
        if request.options.arrows == "pure":
            return [("pure", self._inputs)]
        if request.outputs:
            # Whatever gives them a vector relative degree raises the degree of one of them.
            return [("outputs", lambda: request.outputs)]
        root = self._part.root
        chained = root.closure_bound > 1 and root.is_skew
        return [
            *self.numeric_batches(),
            *([("deepest", lambda: self._atlas.deepest(root))] if chained else []),
            ("derived", lambda: self._effort.collect(lambda: islice(self._derived, _LIKELIEST))),
            ("further derived", lambda: self._effort.collect(lambda: self._derived)),
            ("closing", lambda: self._effort.collect(self._closing)),
        ]

    def _inputs(self) -> list[Output]:
        return input_outputs(self._extension, self._part.chart)

    def numeric_batches(self) -> list[tuple[str, Source]]:
        """The first batches, which need no work in formulas."""
        chart = self._part.chart
        pure = "pure", lambda: within(chart, self._request.suggestions) + self._inputs()
        if len(chart.states) <= _LARGE:
            return [pure, ("written", lambda: self._written)]
        # Along a heading, a long vehicle would be singular whenever it drives straight.
        root = self._part.root
        likeliest = "written", lambda: self._atlas.axle_speed(root) or self._written[:1]
        return [pure, likeliest, ("further written", lambda: self._written)]

    @cached_property
    def _written(self) -> list[Output]:
        """One for each arrow: that of least degree, as its formulas are the shortest.

        Arrows that many deep outputs share come first, because flat outputs are the deepest.
        """
        chart = self._part.chart
        rates = dict(zip(chart.states, chart.rates, strict=True))
        outputs = within(chart, self._atlas.written) + added_states(self._extension, chart)

        def arrange(flag: Flag) -> list[Output]:
            groups: list[tuple[Vector, dict[Output, int]]] = []
            for output in outputs:
                # One that a single input reaches gives that input's pure prolongation again.
                if (found := flag.relative_degree(output.term)) and len(found[1]) > 1:
                    group = next((g for row, g in groups if parallel(row, found[1])), {})
                    if not group:
                        groups.append((found[1], group))
                    group[output] = found[0]
            deepest = sorted((g for _, g in groups), key=lambda g: (-max(g.values()), -len(g)))
            return [min(group, key=partial(merit, group)) for group in deepest]

        def merit(degrees: dict[Output, int], output: Output) -> tuple[int, int]:
            # Further on, an output that lasts is worth more: the one that most others drive.
            driven = leaves([rates.get(output.term, output.term)]) if self._extension.order else ()
            return degrees[output], -len(driven)

        return self._part.on_flag(arrange)

    def _defect(self, kind: type[Field]) -> Defect:
        if kind not in self._defects:
            forms = Forms(self._extension.field(self._part.chart, kind=kind))
            self._defects[kind] = Defect(forms, self._part.leading_index or 1)
        return self._defects[kind]

    @cached_property
    def _derived(self) -> Iterator[Output]:
        """One stream for both batches, so that the second goes on where the first stopped."""

        def outputs() -> Iterator[Output]:
            *others, last = self._extension.field_kinds(self._part.chart)
            for kind in others:
                with suppress(TooHard):
                    yield from derived_outputs(self._extension, self._defect(kind))
                    return
                self._defects.clear()
            yield from derived_outputs(self._extension, self._defect(last))

        return islice(outputs(), _MOST)

    def _closing(self) -> Iterator[Output]:
        # A quadratic defect leaves no choice within its support, and has given its arrows already.
        for defect in self._defects.values() if self._part.is_skew else ():
            exact = list(islice(exact_outputs(self._extension, defect), 4 * _MOST))
            yield from smallest_set(self._part, exact) or ()
            yield from exact
