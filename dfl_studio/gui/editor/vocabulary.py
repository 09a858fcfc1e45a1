"""The words of a system and of the language, for colours and completion. No Qt."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dfl_studio.system import System

_KEYWORDS = (
    *("inputs: ", "parameters: ", "let ", "states: ", "point: ", "suggest: ", "name: "),
    *("lagrangian: ", "coordinates: ", "forces: ", "caveat: "),
    *("constraint: ", "algebraic: ", "signals: ", "functions: ", "simulate: ", "plan: "),
)
_TEMPLATES = {"dot": "{", "ddot": "{", "frac": "{", "sqrt": "{", "cdot": " "}
_LOOKS_LATIN = "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο"


class Offer(NamedTuple):
    #: What the user types the start of, and what then takes its place.
    word: str
    text: str
    kind: str


class Vocabulary:
    """Make it in a job: it takes its tables from the reader, which imports SymPy."""

    def __init__(self) -> None:
        from dfl_studio.language import characters
        from dfl_studio.language.equations import functions

        self._characters, self._functions = characters, functions
        #: Such as ``state``, ``parameter`` or ``signal``, by plain name.
        self.roles: dict[str, str] = {}
        greek = {n: c for n, c in characters.GREEK.items() if c not in _LOOKS_LATIN}
        calls = sorted(("sqrt", *functions.PRIMITIVE), key=len)
        self._words = [Offer(name, name + "(", "function") for name in calls]
        self._words += [Offer(name, name, "Greek") for name in greek]
        self._words += [Offer("\\" + name, letter, letter) for name, letter in greek.items()]
        self._words += [Offer(f"\\{n}", f"\\{n}{end}", "LaTeX") for n, end in _TEMPLATES.items()]
        self._words += [Offer(f"\\{n}", f"\\{n}(", "LaTeX") for n in ("sin", "cos", "tan", "exp")]

    def learn(self, system: System | None) -> None:
        self.roles = {}
        if system:
            for role, symbols in (
                ("state", system.states),
                ("input", system.inputs),
                ("parameter", system.parameters),
                ("definition", system.definitions),
                ("multiplier", system.eliminated),
                ("signal", system.signals),
                ("time", filter(None, [system.time])),
                ("function", system.functions),
            ):
                self.roles |= dict.fromkeys(map(str, symbols), role)

    def role(self, word: str) -> str:
        """The role of a name in any of its spellings, ``function``, or nothing."""
        plain = self._characters.simplify_line(word.lstrip("\\"))[0].partition("^")[0]
        plain = self._characters.plain_name(re.sub("[\u0307\u0308]", "", plain))
        if role := self.roles.get(plain):
            return role
        if self._functions.standard_name(plain):
            return "function"
        # xdot, x_ddot and the dx of dx/dt.
        role = self.roles.get(re.sub("^d|_?d?dot$|_?dt$", "", plain), "")
        if role in ("state", "signal"):
            return role
        # The partial derivative r_d12.
        return "function" if self.roles.get(re.sub(r"_d\d+$", "", plain)) == "function" else ""

    def offers(self, prefix: str, opens_line: bool) -> list[Offer]:
        """The words that start with ``prefix``, the system's own first."""
        words = [Offer(n, n + "(" * (role == "function"), role) for n, role in self.roles.items()]
        # After a pause in typing, half of a word has been read as a parameter.
        words = [offer for offer in words if offer != (prefix, prefix, "parameter")]
        if opens_line:
            words += [Offer(keyword.strip(), keyword, "keyword") for keyword in _KEYWORDS]
        found: dict[str, Offer] = {}
        for offer in (*words, *self._words):
            if offer.word.startswith(prefix) and (prefix or offer.word[0] != "\\"):
                found.setdefault(offer.word, offer)
        return list(found.values())
