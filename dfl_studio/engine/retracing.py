"""The objects of a saved search, made again from its arrows and checked against what it says.

Nothing here asks which arrows a search would try, or in what order: files outlive that.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from dfl_studio.engine.by_hand import extension_along, route_of
from dfl_studio.errors import DflError, InputError
from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.integrator_chains import as_integrator_chains, degrees_in
from dfl_studio.extension.objects import Extension, Output
from dfl_studio.extension.options import Options
from dfl_studio.extension.request import Request, read_output
from dfl_studio.extension.subject import Subject
from dfl_studio.geometry.budget import checkpoint
from dfl_studio.replay.category import GOAL_FACT
from dfl_studio.search.events import Found, Linked
from dfl_studio.storage.journal import Extended

_HIGHEST_NUMBER = 1_000_000


class Retracing:
    """Objects go by the file's numbers, which have gaps and need not come in order.

    ``draft`` numbers them as it meets them, and so tells which of them are one.
    """

    def __init__(self, draft: Atlas) -> None:
        self.draft = draft
        self._drafted = {0: 0}
        self._recorded = {0: 0}
        #: Routes that a write-up has replaced. The file does not say which it chose at the time.
        self._former: dict[int, Extension] = {}

    def __getitem__(self, node: int) -> Extension:
        if node not in self._drafted:
            raise DflError(f"no arrow leads to object {node}")
        return self.draft.objects[self._drafted[node]]

    def __setitem__(self, node: int, route: Extension) -> None:
        """Later labels on the arrows into the object are in the names of this route."""
        self.draft.objects[self._drafted[node]] = route
        self._former.pop(node, None)

    def reprice(self, node: int, route: Extension) -> None:
        """The same route with other losses, so the names stay as they are."""
        self.draft.objects[self._drafted[node]] = route

    def follow(self, node: int, route: Sequence[str] | None) -> bool:
        """Name an object by the route that a step records for it, if that does lead there."""
        if route is None or len(route) != self[node].order:
            return False
        with suppress(InputError):
            is_same = route_of(self[node]) == tuple(route)
            made = self[node] if is_same else extension_along(self.draft, route)
            if self.number(made) == node:
                self[node] = made
                return True
        return False

    def routes(self) -> dict[int, Extension]:
        return {node: self[node] for node in self._drafted}

    def keep_former(self, routes: dict[int, Extension]) -> None:
        self._former |= {node: route for node, route in routes.items() if route is not self[node]}

    def number(self, extension: Extension) -> int | None:
        return self._recorded.get(self.draft.identify(extension))

    def is_goal(self, extension: Extension, outputs: Sequence[Output] = ()) -> bool:
        if terms := [output.term for output in outputs]:
            whole = self.draft.structure(extension.chart)
            return whole.on_flag(lambda flag: flag.vector_relative_degree(terms)) is not None
        # The closure bound is pointwise, and so spares most objects the test of involutivity.
        parts = self.draft.parts(extension.chart)
        return all(not part.closure_bound and part.linearizable for part in parts)

    def by_hand(self, entry: Extended) -> None:
        def along(base: Extension) -> Extension:
            output = read_output(self.draft, base, entry.output, "suggested")
            return self.draft.primitive_arrow(base, output)

        made = self._arrow(entry.linked, entry.found, along)
        outputs = tuple(entry.options["outputs"]) if entry.options else ()
        request = Request(self.draft, Options(outputs=outputs))
        if entry.found.facts.get(GOAL_FACT) and not self.is_goal(made, request.outputs):
            raise DflError(f"object {entry.found.node} is marked as a goal, and is not one")

    def searched(
        self, linked: Linked, found: Found, request: Request, batch: str
    ) -> tuple[Extension, bool]:
        """The arrow's source by way of this arrow, and whether its channel is forbidden."""
        atlas, forbidden = self.draft, False

        def along(base: Extension) -> Extension:
            nonlocal forbidden
            output = self._output(base, linked.label, request, batch)
            part = base.chart if request.channels else base.part_of(output.term)
            loss, restriction = request.price(atlas.structure(part), output)
            if abs(loss - linked.loss) > 1e-9:
                raise InputError(f"its loss is {loss:g}, not {linked.loss:g}")
            forbidden = restriction is not None
            # The format's rule: where one output gives the whole route, it gives the names too.
            if base.order and not request.channels and output.term not in part.inputs:
                before = degrees_in(atlas, atlas.base, [output]).get(output)
                now = atlas.structure(part).on_flag(lambda flag: flag.degree(output.term))
                if before is not None and now == before + base.order:
                    order = base.order + 1
                    if chain := as_integrator_chains(atlas, order, {output: before + order}):
                        return chain
            return atlas.primitive_arrow(base, output, part, loss)

        return self._arrow(linked, found, along), forbidden

    def _output(self, base: Extension, label: str, request: Request, batch: str) -> Output:
        """The file does not hold an output's origin, but the batch all but tells it."""
        output = read_output(self.draft, base, label, "closing")
        named = [*request.suggestions, *request.outputs]
        if (
            request.options.arrows != "pure"
            and (same := replace(output, origin="suggested")) in named
        ):
            return same
        if batch == "pure":
            return replace(output, origin="pure")
        if "derived" in batch:
            return replace(output, origin="derived")
        if (
            written := replace(output, origin="written")
        ) in self.draft.written or "written" in batch:
            return written
        if batch == "deepest":
            self.draft.integrals.setdefault(output.term, output)
        return output

    def _arrow(
        self, linked: Linked, found: Found, along: Callable[[Extension], Extension]
    ) -> Extension:
        checkpoint()
        source, target = linked.source, linked.target

        def checked(base: Extension) -> Extension:
            made = along(base)
            number = self.number(made)
            if made.order != found.order or number != (source if source in self._drafted else None):
                raise InputError(
                    "it leads to " + ("another object" if number is None else f"object {number}")
                )
            return made

        def fits(base: Extension) -> bool:
            try:
                defect = Subject.of(self.draft, checked(base)).leading_defect
            except InputError:
                return False
            return defect == found.facts.get("lid", defect)

        base, former = self[target], self._former.get(target)
        if former is not None and not fits(base) and fits(former):
            base = self[target] = former
        try:
            made = checked(base)
        except InputError as error:
            arrow = f"the arrow from object {source} to object {target}"
            raise DflError(f"{arrow} is not as recorded: {error.cause}") from None
        number = self.draft.identify(made)
        if source not in self._drafted:
            self._drafted[source], self._recorded[number] = number, source
        self.draft.arrows[number, self._drafted[target]] = made
        return made

    def atlas(self, highest: int) -> Atlas:
        """An atlas with the file's numbers up to ``highest``. The system fills the gaps."""
        if highest > _HIGHEST_NUMBER:
            raise DflError(f"it numbers an object above {_HIGHEST_NUMBER:,}")
        atlas, recorded = Atlas(self.draft.model), self._recorded
        for node in range(1, highest + 1):
            if node not in self._drafted:
                atlas.objects.append(atlas.base)
            elif atlas.identify(self[node]) != node:
                raise DflError(f"object {node} is in the graph twice")
        atlas.arrows = {
            (recorded[source], recorded[target]): extension
            for (source, target), extension in self.draft.arrows.items()
            if source in recorded and target in recorded
        }
        atlas.integrals |= self.draft.integrals
        return atlas
