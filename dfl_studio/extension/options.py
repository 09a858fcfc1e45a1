"""What a user can choose about a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Literal, get_args

from dfl_studio.errors import InputError

Arrows = Literal["general", "pure"]
Strategy = Literal["astar", "dijkstra", "lid"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings of one search. Outputs are written in ``.dfl`` syntax."""

    arrows: Arrows = "general"
    strategy: Strategy = "astar"
    #: For the ``lid`` strategy: drop the arrows along which LID rises, as the paper does.
    lid_restriction: bool = True
    #: None allows twice the number of states, and at least 8.
    max_order: int | None = None
    max_objects: int = 5000
    time_limit: float = 30.0
    #: Go on until every optimal extension among the arrows searched is found.
    all_optimal: bool = False
    #: Further outputs to extend along.
    suggestions: tuple[str, ...] = ()
    #: The loss of one integrator in the channel of an input or output. Others cost 1.
    costs: Mapping[str, float] = field(default_factory=dict)
    #: Inputs or outputs whose channels must not be extended.
    forbidden: tuple[str, ...] = ()
    #: If given, the goal is a vector relative degree for these outputs.
    outputs: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, kind in (("arrows", Arrows), ("strategy", Strategy)):
            if getattr(self, name) not in get_args(kind):
                raise InputError(f"{name} must be one of: {', '.join(get_args(kind))}")
        if self.max_order is not None and self.max_order < 0:
            raise InputError("the limit on order cannot be negative")
        if self.max_objects < 1:
            raise InputError("the limit on objects must be at least 1")
        if not self.time_limit > 0:
            raise InputError("the time limit must be a positive number of seconds")
        for name in ("suggestions", "forbidden", "outputs"):
            if isinstance(getattr(self, name), str):
                raise InputError(f"{name} must be a list of expressions, not one string")
        for channel, cost in self.costs.items():
            if not (isfinite(cost) and cost > 0):
                raise InputError(f"the cost of {channel} must be a positive number")
