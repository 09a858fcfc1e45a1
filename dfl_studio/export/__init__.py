"""A result as LaTeX or as code."""

from dfl_studio.export.formats import FORMATS, Format, render
from dfl_studio.export.report import to_latex

__all__ = ["FORMATS", "Format", "render", "to_latex"]
