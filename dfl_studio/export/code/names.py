"""Users' names and titles, made safe to stand in code."""

import re
import unicodedata
from collections.abc import Collection, Iterable

_LONGEST = 50  # MATLAB allows 63 characters, which leaves room for a suffix.


def _spelled(character: str) -> str:
    if character.isascii():
        return character
    greek = re.fullmatch(r"GREEK (\w+) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, ""))
    if greek:
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return "" if unicodedata.combining(character) else "_"


class Names:
    """Hands out distinct identifiers that are legal in Python and in MATLAB."""

    def __init__(self, reserved: Collection[str]) -> None:
        self._taken = set(reserved)

    def new(self, wish: str) -> str:
        spelled = "".join(map(_spelled, unicodedata.normalize("NFKD", wish)))
        stem = re.sub(r"\W+", "_", spelled).strip("_")[:_LONGEST]
        stem = stem if stem[:1].isalpha() else "n" + stem
        name, number = stem, 1
        while name in self._taken:
            name, number = f"{stem}_{number if number > 1 else ''}", number + 1
        self._taken.add(name)
        return name

    def all(self, wishes: Iterable[str]) -> list[str]:
        """A name that is legal as it stands keeps its spelling, wherever it comes."""
        listed = list(wishes)
        order = sorted(range(len(listed)), key=lambda i: not listed[i].isascii())
        found = {i: self.new(listed[i]) for i in order}
        return [found[i] for i in range(len(listed))]


def one_line(text: str) -> str:
    """Without anything that could end a comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]
