"""The example files. Each opens with a comment on what it teaches. No Qt, and no parser."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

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
        name = re.search(r"^name: *(.+)", text, re.M)
        comment = takewhile(lambda line: line.startswith("#"), text.splitlines())
        teaches = " ".join(line.lstrip("# ") for line in comment)
        found.append(Example(key, name[1] if name else key, teaches, text))
    return tuple(found)
