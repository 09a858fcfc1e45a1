"""An engine holds all that has been worked out about one system."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from threading import Event as Flag
from typing import Any, Self

from dfl_studio.engine.caveats import redundant_inputs
from dfl_studio.engine.run import Run
from dfl_studio.errors import Cancelled, DflError, InputError
from dfl_studio.extension import bounds
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension
from dfl_studio.extension.options import Options
from dfl_studio.extension.request import Request, read_output
from dfl_studio.geometry.budget import TooHard, checkpoint, watch
from dfl_studio.geometry.model import Model
from dfl_studio.language import format_expression
from dfl_studio.search.events import Event, Found, Linked
from dfl_studio.synthesis import reports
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
        if not 0 <= node < len(self._atlas.objects):
            raise InputError(f"there is no object {node}")
        return self._atlas.objects[node]

    def check(self) -> tuple[str, ...]:
        """Remarks on the system. Raises `InputError` if it is real and smooth nowhere."""
        with self._working():
            return redundant_inputs(self._atlas)

    def search(self, options: Options | None = None, start: int = 0, annotate: bool = True) -> Run:
        """A search from an object. With ``annotate``, events carry each object's LID and bound."""
        with self._working():
            self._object(start)
            request = Request(self._atlas, options or Options())
            return Run(self._atlas, request, start, annotate, self._working)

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
        with self._working():
            atlas, base = self._atlas, self._object(node)
            along = read_output(atlas, base, output, "suggested")
            extension = atlas.extend(base, along)
            source = atlas.identify(extension)
            atlas.arrows[source, node] = extension
            parts = atlas.parts(atlas.objects[source].chart)
            bound = bounds.estimate(parts)
            facts = {"lid": bounds.leading_defect(parts), "bound": bound}
            tie = atlas.objects[source].base not in (base, None)
            return (
                Found(source, extension.order, extension.order, bound, facts),
                Linked(source, node, format_expression(along.expression), 1, tie),
            )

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
