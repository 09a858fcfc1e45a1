"""The one engine behind the window, the command and the library."""

from dfl_studio.engine.core import Engine, linearize
from dfl_studio.engine.run import Run

__all__ = ["Engine", "Run", "linearize"]
