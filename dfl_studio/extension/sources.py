"""Where the arrows into one object come from, cheapest first."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import islice

from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.closing import exact_outputs, smallest_set
from dfl_studio.extension.defect import Defect
from dfl_studio.extension.derived import derived_outputs
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.request import Request
from dfl_studio.extension.written import added_states, input_outputs, within
from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.flag import Flag
from dfl_studio.geometry.forms import Forms
from dfl_studio.geometry.linear import Vector, parallel
from dfl_studio.geometry.structure import Structure
from dfl_studio.geometry.terms import leaves

#: Seconds of symbolic work for one batch at one object.
_SECONDS = 4
#: Derived arrows in their first batch, and in all.
_LIKELIEST, _MOST = 2, 12
#: Above this many states each object is dear, so the likeliest written arrow is tried alone.
_LARGE = 8
Source = Callable[[], Iterable[Output]]


class Sources:
    """For the subsystem ``part``. ``give_up`` is called when a source runs out of time or room."""

    def __init__(
        self,
        atlas: Atlas,
        extension: Extension,
        part: Structure,
        request: Request,
        give_up: Callable[[], None],
    ) -> None:
        self._extension = extension
        self._part = part
        self._request = request
        self._atlas = atlas
        self._give_up = give_up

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
            ("pure", lambda: within(self._part.chart, request.suggestions) + self._inputs()),
            *self._written_batches(),
            *([("deepest", lambda: self._atlas.deepest(root))] if chained else []),
            ("derived", lambda: self._collect(lambda: islice(self._derived, _LIKELIEST))),
            ("further derived", lambda: self._collect(lambda: self._derived)),
            ("closing", lambda: self._collect(self._closing)),
        ]

    def _inputs(self) -> list[Output]:
        return input_outputs(self._extension, self._part.chart)

    def _written_batches(self) -> list[tuple[str, Source]]:
        if len(self._part.chart.states) <= _LARGE:
            return [("written", lambda: self._written)]
        return [("written", lambda: self._written[:1]), ("further written", lambda: self._written)]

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

    def _collect(self, source: Source) -> list[Output]:
        outputs: list[Output] = []
        with attempt(_SECONDS):
            for output in source():
                outputs.append(output)  # one at a time, to keep them if a later one is too hard
            return outputs
        self._give_up()
        return outputs

    @cached_property
    def _defect(self) -> Defect | None:
        level = self._part.leading_index
        with attempt(_SECONDS):
            return Defect(Forms(self._extension.field(self._part.chart)), level) if level else None
        self._give_up()
        return None

    @cached_property
    def _derived(self) -> Iterator[Output]:
        if self._defect is None:
            return iter(())
        return islice(derived_outputs(self._extension, self._defect), _MOST)

    def _closing(self) -> Iterator[Output]:
        # A quadratic defect leaves no choice within its support, and has given its arrows already.
        if self._part.is_skew and self._defect is not None:
            exact = list(islice(exact_outputs(self._extension, self._defect), 4 * _MOST))
            yield from smallest_set(self._part, exact) or ()
            yield from exact
