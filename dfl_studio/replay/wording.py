"""Short pieces of mathematics as plain Unicode, for labels and sentences."""

import re
from functools import lru_cache

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_LOW = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_HIGH = str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")
#: A Greek letter with a word for a subscript, as in phiL or omega_z.
_SUBSCRIPTED = re.compile(rf"\b({'|'.join(_GREEK)})(?:_(?=[A-Za-z])|(?=[A-Z]))")
#: Before a number, the short name of a long output. No name of a user's looks like it.
SHORT = "ℋ"


def superscript(text: object) -> str:
    return str(text).translate(_HIGH)


@lru_cache(maxsize=1024)
def pretty(text: str, limit: int = 80) -> str:
    """An expression in ``.dfl`` syntax with Greek letters, cut to ``limit`` characters.

    >>> pretty("gamma - u1*x^2")
    'γ − u₁·x²'
    """
    text = re.sub(r"(?:\*\*|\^)(\d+)(?![.\d])", lambda m: superscript(m[1]), text[: 8 * limit])
    text = _SUBSCRIPTED.sub(lambda m: _GREEK[m[1]] + "_", text)
    text = re.sub(
        rf"\b([A-Za-z]+|{SHORT})_?([0-9]*)(?![A-Za-z0-9_(])",
        lambda m: _GREEK.get(m[1], m[1]) + m[2].translate(_LOW),
        text,
    )
    text = text.replace("**", "^").replace("*", "·").replace("-", "−")
    return text if len(text) <= limit else text[: limit - 1].rstrip() + "…"


def is_long(output: str) -> bool:
    """Whether it needs a short name. A sum does, since names are listed and counted."""
    shown = pretty(output)
    return len(shown) > (14 if output.isidentifier() else 7) or bool(re.search("[ ,+−]", shown))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def sentence(text: str) -> str:
    """The text with a full stop at its end."""
    return text if text.endswith((".", "?", "!")) else text + "."
