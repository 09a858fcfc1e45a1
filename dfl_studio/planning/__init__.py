"""From the ``plan:`` lines of a file to a motion of the plant that has been checked."""

from dfl_studio.planning.motion import Plan
from dfl_studio.planning.planner import plan
from dfl_studio.planning.request import NoPlan

__all__ = ["NoPlan", "Plan", "plan"]
