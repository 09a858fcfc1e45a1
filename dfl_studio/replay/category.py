"""The objects and arrows of a search, each stamped with when things happened to it. No Qt.

No stamp is ever overwritten, so any moment of the search can be drawn without replaying it.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field

from dfl_studio.replay.looks import ArrowKind, fall_of
from dfl_studio.replay.wording import SHORT, is_long
from dfl_studio.search.events import Event, Expanded, Finished, Found, Goal, Linked, Pruned

#: The time of what has not happened. Times are indices into the list of events.
NEVER = 2**60
#: A fact of an object made by hand: it is a goal, though no search has said so.
GOAL_FACT = "goal"
#: With a number after it, the fact that holds one independent subsystem's share of the bound.
SHARE_FACT = "share"
_FORCED = "forced"


@dataclass(eq=False)
class Node:
    found: Found
    #: Its place in `Category.nodes`.
    index: int
    found_at: int
    expanded_at: int = NEVER
    #: When the search found that only its forced arrows can help.
    forced_at: int = NEVER
    goal_at: int = NEVER
    #: The arrows to its bases, and from its extensions.
    out: list["Arrow"] = field(default_factory=list)
    into: list["Arrow"] = field(default_factory=list)

    @property
    def number(self) -> int:
        return self.found.node


@dataclass(eq=False)
class Arrow:
    linked: Linked
    index: int
    source: Node
    target: Node
    linked_at: int
    by_hand: bool
    #: Its output in ``.dfl`` syntax, or a short name for a long one. It never changes.
    name: str
    pruned: Pruned | None = None
    pruned_at: int = NEVER
    #: Whether it was tried among the forced arrows of its target.
    forced: bool = False
    #: For a pure prolongation, the place of its input among those that the search has met.
    input_place: int | None = None
    #: The output that the result gives for it, once `Category.adopt` has been told.
    retold: str | None = None

    @property
    def output(self) -> str:
        return self.linked.name or self.linked.label

    @property
    def key(self) -> tuple[int, int]:
        return self.linked.source, self.linked.target

    @property
    def drops_source(self) -> bool:
        """Whether it fell for a fault of its source, which no other route to that can mend."""
        return self.pruned is not None and self.pruned.reason in ("bound", "limit")


class Category:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self.nodes: list[Node] = []
        self.arrows: list[Arrow] = []
        self.node: dict[int, Node] = {}
        self.arrow: dict[tuple[int, int], Arrow] = {}
        #: Each object or arrow that got a new stamp, in order, for those who keep copies.
        self.changed: list[Node | Arrow] = []
        #: The outputs of the result's chain, once `adopt` has been told them.
        self.answer: tuple[str, ...] | None = None
        #: The first arrow along each output that has a short name.
        self.shortened: list[Arrow] = []
        #: The kinds that its arrows may have at one time or another, for a key.
        self.kinds = {ArrowKind.OPTIMAL, ArrowKind.EXPLORED, ArrowKind.FRONTIER}
        #: The same for each search of several in one graph, by its last event.
        self.answers: dict[Finished, tuple[str, ...]] = {}
        self._expanding: Expanded | None = None
        self._names: dict[str, str] = {}
        self._inputs: dict[str, int] = {}
        self._best: list[tuple[int, float, tuple[tuple[int, ...], ...]]] = []

    def add(self, event: Event, by_hand: bool = False) -> None:
        now = len(self.events)
        self.events.append(event)
        match event:
            case Found() if event.node not in self.node:
                node = self.node[event.node] = Node(event, len(self.nodes), now)
                self.nodes.append(node)
            case Linked() if (event.source, event.target) not in self.arrow:
                self._link(event, now, by_hand)
            case Expanded() if (node := self.node[event.node]).expanded_at == NEVER:
                node.expanded_at = now
                self.changed.append(node)
            case Pruned() if (arrow := self.arrow[event.source, event.target]).pruned is None:
                arrow.pruned, arrow.pruned_at = event, now
                self.kinds.add(fall_of(event))
                self.changed.append(arrow)
            case Goal():
                node = self.node[event.node]
                node.goal_at = min(node.goal_at, now)
                self.changed.append(node)
                tied = self._best[-1][2] if self._best and self._best[-1][1] == event.loss else ()
                self._best.append((now, event.loss, (*tied, event.path)))
            case Finished() if event.paths:
                self._best.append((now, -1, event.paths))
        if isinstance(event, Expanded):
            self._expanding, node = event, self.node[event.node]
            if event.batch == _FORCED:
                node.forced_at = min(node.forced_at, now)
        if isinstance(event, Found) and event.facts.get(GOAL_FACT):
            node = self.node[event.node]
            node.goal_at = min(node.goal_at, now)
            self.changed.append(node)

    def _link(self, event: Linked, now: int, by_hand: bool) -> None:
        source, target = self.node[event.source], self.node[event.target]
        output = event.name or event.label
        arrow = Arrow(event, len(self.arrows), source, target, now, by_hand, output)
        if output not in self._names and is_long(output):
            self.shortened.append(arrow)
            arrow.name = f"{SHORT}{len(self.shortened)}"
        arrow.name = self._names.setdefault(output, arrow.name)
        if by_hand or event.tie:
            self.kinds.add(ArrowKind.BY_HAND if by_hand else ArrowKind.TIE)
        if not by_hand and self._expanding and self._expanding.node == event.target:
            arrow.forced = self._expanding.batch == _FORCED
            if self._expanding.batch == "pure" and event.name:
                arrow.input_place = self._inputs.setdefault(output, len(self._inputs))
        self.arrow[arrow.key] = arrow
        self.arrows.append(arrow)
        source.out.append(arrow)
        target.into.append(arrow)

    def adopt(self, events: Sequence[Event], answer: Sequence[str]) -> None:
        """Take over a result's account of the search, whose chain is along ``answer``.

        The write-up chooses among tied goals and routes, and may take an arrow along another
        output. The arrow keeps its name.
        """
        self.answer = tuple(answer)
        for event in events:
            if isinstance(event, Linked):
                if arrow := self.arrow.get((event.source, event.target)):
                    arrow.retold = event.label
            elif isinstance(event, Finished) and event.paths and self._best:
                self.answers[event], ended = self.answer, self._best[-1][0]
                if isinstance(self.events[ended], Finished):
                    self.events[ended], self._best[-1] = event, (ended, -1, event.paths)

    def best_paths(self, time: int) -> tuple[tuple[int, ...], ...]:
        """The paths to the best goals known before ``time``."""
        known = bisect_left(self._best, time, key=lambda entry: entry[0])
        return self._best[known - 1][2] if known else ()

    def optimal_arrows(self, time: int) -> list[Arrow]:
        """The arrows of those paths, and those that lead from their start down to the base."""
        paths = self.best_paths(time)
        keys = {(path[i], path[i - 1]) for path in paths for i in range(1, len(path))}
        lead_in = self.route(paths[0][0], time) if paths else []
        return [*lead_in, *(self.arrow[key] for key in sorted(keys) if key in self.arrow)]

    def route(self, number: int, time: int = NEVER) -> list[Arrow]:
        """A cheapest chain of arrows between an object and the base, first applied first.

        Among equals it keeps to the path to the best goal.
        """
        best = next(iter(self.best_paths(time)), ())
        return self._route(number, time, set(zip(best[1:], best, strict=False)))

    def _route(self, number: int, time: int, preferred: set[tuple[int, int]]) -> list[Arrow]:
        def rank(arrow: Arrow) -> tuple[bool, ...]:
            fallen = arrow.pruned_at < time and not arrow.drops_source
            return arrow.key not in preferred, fallen, arrow.linked.tie

        chain: list[Arrow] = []
        node = self.node[number]
        while known := [arrow for arrow in node.out if arrow.linked_at < time]:
            chain.append(min(known, key=rank))
            node = chain[-1].target
        return chain[::-1]

    def history(self, number: int) -> list[Event]:
        """The fewest events that show an object and its way to the base."""
        # By the search alone, so that a saved search gives the same way before it has a result.
        chain = self._route(number, NEVER, set())
        events: list[Event] = [chain[0].target.found if chain else self.node[number].found]
        for arrow in chain:
            events += [arrow.source.found, arrow.linked]
        return events
