"""Which object or arrow the user has picked. No Qt."""

from dfl_studio.gui.observable import Notifier

#: An object's number, or an arrow's source and target.
Item = int | tuple[int, int]


class Selection:
    def __init__(self) -> None:
        self.item: Item | None = None
        #: Also notified when the same item is picked again, which asks to see it.
        self.changed = Notifier()

    def select(self, item: Item | None) -> None:
        self.item = item
        self.changed.notify()
