"""Files that hold a plant among other things: papers, notebooks, Modelica and Wolfram models.

Each reader is imported when it is needed, so that a .dfl file does not pay for it.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.choices import Choices
from dfl_studio.language.decoding import TOO_LARGE
from dfl_studio.language.notation.lexicon import KEYWORD
from dfl_studio.language.reading import Reading

_NOTEBOOK = "Jupyter notebook"
_BY_SUFFIX = {
    **dict.fromkeys((".tex", ".ltx", ".latex"), "LaTeX"),
    **dict.fromkeys((".md", ".markdown", ".qmd", ".rmd"), "Markdown"),
    **dict.fromkeys((".wl", ".wls"), "Wolfram"),
    ".mo": "Modelica",
    ".ipynb": _NOTEBOOK,
}
_CODE = (".py", ".jl", ".c", ".h", ".cc", ".cpp", ".hpp")
_WOLFRAM = re.compile(r"(?m)^[^#%\n]*?\b(?:Affine|Nonlinear)?StateSpaceModel\s*\[")
_MODELICA = re.compile(r"(?m)^[ \t]*(?:model|block|class|package)[ \t]+(\w+)")
_UNREAD = re.compile(r'(?s)\(\*.*?(?:\*\)|\Z)|/\*.*?(?:\*/|\Z)|"(?:[^"\\]|\\.)*"')
_LATEX = re.compile(
    r"(?m)^[ \t]*\\(?:documentclass|begin\{document\}|(?:sub)*section|(?:re)?newcommand|def\\)"
)


def read_document(
    text: str, suffix: str, choices: Choices, read_part: Callable[[str, str], Reading]
) -> Reading | None:
    """The plant in a document, or None if the text is no document.

    ``read_part`` reads a piece of code, given the suffix of its language.
    """
    language = _language(text, suffix)
    reading: Reading | None
    if not language:
        return None
    if language != _NOTEBOOK and len(text) > limits.FILE_BYTES:
        raise InputError(TOO_LARGE, 1, 1)
    if language in ("Modelica", "Wolfram"):
        _refuse_declarations(text, language)
    if language == "Modelica":
        from dfl_studio.language.documents.modelica import read_modelica

        reading = read_modelica(text, choices)
    elif language == "Wolfram":
        from dfl_studio.language.documents.wolfram import read_wolfram

        reading = read_wolfram(text, choices)
    elif language == _NOTEBOOK:
        from dfl_studio.language.documents.notebook import read_notebook

        reading = read_notebook(text, choices, read_part)
    else:
        from dfl_studio.language.documents.markup import read_markup

        reading = read_markup(text, language == "LaTeX", choices, read_part)
    return reading and replace(reading, language=language)


def _refuse_declarations(text: str, language: str) -> None:
    """These readers skip what is no part of a model, and such a line would change the answer."""
    visible = _UNREAD.sub(lambda match: "\n" * match[0].count("\n"), text)
    for number, line in enumerate(visible.split("\n"), 1):
        keyword = KEYWORD.match(line.lstrip())
        if keyword and keyword.lastgroup in ("signals", "functions", "constraint", "algebraic"):
            cause = f"'{keyword[0]}' is not read beside a {language} model"
            raise InputError(f"{cause}; import the model first, and add the line then", number, 1)


def _language(text: str, suffix: str) -> str:
    if suffix in _CODE:
        return ""
    named = _BY_SUFFIX.get(suffix, "")
    if named in ("LaTeX", "Markdown", _NOTEBOOK):
        return named
    if re.match(r'\s*\{\s*"', text) and '"cells"' in text:
        return _NOTEBOOK
    # In a docstring, markup is no sign of a document.
    if not named and suffix != ".m" and '"""' not in text:
        if _LATEX.search(text):
            return "LaTeX"
        if text.startswith("```") or "\n```" in text:
            return "Markdown"
    # Bare equations in these two languages are notation.
    if "StateSpaceModel" in text and _WOLFRAM.search(text):
        return "Wolfram"
    model = _MODELICA.search(text)
    if model and (named == "Modelica" or re.search(rf"\bend\s+{model[1]}\s*;", text)):
        return "Modelica"
    return "Modelica" if named == "Modelica" and re.search(r"\bend\s+\w+\s*;", text) else ""
