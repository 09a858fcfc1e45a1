"""Mathematics as LaTeX that both pdflatex (with amsmath) and ziamath typeset."""

from collections.abc import Mapping

from sympy import Expr, S, Symbol

from dfl_studio.export.tex_lines import break_lines
from dfl_studio.export.tex_names import name_box
from dfl_studio.export.tex_printer import expression_box, sum_box, terms_of
from dfl_studio.export.tex_text import latex_text

__all__ = ["broken_lines", "latex", "latex_derivative", "latex_form", "latex_text"]


def latex(expr: Expr) -> str:
    """The expression on one line, without dollar signs."""
    return expression_box(S(expr, strict=True)).tex


def latex_form(form: Mapping[Symbol, Expr]) -> str:
    """The one-form Σ coefficient·d(symbol) on one line."""
    return sum_box(terms_of(form)).tex


def latex_derivative(symbol: Symbol, order: int = 1) -> str:
    """A time derivative: dots up to the second, then the order in brackets."""
    return name_box(symbol.name, order).tex


def broken_lines(value: Expr | Mapping[Symbol, Expr], width: float) -> list[str]:
    """An expression or a one-form as lines at most ``width`` digits wide.

    Each line typesets by itself, and each after the first starts with its operator.
    """
    return [line.tex for line in break_lines(value, width)]
