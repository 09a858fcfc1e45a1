"""Text to a system, and back.

``reader`` runs the stages, each of which has helpers of its own:

1. ``scanner`` makes tokens (``decoding``, ``characters``, ``lexicon``, ``lookalikes``).
2. ``latex`` and ``sentences`` make statements (``pfaffian``).
3. ``notation`` and ``programs`` undo spellings (``brackets``, ``derivatives``).
4. ``classification`` fills the ``scope`` (``declarations``, ``dotted``, ``aliases``).
5. ``evaluation`` builds SymPy expressions from ``grammar``'s trees (``products``, ``ambiguities``,
   ``words``, ``bindings``, ``names``, ``functions``, ``arrays``, ``algebra``).
6. ``assembly`` makes the System (``mechanics``, ``first_order``, ``misreadings``).
"""

from dfl_studio.language.conversion import from_sympy
from dfl_studio.language.decoding import read_text
from dfl_studio.language.printer import format_expression, format_system
from dfl_studio.language.reader import load, parse, parse_expression, read, read_file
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
    "read_file",
    "read_text",
]
