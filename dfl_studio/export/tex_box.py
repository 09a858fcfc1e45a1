"""Pieces of mathematics that know how wide they print."""

from dataclasses import dataclass

#: Widths are in characters: half an em, which is the width of a digit.
SIGN_WIDTH = 2.45
SCRIPT_SCALE = 0.82


@dataclass(frozen=True)
class Box:
    """Mathematics that stays on one line. ``width`` errs on the wide side."""

    tex: str
    width: float
    #: Whether it holds a fraction, so that brackets round it must grow.
    tall: bool = False

    def __add__(self, other: "Box") -> "Box":
        gap = " " if self.tex and other.tex else ""
        return Box(self.tex + gap + other.tex, self.width + other.width, self.tall or other.tall)

    def bracketed(self, left: str = "(", right: str = ")") -> "Box":
        if self.tall:
            return Box(rf"\left{left}{self.tex}\right{right}", self.width + 3.9, True)
        return Box(f"{left}{self.tex}{right}", self.width + 1.6)

    def script(self, mark: str, script: "Box") -> "Box":
        """With a superscript (``^``) or a subscript (``_``)."""
        width = self.width + SCRIPT_SCALE * script.width + 0.1
        return Box(f"{self.tex}{mark}{{{script.tex}}}", width, self.tall)

    def over(self, denominator: "Box") -> "Box":
        width = max(self.width, denominator.width) + 0.5
        return Box(rf"\frac{{{self.tex}}}{{{denominator.tex}}}", width, True)


EMPTY = Box("", 0)


def letters_width(letters: str) -> float:
    """Of italic letters and digits in Computer Modern."""
    return sum(_letter_width(c) for c in letters)


def _letter_width(c: str) -> float:
    if c in "MW":
        return 2.2
    if c.isupper() or c in "mw":
        return 1.8
    if c.isdigit() or c in "ceijlorstz,.":
        return 1.0
    return 1.2
