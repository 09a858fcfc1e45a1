"""A text file as it was found, so that saving writes it the same way and drops none of it."""

import re
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from pathlib import Path

from dfl_studio.storage.atomic import write_atomically

_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_CODE_PAGES = ("cp1252", "cp1253")
_LINE_END = re.compile(r"\r\r?\n|\r|\n")


@dataclass(frozen=True)
class Original:
    """The bytes of a file, and how they spell its text."""

    data: bytes = b""
    #: None if no encoding gives the text that was read: some bytes were not understood.
    encoding: str | None = "utf-8"
    mark: str = ""
    line_end: str = "\n"

    @classmethod
    def of(cls, data: bytes, text: str) -> "Original":
        """Work out how ``data`` was read as ``text``."""
        for encoding in (*_UNICODE, *_CODE_PAGES):
            try:
                raw = data.decode(encoding)
            except UnicodeError:
                continue
            mark = "\ufeff" * (raw.startswith("\ufeff") and not text.startswith("\ufeff"))
            if _LINE_END.sub("\n", raw[len(mark) :]).rstrip("\x00\x1a") == text:
                end = _LINE_END.search(raw)
                return cls(data, encoding, mark, end[0][-2:] if end else "\n")
        return cls(data, None, "", "\r\n" if b"\r\n" in data else "\n")

    @property
    def digest(self) -> str:
        return sha256(self.data).hexdigest()

    @property
    def converts_safely(self) -> bool:
        """A code page is only a guess, so the text may not be what its author wrote."""
        return self.encoding in _UNICODE

    def rewritten(self, text: str) -> "Original | None":
        """Another text, written the same way, if it can be."""
        if self.encoding is None:
            return None
        try:
            data = (self.mark + text.replace("\n", self.line_end)).encode(self.encoding)
        except UnicodeError:
            return None
        return Original(data, self.encoding, self.mark, self.line_end)

    def converted(self, text: str) -> "Original":
        """Another text in UTF-8, with the same line ends."""
        data = text.replace("\n", self.line_end).encode(errors="replace")
        return Original(data, line_end=self.line_end)

    def is_at(self, path: Path) -> bool:
        """Whether writing to ``path`` would overwrite nothing but these bytes."""
        try:
            with path.open("rb") as file:
                return file.read(len(self.data) + 1) == self.data
        except OSError:
            return True

    def keep_beside(self, path: Path) -> Path:
        """Copy the bytes to a new file next to ``path``."""
        names = (path.with_name(f"{path.name}.orig{n if n > 1 else ''}") for n in count(1))
        copy = next(name for name in names if not (name.exists() or name.is_symlink()))
        write_atomically(copy, self.data)
        return copy
