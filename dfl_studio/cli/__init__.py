"""The ``dfl-studio`` command."""

import gc
import os
import sys
from collections.abc import Sequence

from dfl_studio.cli import commands
from dfl_studio.cli.arguments import COMMANDS

__all__ = ["main"]

#: New objects between two collections. Python's 700 has it sweep SymPy's modules again and again.
_YOUNG_OBJECTS = 200_000


def main(argv: Sequence[str] | None = None) -> int:
    """Without ``argv`` the process is the command's own, and ends with it."""
    if argv is not None or not sys.argv[1:] or sys.argv[1] not in COMMANDS:
        return commands.main(argv)
    gc.set_threshold(_YOUNG_OBJECTS)
    # Both are read on import. Threads would start for nothing, and SymPy keeps only 1,000 results.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")
    try:
        return commands.main()
    finally:
        gc.freeze()  # Python would otherwise take every object apart before it exits.
