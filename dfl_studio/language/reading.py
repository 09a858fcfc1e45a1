"""What the reader returns: the system, and what it noticed about the text."""

from dataclasses import dataclass

from dfl_studio.system import System


@dataclass(frozen=True)
class Remark:
    """Something the user should know about how the text was understood."""

    line: int
    column: int
    text: str
    #: The reading may well not be what was meant, as with a likely typo.
    warning: bool = False

    def __str__(self) -> str:
        return f"{self.line}:{self.column}: {'warning: ' * self.warning}{self.text}"


@dataclass(frozen=True)
class Extra:
    """A ``layout``, ``block``, ``wire``, ``simulate`` or ``plan`` line, with its payload."""

    kind: str
    payload: str
    line: int


@dataclass(frozen=True)
class Statement:
    """Where one statement stands in the text. Lines and columns count from 1.

    ``kind`` is ``equation``, ``let``, or the keyword before the colon. ``name`` is the state or
    the ``let`` name defined, or None where there is not exactly one.
    """

    kind: str
    name: str | None
    first_line: int
    last_line: int
    #: The column, on the last line, of the mark that opens a trailing comment.
    comment_column: int | None = None


@dataclass(frozen=True)
class Reading:
    """A system together with the layout of its text."""

    system: System
    remarks: tuple[Remark, ...] = ()
    statements: tuple[Statement, ...] = ()
    extras: tuple[Extra, ...] = ()
    #: What the text was read as, such as "MATLAB". It is empty for the notation of a .dfl file.
    language: str = ""
