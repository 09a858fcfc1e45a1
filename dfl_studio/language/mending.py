"""A text with a remedy applied to it."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from dfl_studio.errors import InputError
from dfl_studio.language.reader import read
from dfl_studio.language.reading import Reading
from dfl_studio.language.writing import same_system, write_document
from dfl_studio.system import System


def mended_text(text: str, lines: Sequence[str], removed: Collection[str], wanted: System) -> str:
    """With ``lines`` added, and the equations of the ``removed`` states kept as comments.

    If that does not give the ``wanted`` system, it is written afresh above all of the old text.
    """
    reading, old = read(text), text.splitlines()
    spans = (s for s in reading.statements if s.kind == "equation" and s.name in removed)
    gone = {n for s in spans for n in range(s.first_line, s.last_line + 1)}
    edited = [f"# {line}" if n in gone else line for n, line in enumerate(old, 1)]
    last = max((s.last_line for s in reading.statements if s.kind == "equation"), default=len(old))
    candidate = "\n".join([*edited[:last], *lines, *edited[last:]]) + "\n"
    with suppress(InputError):
        if same_system(wanted, read(candidate).system):
            return candidate
    extras = tuple(extra for extra in reading.extras if extra.kind in ("simulate", "plan"))
    fresh = write_document(Reading(wanted, extras=extras), "the text below")
    return "\n".join([fresh, *(f"# {line}" for line in old)]) + "\n"
