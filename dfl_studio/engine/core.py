"""An engine holds all that has been worked out about one system."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from threading import Event as Flag
from typing import Any, Self

from dfl_studio.engine.by_hand import extend_by_hand, factors
from dfl_studio.engine.caveats import remarks_on
from dfl_studio.engine.goals import conclude_at
from dfl_studio.engine.restoring import restore
from dfl_studio.engine.run import Run
from dfl_studio.errors import Cancelled, DflError, InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.options import Options
from dfl_studio.extension.request import Request, read_output
from dfl_studio.geometry.budget import TooHard, checkpoint, watch
from dfl_studio.geometry.exterior import foliations
from dfl_studio.geometry.numeric.model import Model
from dfl_studio.language import format_expression
from dfl_studio.search.events import Event
from dfl_studio.storage.journal import Entry
from dfl_studio.synthesis import reports
from dfl_studio.synthesis.comparison import ExtensionCheck, check_extension
from dfl_studio.synthesis.foliations import Foliation, Leaves
from dfl_studio.synthesis.result import ArrowReport, ObjectReport, Result
from dfl_studio.system import System


class Engine:
    """Searches and explains the extensions of a system. One thread at a time may use it.

    Objects are numbered as they are found, and the system itself is 0. The same ``seed`` gives the
    same random points, and so the same run.
    """

    def __init__(self, system: System, seed: int = 0) -> None:
        self.system = system
        #: Set it from any thread, and the call under way raises `Cancelled`. Clear it to go on.
        self.cancel = Flag()
        self._seed = seed

    @cached_property
    def _atlas(self) -> Atlas:
        return Atlas(Model(self.system, self._seed))

    @contextmanager
    def _working(self) -> Iterator[None]:
        def check() -> None:
            if self.cancel.is_set():
                raise Cancelled("cancelled")

        try:
            with watch(check):
                checkpoint()
                yield
        except TooHard:
            raise DflError("the formulas are too large to write out") from None

    def _object(self, node: int) -> Extension:
        objects = self._atlas.objects
        # The system stands in for the numbers that a restored search does not use.
        if not 0 <= node < len(objects) or (node and not objects[node].order):
            raise InputError(f"there is no object {node}")
        return objects[node]

    def check(self) -> tuple[str, ...]:
        """Remarks on the system. Raises `InputError` if it is real and smooth nowhere."""
        with self._working():
            return remarks_on(self._atlas)

    def search(self, options: Options | None = None, start: int = 0, annotate: bool = True) -> Run:
        """A search from an object. With ``annotate``, events carry each object's LID and bound."""
        with self._working():
            self._object(start)
            request = Request(self._atlas, options or Options())
            return Run(self._atlas, request, start, annotate, self._working)

    def conclude(self, node: int, options: Options | None = None) -> Result:
        """The result of one goal, such as an object made by hand. Any other object is refused.

        It is checked as a search's is, and is proven minimal only if it meets a lower bound.
        Its events are the way to the goal, and end with `Goal`, as there was no search to finish.
        """

        def solve(system: System, options: Options) -> Result:
            return Engine(system, self._seed).search(options, annotate=False).result(formulas=False)

        with self._working():
            self._object(node)
            return conclude_at(self._atlas, node, options or Options(), solve)

    def restore(self, journal: Sequence[Entry]) -> Result | None:
        """Take the objects of a saved search, with its numbers, in place of those found so far.

        Gives the result of its last search, if that had ended. Raises `DflError`, and changes
        nothing, if an arrow or a goal is not as recorded.
        """
        with self._working():
            self._atlas, result = restore(Model(self.system, self._seed), journal, self._working)
            return result

    def summary(self, node: int = 0) -> ObjectReport:
        """The numbers of an object."""
        with self._working():
            return reports.summarize(self._atlas, self._object(node))

    def describe(self, node: int = 0) -> ObjectReport:
        """The numbers and formulas of an object."""
        with self._working():
            return reports.describe(self._atlas, self._object(node))

    def describe_arrow(self, source: int, target: int) -> ArrowReport:
        with self._working():
            if (source, target) not in self._atlas.arrows:
                raise InputError(f"no arrow from object {source} to object {target} has been found")
            return reports.describe_arrow(self._atlas.arrows[source, target])

    def extend(self, node: int, output: str) -> tuple[Event, ...]:
        """Extend an object along an output in ``.dfl`` syntax. Gives a `Found` and a `Linked`."""
        return self.extend_along([output], node=node)

    def extend_along(
        self,
        outputs: Foliation | Sequence[str],
        lengths: Sequence[int] | None = None,
        node: int = 0,
    ) -> tuple[Event, ...]:
        """Extend along a regular foliation, or along outputs that have a vector relative degree.

        Each output's channel gains its entry of ``lengths`` in integrators, by default one. Gives
        a `Found` and a `Linked` for each primitive factor.
        """
        with self._working():
            if isinstance(outputs, Foliation):
                if outputs.outputs is None:
                    lack = "has no outputs in closed form" if outputs.regular else "is not regular"
                    raise InputError(f"the foliation {lack}, so there is nothing to extend along")
                node, outputs = outputs.node, list(map(format_expression, outputs.outputs))
            return extend_by_hand(self._atlas, node, self._read(node, outputs), lengths)

    def _read(self, node: int, texts: Sequence[str]) -> list[Output]:
        if isinstance(texts, str) or not texts:
            raise InputError("give a list of one or more functions")
        return [read_output(self._atlas, self._object(node), text, "suggested") for text in texts]

    def factor(self, source: int, target: int = 0) -> tuple[ArrowReport, ...]:
        """The arrow between two objects as primitive arrows, the one into ``target`` first."""
        with self._working():
            self._object(source), self._object(target)
            return tuple(map(reports.describe_arrow, factors(self._atlas, source, target)))

    def foliation(self, functions: Sequence[str], node: int = 0) -> Foliation:
        """The foliation by the level sets of some functions of an object's states and inputs."""
        with self._working():
            expressions = [self.system.expand(o.expression) for o in self._read(node, functions)]
            leaves = Leaves(self._atlas, node, expressions)
            return leaves.report(leaves.level_sets(expressions))

    def _leaves(self, *given: Foliation) -> Leaves:
        if len({foliation.node for foliation in given}) > 1:
            raise InputError("the foliations belong to different objects")
        return Leaves(self._atlas, given[0].node, (), given)

    def invariant_closure(self, foliation: Foliation) -> Foliation:
        """The paper's ℨ: the largest invariant foliation whose leaves lie in those of this one."""
        with self._working():
            leaves = self._leaves(foliation)
            return leaves.report(foliations.invariant_closure(leaves.forms, leaves.span(foliation)))

    def meet(self, a: Foliation, b: Foliation) -> Foliation:
        """The foliation whose leaves are the intersections of theirs."""
        with self._working():
            leaves = self._leaves(a, b)
            return leaves.report(foliations.meet(leaves.forms, leaves.span(a), leaves.span(b)))

    def refines(self, a: Foliation, b: Foliation) -> bool:
        """The paper's order a ≤ b: each leaf of ``a`` lies in a leaf of ``b``."""
        with self._working():
            leaves = self._leaves(a, b)
            return foliations.refines(leaves.forms, leaves.span(a), leaves.span(b))

    def check_extension(
        self, other: System, projection: Mapping[str, str] | None = None
    ) -> ExtensionCheck:
        """Whether ``other`` is an extension system of this one.

        ``projection`` gives this system's states and inputs in the other's names. One that is left
        out keeps its name.
        """
        with self._working():
            return check_extension(self.system, other, projection or {}, self._seed)

    def close(self) -> None:
        """Free what has been worked out. Object numbers other than 0 are forgotten."""
        self.__dict__.pop("_atlas", None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def linearize(system: System, *, seed: int = 0, **options: Any) -> Result:
    """Search for the smallest linearizing precompensator. The keywords are those of `Options`.

    >>> from dfl_studio import parse
    >>> unicycle = parse("inputs: v, w\\nx' = v*cos(a)\\ny' = v*sin(a)\\na' = w")
    >>> result = linearize(unicycle)
    >>> result.order, result.minimality, result.flat_outputs
    (1, 'proven', (x, y))
    """
    return Engine(system, seed).search(Options(**options)).result()
