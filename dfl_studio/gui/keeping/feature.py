"""Adds autosave, recovery and saved searches to the window."""

from dataclasses import dataclass

from dfl_studio.gui.keeping.autosave import Autosave
from dfl_studio.gui.keeping.recovery import Recovery
from dfl_studio.gui.keeping.searches import Searches
from dfl_studio.gui.workbench import Workbench


@dataclass(frozen=True)
class Keeping:
    autosave: Autosave
    recovery: Recovery
    searches: Searches


def install(bench: Workbench) -> Keeping:
    autosave = Autosave(bench)
    return Keeping(autosave, Recovery(bench, autosave), Searches(bench))
