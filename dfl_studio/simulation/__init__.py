"""The plant under its precompensator and the linearizing feedback."""

from dfl_studio.simulation.run import simulate
from dfl_studio.simulation.trajectory import Trajectory

__all__ = ["Trajectory", "simulate"]
