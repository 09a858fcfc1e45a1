"""Find the smallest precompensator that makes a nonlinear system feedback linearizable.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import Any

from dfl_studio.display import MARKUP as _MARKUP

__version__ = "0.1.0"

_NOTEBOOK = f"{__name__}.export.notebook"
# Loaded on first use, so that the window can appear before SymPy is imported.
_HOMES = {
    "Cancelled": "errors",
    "ChoiceNeeded": "language",
    "Choices": "language",
    "Compensator": "synthesis.result",
    "DflError": "errors",
    "Engine": "engine",
    "Expanded": "search.events",
    "Finished": "search.events",
    "Foliation": "synthesis.foliations",
    "Found": "search.events",
    "Goal": "search.events",
    "InputError": "errors",
    "Linked": "search.events",
    "NoPlan": "planning",
    "Options": "extension.options",
    "Plan": "planning",
    "Pruned": "search.events",
    "Result": "synthesis.result",
    "System": "system",
    "from_sympy": "language",
    "linearize": "engine",
    "load": "language",
    "parse": "language",
    "plan": "planning",
    "render": "export",
    "save": "saving",
    "simulate": "planning.tracking",
    "to_flat_system": "export.code",
    "to_latex": "export",
    "to_nlsys": "export.code",
}
__all__ = sorted(_HOMES)
_MARKUP["system"] = lambda system: import_module(_NOTEBOOK).system_markup(system)
_MARKUP["result"] = lambda result: import_module(_NOTEBOOK).result_markup(result)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
