"""What the search needs to know about a category."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dfl_studio.search.events import Outcome


@dataclass(frozen=True)
class Arrow:
    """A primitive arrow from the object ``source`` to the object being expanded."""

    source: int
    label: str
    loss: float = 1
    #: Why the strategy may not use this arrow, if it may not.
    restriction: str | None = None
    #: For the category's own use.
    payload: Any = None
    #: What to call it, if not by its label.
    name: str = ""


@dataclass(frozen=True)
class Batch:
    """Some of the arrows into an object. An object lists its batches from cheap to dear."""

    name: str
    arrows: Callable[[], Iterable[Arrow]]


class Halt(Exception):
    """Raised from inside a category to end the search with what it has."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Category(ABC):
    """Objects are integers, losses are positive, and the loss of a composite is the sum."""

    @abstractmethod
    def batches(self, node: int) -> Sequence[Batch]:
        """The primitive arrows into an object."""

    @abstractmethod
    def is_goal(self, node: int) -> bool: ...

    def estimate(self, node: int) -> float:
        """The loss still to come. If it is a lower bound, the answer is optimal; 0 is Dijkstra."""
        return 0

    def refine(self, node: int) -> float:
        """A dearer estimate, asked for before an object's dearer batches."""
        return 0

    def forced(self, node: int) -> Batch | None:
        """The only arrows that a best goal can use, if they are known. They replace the batches."""
        return None

    def beyond_limit(self, node: int) -> str | None:
        """Why an object that is no goal may not be expanded, if it may not."""
        return None

    def facts(self, node: int) -> Mapping[str, int]:
        return {}

    def adopt(self, arrow: Arrow) -> None:  # noqa: B027 (optional hook)
        """Told of each arrow that becomes the best way to its source."""

    def preference(self, node: int) -> tuple[float, ...]:
        """Among goals of equal loss the least is preferred."""
        return ()

    def is_detour(self, node: int) -> bool:
        """Whether an object looks less promising than its estimate says. It only breaks ties."""
        return False

    def rivals(self, goal: int, parent: int) -> Batch | None:
        """More arrows into a goal's parent, asked for last, that may give a preferable goal."""
        return None

    def settles(self, node: int) -> bool:
        """False for a goal that leaves it worth looking for another of the same loss."""
        return True
