"""The example files. Each opens with a comment on what it teaches. No Qt, and no parser."""

import re
from dataclasses import dataclass
from functools import cache

from dfl_studio.assets import resource


@dataclass(frozen=True)
class Example:
    #: The file's name without its number and suffix.
    key: str
    name: str
    teaches: str
    text: str


@cache
def examples() -> tuple[Example, ...]:
    """In the order of the numbers that start their file names."""
    found = []
    for path in sorted(resource("gallery").glob("*.dfl")):
        text = path.read_text(encoding="utf-8")
        key = path.stem.partition("_")[2]
        name, teaches = (re.search(rf"^{mark} *(.+)", text, re.M) for mark in ("name:", "#"))
        found.append(Example(key, name[1] if name else key, teaches[1] if teaches else "", text))
    return tuple(found)
