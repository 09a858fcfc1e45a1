"""Makes the window show a lesson's scene, by the same means as a user would."""

from collections.abc import Sequence
from functools import partial

from dfl_studio.extension.options import Options
from dfl_studio.gui.classroom.lessons import Lesson, Scene
from dfl_studio.gui.document.model import plain_lines
from dfl_studio.gui.jobs import cause_of
from dfl_studio.gui.observable import Notifier
from dfl_studio.gui.session.exploration import Step
from dfl_studio.gui.session.model import Phase
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay.wording import pretty


def _beyond(before: Scene | None, scene: Scene) -> tuple[str, ...]:
    """The outputs by which one chain continues another, if it does."""
    if isinstance(before, tuple) and isinstance(scene, tuple) and scene[: len(before)] == before:
        return scene[len(before) :]
    return ()


class Stage:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        #: The user's own options, while a lesson's are in force.
        self._options: Options | None = None
        self._scene: Scene | None = None
        #: Stands for the scene being set, so that late answers about another are told apart.
        self._turn = object()
        self._awaits_system = False
        #: The graph's steps as the scene left them.
        self._steps: tuple[Step, ...] = ()
        #: The end of the chain by hand, or the base after a search. None until the scene is set.
        self.node: int | None = None
        #: Why the chain could not be made.
        self.failure = ""
        self.changed = Notifier()
        bench.session.selection.changed.subscribe(self._follow_selection)
        bench.session.result_changed.subscribe(self._follow_result)

    def show(self, lesson: Lesson, scene: Scene, asked: bool = False) -> bool:
        """False if the user would rather keep unsaved work. ``asked`` if they have let it go."""
        bench, before, node = self._bench, self._scene, self.node
        is_intact = bench.document.text == plain_lines(lesson.system) and (
            node is None or bench.session.history.now.steps == self._steps
        )
        if is_intact and scene == before and not self.failure:
            return True
        if not (asked or bench.may_discard()):
            return False
        self._scene, self._turn, self.node, self.failure = scene, object(), None, ""
        bench.show_view("graph")
        bench.docks["inspector"].show()
        if is_intact and node is not None and (rest := _beyond(before, scene)):
            self._extend(self._turn, rest, node)  # The graph grows, and does not blink.
            return True
        self._awaits_system = False
        bench.document.replace(lesson.system, stem=lesson.key)
        self._options = self._options or bench.session.options
        if isinstance(scene, Options):
            bench.session.set_options(scene)
            bench.controller.run()
        else:
            # The user's costs or outputs would change which objects are goals.
            bench.session.set_options(Options())
            self._awaits_system = True
        return True

    def leave(self) -> None:
        self._scene, self._turn, self._awaits_system = None, object(), False
        if self._options:
            self._bench.session.set_options(self._options)
        self._options = None

    def _follow_selection(self) -> None:
        if self._awaits_system and self._bench.session.selection.item == 0:
            self._awaits_system = False
            assert isinstance(self._scene, tuple)
            self._extend(self._turn, self._scene, 0)

    def _follow_result(self) -> None:
        session = self._bench.session
        has_ended = session.draft or (session.result and session.phase is Phase.IDLE)
        if isinstance(self._scene, Options) and self.node is None and has_ended:
            self._arrive(0)

    def _extend(self, turn: object, outputs: Sequence[str], node: int) -> None:
        def failed(error: Exception) -> None:
            if turn is self._turn:
                self.failure = f"cannot extend along {pretty(outputs[0], 40)}: {cause_of(error)}"
                self.changed.notify()

        if turn is self._turn and outputs:
            go_on = partial(self._extend, turn, outputs[1:])
            self._bench.controller.extend(node, outputs[0], go_on, failed)
        elif turn is self._turn:
            self._arrive(node)

    def _arrive(self, node: int) -> None:
        self.node, self._steps = node, self._bench.session.history.now.steps
        self.changed.notify()
