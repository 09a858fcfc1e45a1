"""A signal for models that know nothing of Qt."""

from collections.abc import Callable


class Notifier:
    """Calls its listeners in the order they subscribed, on the thread that notifies."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[], object]] = []

    def subscribe(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def unsubscribe(self, listener: Callable[[], object]) -> None:
        self._listeners.remove(listener)

    def notify(self) -> None:
        for listener in tuple(self._listeners):
            listener()
