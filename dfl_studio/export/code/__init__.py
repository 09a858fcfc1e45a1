"""The controller as code that needs nothing of ours to run."""

from dfl_studio.export.code.c import to_c
from dfl_studio.export.code.control import to_control, to_flat_system, to_nlsys
from dfl_studio.export.code.matlab import to_matlab
from dfl_studio.export.code.python import to_python

__all__ = ["to_c", "to_control", "to_flat_system", "to_matlab", "to_nlsys", "to_python"]
