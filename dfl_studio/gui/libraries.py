"""The slow imports, made once and away from the GUI thread."""

from importlib import import_module
from threading import Lock

_MODULES = (
    "dfl_studio.language",
    "pyqtgraph",
    "numpy.ma",  # NumPy would import it in the middle of the first paint.
    "dfl_studio.gui.graph.view",
    "dfl_studio.engine",
    "dfl_studio.export",
    "dfl_studio.export.tex_math",
    "ziamath",
)
_lock = Lock()


def load_libraries() -> None:
    """Every worker calls this first: two threads importing SymPy at once can see half of it."""
    with _lock:
        for name in _MODULES:
            import_module(name)
