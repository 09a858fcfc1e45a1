"""A user's name as a person would set it: ``phiL`` is φ with the subscript L."""

import re
import unicodedata
from functools import lru_cache

from dfl_studio.export.tex_box import EMPTY, Box, letters_width
from dfl_studio.export.tex_text import ACCENTS, GREEK, greek_command, romanized

_STEMS = "|".join(sorted(GREEK, key=len, reverse=True))
# What reads as a subscript with no underscore: v|x, m|Q, J|xx, tau|1, x|d2, psi|Ref.
_IMPLIED = re.compile(rf"({_STEMS}|[^\W\d_])(\d+[^\W\d_]?|[^\W\d_]\d*|[xyz]{{2}})")
_CAMEL = re.compile(rf"({_STEMS}|[a-zα-ω])([A-Z][A-Za-z\d]*)")
_NUMBERED = re.compile(r"(\D+)(\d+)")
_ACCENTED = re.compile("|".join(rf"\\{math}\{{" for _, math in ACCENTS.values() if math))
_SPELLED = {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "ø": "oe", "Ø": "Oe", "ł": "l", "ı": "i"}
#: Put before a name, this has it set letter for letter, to tell ``vx`` from ``v_x``.
LITERAL = "`"


@lru_cache(maxsize=4096)
def name_box(name: str, dots: int = 0) -> Box:
    """The name, or its time derivative of order ``dots``. A signal's primes count as dots."""
    dots += len(name) - len(name := name.rstrip("'"))
    if name.startswith(LITERAL):
        box, subscripts = sum((_letter(c, "mathtt") for c in name[1:]), EMPTY), list[str]()
    else:
        stem, subscripts = _split(name)
        box = _word(stem, "mathit")
    if dots in (1, 2) and _ACCENTED.search(box.tex):
        # amsmath garbles an accent over a word that holds another.
        box = Box(rf"\overset{{{'.' * dots}}}{{{box.tex}}}", box.width)
    elif dots in (1, 2):
        box = Box(rf"\{'d' * dots}ot{{{box.tex}}}", box.width)
    if subscripts:
        words = [_word(word, "mathrm") for word in subscripts]
        width = sum(word.width + 0.6 for word in words) - 0.6
        box = box.script("_", Box(",".join(word.tex for word in words), width))
    return box.script("^", Box(f"({dots})", 2.6)) if dots > 2 else box


def _split(name: str) -> tuple[str, list[str]]:
    name = re.sub("[₀-₉]", lambda digit: str(ord(digit[0]) - ord("₀")), name)
    stem, *subscripts = unicodedata.normalize("NFC", name).split("_")
    if not stem or "" in subscripts:
        return name, []
    if stem in GREEK or stem == "th":  # The usual short form of theta is no t with a subscript.
        return stem, subscripts
    numbered = _NUMBERED.fullmatch(stem)
    if numbered and numbered[1] in GREEK:
        return numbered[1], [numbered[2], *subscripts]
    if match := _IMPLIED.fullmatch(stem) or _CAMEL.fullmatch(stem) or numbered:
        return match[1], [match[2], *subscripts]
    return stem, subscripts


def _word(word: str, font: str) -> Box:
    if word in GREEK:
        return Box(GREEK[word], 1.7 if word[0].isupper() else 1.35)
    if word.isascii() and word.isalnum():
        plain = re.fullmatch(r"\d*[A-Za-z]?\d*|[xyz]{2}", word) and (
            font == "mathrm" or len(word) == 1
        )
        return Box(word if plain else rf"\{font}{{{word}}}", letters_width(word))
    # Letter by letter: Greek and accents do not survive inside a font command.
    return sum((_letter(c, font if len(word) > 1 else "") for c in word), EMPTY)


def _letter(c: str, font: str) -> Box:
    if c.isascii() and c.isalnum():
        return Box(rf"\{font}{{{c}}}" if font else c, letters_width(c) + 0.2)
    if c == "_":
        return Box(r"\_", 1.6)
    if command := greek_command(c):
        return Box(command, 1.8 if c.isupper() else 1.35)
    if (latin := _SPELLED.get(c) or romanized(c)) is not None:
        latin = latin or "j"  # the hard and soft signs
        return Box(rf"\{font or 'mathsf'}{{{latin}}}", letters_width(latin))
    base, *marks = list(unicodedata.normalize("NFKD", c))
    accents = [ACCENTS.get(mark, ("", ""))[1] for mark in marks]
    if base == c or not all(accents):
        return Box(rf"\mathrm{{U{ord(c):04X}}}", 6.8)
    box = _letter(base, font)
    for accent in accents:
        box = Box(rf"\{accent}{{{box.tex}}}", box.width)
    return box
