"""The block diagram as a scene to export. It needs an application, but no window."""

from PySide6.QtWidgets import QGraphicsScene

from dfl_studio.diagram.compensated import front, in_front
from dfl_studio.diagram.routing import plan
from dfl_studio.diagram.sheet import diagram_of
from dfl_studio.gui.diagram.items import Drawing
from dfl_studio.gui.theme import Theme, current
from dfl_studio.synthesis.result import Compensator
from dfl_studio.system import System


def diagram_scene(
    system: System,
    compensator: Compensator | None = None,
    text: str | None = None,
    *,
    theme: Theme | None = None,
) -> QGraphicsScene:
    """With no background. ``text`` is the system's file, for its saved drawing and positions."""
    diagram = diagram_of(system, text)
    if compensator and compensator.states:
        diagram = in_front(diagram, front(system, compensator))
    scene = QGraphicsScene()
    Drawing(scene, plan(diagram), theme or current())
    scene.setSceneRect(scene.itemsBoundingRect().adjusted(-6, -6, 6, 6))
    return scene
