"""Text to a system, and back."""

from dfl_studio.language.conversion import from_sympy
from dfl_studio.language.decoding import read_text
from dfl_studio.language.printer import format_expression, format_system
from dfl_studio.language.reader import load, parse, parse_expression, read
from dfl_studio.language.reading import Extra, Reading, Remark, Statement

__all__ = [
    "Extra",
    "Reading",
    "Remark",
    "Statement",
    "format_expression",
    "format_system",
    "from_sympy",
    "load",
    "parse",
    "parse_expression",
    "read",
    "read_text",
]
