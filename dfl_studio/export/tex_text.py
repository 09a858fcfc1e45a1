"""Any text as LaTeX text, in ASCII, so that it compiles under any preamble with T1 fonts."""

import re
import unicodedata

#: The Greek letters by name. LaTeX has no command for those that look like Latin ones.
GREEK = {
    **{
        name: "\\" + name
        for name in re.findall(
            r"\w+",
            """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
            tau upsilon phi chi psi omega varepsilon vartheta varpi varrho varsigma varphi
            Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""",
        )
    },
    "eps": r"\varepsilon",
    "ell": r"\ell",
}
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_GREEK_LETTERS = dict(
    zip(
        "αβγδϵζηθικλμνξπρστυϕχψωεϑϖϱςφΓΔΘΛΞΠΣΥΦΨΩεℓ",
        GREEK.values(),
        strict=True,
    )
)
# pdflatex has no Cyrillic font in a basic installation.
_CYRILLIC = dict(
    zip(
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",
        re.split(
            " ",
            "a b v g d e yo zh z i y k l m n o p r s t u f kh ts ch sh shch  y  e yu ya i yi ye g",
        ),
        strict=True,
    )
)
# TeX cannot hyphenate a formula or an identifier, so a long one is given places to break.
_BREAK = "\u200b"
_LONG_WORD = re.compile(r"\S{20,}")
_CHUNK = re.compile(r"\w{1,14}\W?|\W")
_TEXT = {
    _BREAK: r"\allowbreak{}",
    **{c: "\\" + c for c in "_%&#${}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    # Braced, or a preceding \item or \\ would take them for the start of an option.
    "[": "{[}",
    "]": "{]}",
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"},
    **{
        letter: f"\\{command}{{}}"
        for letter, command in zip(
            "ßæÆœŒøØłŁıđĐðÐþÞ§°«»",
            re.findall(
                r"\w+",
                "ss ae AE oe OE o O l L i dj DJ dh DH th TH S textdegree "
                "guillemotleft guillemotright",
            ),
            strict=True,
        )
    },
}
_SIGNS = {
    **{"−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "∞": r"\infty", "′": "{}'"},
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∈": r"\in", "∧": r"\wedge"},
    **{"⟨": r"\langle", "⟩": r"\rangle", "→": r"\to", "←": r"\gets", "↦": r"\mapsto"},
    **{"⊆": r"\subseteq", "⊂": r"\subset", "∂": r"\partial", "√": r"\surd", "⋆": r"\star"},
}
#: Combining marks, with their commands in text and in mathematics.
ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", ""),
    "\u030b": ("H", ""),
    "\u030c": ("v", "check"),
    "\u0323": ("d", ""),
    "\u0327": ("c", ""),
    "\u0328": ("k", ""),
}


def greek_command(letter: str) -> str | None:
    """The mathematics for one Greek character, or None for any other."""
    return _GREEK_LETTERS.get(letter.replace("\u00b5", "μ")) or _LOOKALIKES.get(letter)


def romanized(letter: str) -> str | None:
    """A Cyrillic letter in Latin ones, or None for any other character."""
    latin = _CYRILLIC.get(letter.lower())
    return latin.capitalize() if latin and letter.isupper() else latin


def latex_text(text: str) -> str:
    r"""Text for LaTeX's text mode. A character with no font appears as its code point.

    >>> print(latex_text("50% of Brunovský"))
    50\% of Brunovsk\'{y}
    """
    words = " ".join(unicodedata.normalize("NFC", text).split())
    words = _LONG_WORD.sub(lambda word: _BREAK.join(_CHUNK.findall(word[0])), words)
    tex = "".join(map(_character, words))
    # Neighbouring formulas join, so that a run of scripts is one script.
    tex = tex.replace(r"\)\(", " ")
    for mark in "^_":
        run = re.compile(rf"(\{{\}}\{mark}\{{[^{{}}]*)\}} \{{\}}\{mark}\{{")
        while run.search(tex):
            tex = run.sub(r"\1 ", tex)
    return tex


def _character(c: str) -> str:
    if c in _TEXT:
        return _TEXT[c]
    if c.isascii() or unicodedata.category(c) == "Cf":
        return c if c.isprintable() else ""
    if math := _SIGNS.get(c) or greek_command(c):
        return rf"\({math}\)"
    if (latin := romanized(c)) is not None:
        return latin
    plain = unicodedata.normalize("NFKD", c)
    script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(c).split(" ")[0])
    if script and (plain.isascii() or plain == "−"):
        return rf"\({{}}{script}{{{plain.replace('−', '-')}}}\)"
    if plain == c:
        return "" if unicodedata.combining(c) else rf"{{[}}U+{ord(c):04X}{{]}}\allowbreak{{}}"
    if not all(map(unicodedata.combining, plain[1:])):
        return "".join(map(_character, plain))
    tex = _character(plain[0])
    if plain[0].isascii():
        for mark in plain[1:]:
            if mark in ACCENTS:
                tex = f"\\{ACCENTS[mark][0]}{{{tex}}}"
    return tex
