"""Unicode mathematics as ASCII, and the plain spelling of names."""

import re
import unicodedata
from functools import lru_cache

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_SMALL.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items()}
GREEK_LETTERS = frozenset(GREEK.values())

#: Combining marks, and the derivative that each stands for.
DOTS = {"\u0307": 1, "\u0308": 2, "\u20db": 3, "\u20dc": 4}
#: Combining marks that make a new name.
ACCENTS = {"\u0302": "_hat", "\u0303": "_tilde", "\u0304": "_bar"}
_SPELLED = str.maketrans(
    {letter: name for name, letter in GREEK.items()} | ACCENTS | {"{": "", "}": ""}
)

_SAME = {
    "'": "’‘′ʹʼ´`ʹ‛‵＇ꞌ",
    "''": '"″”“ʺ',
    "'''": "‴",
    "''''": "⁗",
    "-": "−–—‐‑‒﹣－˗",
    "*": "×·⋅∙•∗✕⨯⨉·・∗⋆",
    "/": "÷∕⁄",
    "^": "ˆ",
    "(": "〖",
    ")": "〗",
    ":=": "≔≜≝",
    "=": "≡",
    "|": "∣",
    "...": "…⋯",
    "°": "º",
    "e": "ℯⅇ",
    "T": "⊤",
    "Δ": "∆",
    "σ": "ς",
    "ε": "ɛ",
    "φ": "ɸ",
    "\u0307": "˙",
    "\u0308": "¨",
    "\u0304": "\u0305",
    " ": "\u2062\x0c",
    "": "\u200b\u200c\u200d\u2060\u2061\ufeff\u00ad\u200e\u200f\u202a\u202c\ufe0f\u20d7\x1a",
}
_ASCII = {character: plain for plain, characters in _SAME.items() for character in characters}
# Word puts a space between a letter and its dot or accent.
_BEFORE_MARK = re.compile(
    r"(?<=[^\W\d_])[ \u00a0](?=[\u0302-\u0305\u0307\u0308\u20db](?![^\W\d_]))"
)
_UNUSUAL = re.compile(r"[^\t -!#-_a-~]")


@lru_cache(maxsize=4096)
def _character(character: str) -> tuple[str, str]:
    """The replacement, and "^" or "_" if the character is raised or lowered."""
    if character in _ASCII:
        return _ASCII[character], ""
    if character.isspace():
        return character if character == "\t" else " ", ""
    tag = unicodedata.decomposition(character).partition(" ")[0]
    plain = "".join(_ASCII.get(c, c) for c in unicodedata.normalize("NFKC", character))
    if tag == "<fraction>":
        return f"({plain})", ""
    if tag == "<circle>":
        return "\ufffd", ""
    parts = unicodedata.normalize("NFD", plain)
    if len(parts) == 2 and (parts[1] in DOTS or parts[1] in ACCENTS):
        return parts, ""
    return plain, {"<super>": "^", "<sub>": "_"}.get(tag, "")


def simplify_line(line: str) -> tuple[str, list[int] | range]:
    """The line with typography undone, and the original column of each of its characters."""
    if not _UNUSUAL.search(line):
        return line, range(1, len(line) + 2)
    pieces: list[str] = []
    columns: list[int] = []
    level = ""
    for column, character in enumerate(_BEFORE_MARK.sub("\u200b", line), 1):
        plain, new_level = _character(character)
        if plain.startswith("(") and len(plain) > 1 and line[column - 2 : column - 1].isdigit():
            plain = "\ufffd"  # 2½ is not the product of 2 and ½.
        if new_level != level and plain:
            plain = ("}" if level else "") + (new_level + "{" if new_level else "") + plain
            level = new_level
        pieces.append(plain)
        columns += [column] * len(plain)
    return "".join(pieces) + ("}" if level else ""), columns + [len(line) + 1] * 2


@lru_cache(maxsize=65536)
def plain_name(text: str) -> str:
    """Greek spelled out, and a numeric subscript joined on: θ_{1} is theta1."""
    return re.sub(r"(?<=[^\W\d_])_(\d+)$", r"\1", text.translate(_SPELLED))


def is_greek(name: str) -> bool:
    """Whether a plain name is a Greek letter, with or without a subscript."""
    return re.split(r"[_\d]", name)[0] in GREEK
