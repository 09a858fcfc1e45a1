"""The exceptions that users and their scripts meet."""


class DflError(Exception):
    """A failure whose message is meant for the user."""


class InputError(DflError, ValueError):
    """Bad input. ``line`` and ``column`` count from 1, and are None where there is no text."""

    def __init__(
        self,
        cause: str,
        line: int | None = None,
        column: int | None = None,
        source: str | None = None,
    ) -> None:
        super().__init__(cause, line, column, source)
        self.cause = cause
        self.line = line
        self.column = column
        self.source = source

    def __str__(self) -> str:
        place = ":".join(str(p) for p in (self.source, self.line, self.column) if p is not None)
        return f"{place}: {self.cause}" if place else self.cause


class Cancelled(DflError):
    """The caller asked for the work to stop."""
