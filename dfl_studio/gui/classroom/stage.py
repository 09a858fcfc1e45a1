"""Makes the window show a lesson's scene, by the same means as a user would."""

from collections.abc import Callable

from dfl_studio.extension.options import Options
from dfl_studio.gui.classroom.lessons import Scene
from dfl_studio.gui.gallery.catalogue import Example
from dfl_studio.gui.inspector.explore import extend_in_turn
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import sentence


class Stage:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        #: The user's own options, while a lesson's are in force.
        self._options: Options | None = None
        #: What to do once the engine has shown the system.
        self._then: Callable[[], None] | None = None
        #: Whether the document is being replaced for a scene, rather than by the user.
        self.loading = False
        bench.session.selection.changed.subscribe(self._follow_selection)

    def show(self, example: Example, scene: Scene) -> bool:
        """False if the user would rather keep unsaved work."""
        bench = self._bench
        if not bench.may_discard():
            return False
        self._then, self.loading = None, True
        try:
            bench.document.replace(example.text, stem=example.key)
        finally:
            self.loading = False
        bench.show_view("graph")
        bench.docks["inspector"].show()
        if isinstance(scene, Options):
            self._options = self._options or bench.session.options
            bench.session.set_options(scene)
            bench.controller.run()
        else:
            self._restore_options()
            self._then = lambda: extend_in_turn(bench.controller, 0, scene, self._failed)
        return True

    def leave(self) -> None:
        self._then = None
        self._restore_options()

    def _restore_options(self) -> None:
        if self._options:
            self._bench.session.set_options(self._options)
        self._options = None

    def _follow_selection(self) -> None:
        if self._then and self._bench.session.selection.item == 0:
            then, self._then = self._then, None
            then()

    def _failed(self, error: Exception) -> None:
        self._bench.complain(sentence(f"The lesson could not go on: {explain(error)}"))
