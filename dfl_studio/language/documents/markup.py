"""LaTeX and Markdown files: their code and their mathematics, apart from the prose."""

import ast
import re
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from dfl_studio.errors import InputError
from dfl_studio.language.choices import ChoiceNeeded, Choices
from dfl_studio.language.documents import read_document
from dfl_studio.language.documents.candidates import Candidate, choose, remarked, same
from dfl_studio.language.documents.displays import MATHEMATICS
from dfl_studio.language.documents.excerpts import Excerpt, Lines, joined
from dfl_studio.language.documents.macros import expanded
from dfl_studio.language.documents.papers import plants
from dfl_studio.language.notation.stages import read_notation
from dfl_studio.language.reading import Reading

ReadPart = Callable[[str, str], Reading]
#: The suffix for each name of a language.
SUFFIXES = {
    **dict.fromkeys(("python", "py", "python3", "ipython", "ipython3"), ".py"),
    **dict.fromkeys(("matlab", "octave", "m"), ".m"),
    **dict.fromkeys(("julia", "jl"), ".jl"),
    **dict.fromkeys(("c", "cpp", "c++"), ".c"),
    **dict.fromkeys(("mathematica", "wolfram", "wl", "wolfram language"), ".wl"),
    **dict.fromkeys(("", "dfl", "text", "txt", "maple"), ""),
    "modelica": ".mo",
}
_FENCE = re.compile(
    r"(?ms)^(?P<indent>[ \t]*)(?P<fence>```+|~~~+)[ \t{.]*(?P<language>[\w+]*)[^\n`]*\n"
    r"(?P<code>.*?)(?:^[ \t]*(?P=fence)|\Z)"
)
_LISTING = re.compile(
    r"(?s)\\begin\{(?P<kind>lstlisting|minted|verbatim)\}(?P<options>[^\n]*)\n"
    r"(?P<code>.*?)(?:\\end\{(?P=kind)\}|\Z)"
)
_HIDDEN = (
    r"(?s)(?P<keep>\\[\\%])|%[^\n]*(?:\n[ \t]*(?=\S))?|\\iffalse\b.*?(?:\\(?:fi|else)\b|\Z)"
    r"|\\begin\{comment\}.*?(?:\\end\{comment\}|\Z)|\\verb(?P<mark>\W)[^\n]*?(?P=mark)"
    r"|\\end\{document\}.*"
)
_DECLARATION = re.compile(r"(?m)^(signals|functions|constraint):(?! *(?:list|dict|tuple)\b)")
_FUNCTION = re.compile(r"(?m)^[ \t]*(?:def|function(?:[^=\n(]*=)?|void)\s+(\w+!?)\s*\(")


def read_markup(text: str, latex: bool, choices: Choices, read_part: ReadPart) -> Reading | None:
    """None for a text that is only equations, which is for the reader of notation."""
    source = Excerpt.whole(text)
    prose, code = _listings(source) if latex else fences(source)
    if not code and not MATHEMATICS.search(prose.text):
        return None
    # The notation passes over fences, so lines of it may stand around and between them.
    is_program = len(code) == 1 or any(suffix for suffix, _ in code)
    if (not is_program or re.search(r"(?m)^[^#\n]*[=:]", prose.text)) and not choices.function:
        try:
            read_notation(text, choices)
            return None
        except ChoiceNeeded:
            return None
        except InputError:
            pass
    return read_parts(prose, code, Lines(text), choices, read_part)


def fences(source: Excerpt) -> tuple[Excerpt, list[tuple[str, Excerpt]]]:
    """The prose of Markdown, and each block of code with the suffix of its language."""
    source = source.sub(r"(?s)<!--.*?(?:-->|\Z)")
    prose, code, at = [], [], 0
    for match in _FENCE.finditer(source.text):
        body, language = source[slice(*match.span("code"))], match["language"].lower()
        prose.append(source[at : match.start()])
        at = match.end()
        if language in ("math", "latex", "tex"):
            mark = body.made("" if language != "math" and MATHEMATICS.search(body.text) else "$$")
            prose += [mark, body, mark]
        elif language in SUFFIXES:
            dedented = body.sub(f"(?m)^{match['indent']}", "") if match["indent"] else body
            code.append((SUFFIXES[language], dedented))
    return joined([*prose, source[at:]]).sub(r"(?<!\$)`[^`\n]+`(?!\$)|(?m:^>+)"), code


def _listings(source: Excerpt) -> tuple[Excerpt, list[tuple[str, Excerpt]]]:
    code = []
    for match in _LISTING.finditer(source.text):
        language = re.search(r"(?:language\s*=\s*|\{)([\w+]+)", match["options"])
        if language and language[1].lower() in SUFFIXES:
            code.append((SUFFIXES[language[1].lower()], source[slice(*match.span("code"))]))
    return source.sub(_LISTING.pattern).sub(_HIDDEN, ""), code


def read_parts(
    prose: Excerpt,
    code: list[tuple[str, Excerpt]],
    file: Lines,
    choices: Choices,
    read_part: ReadPart,
) -> Reading:
    """The one plant that the equations or the code of a document give."""
    source = expanded(prose, file).sub(r"\\@(?=[A-Za-z])", "\\")
    likely, asides = plants(source, file, choices)
    label = choices.function
    if any(candidate.label == label for candidate in likely + asides):
        return choose(likely + asides, label)
    programs = _programs(code, file, choices, read_part)
    read = [program for program in programs if isinstance(program.outcome, Reading)]
    asking = [program for program in programs if isinstance(program.outcome, ChoiceNeeded)]
    if label and (read or asking):
        named = [program for program in read if program.label == label]
        return (named or read or asking)[0].reading()
    if not likely and not programs:
        raise InputError("the document has no differential equation, and no code", 1, 1)
    if not read and asking and not any(isinstance(c.outcome, Reading) for c in likely):
        return asking[0].reading()
    # Code that is read settles what equations that cannot be read leave open.
    equations = [c for c in likely if not read or isinstance(c.outcome, Reading)]
    candidates = read + equations or programs[:1]
    reading = choose(candidates, label)
    for other in (*likely, *asides, *programs):
        if other in programs and isinstance(other.outcome, InputError):
            text = f"the code here is left out: {other.outcome.cause}"
        elif other not in candidates and not same(other, candidates[0]):
            text = f"the equations here are left out; their label is {other.label}"
        else:
            continue
        reading = remarked(reading, other.place, text, warning=other in programs)
    return _with_strays(reading, [prose, *(block for _, block in code)], file)


def _with_strays(reading: Reading, parts: list[Excerpt], file: Lines) -> Reading:
    """Warn of a declaration that stands apart from the model, and so has not reached it."""
    system = reading.system
    has = {
        "signals": system.signals,
        "functions": system.functions,
        "constraint": system.constraints,
    }
    for part in parts:
        for line in _DECLARATION.finditer(part.text):
            if not has[line[1]]:
                text = f"this '{line[1]}:' line is left out; put it in the block of the model"
                reading = remarked(
                    reading, file.at(part.origins[line.start(1)]), text, warning=True
                )
    return reading


def _programs(
    code: list[tuple[str, Excerpt]], file: Lines, choices: Choices, read_part: ReadPart
) -> list[Candidate]:
    """The blocks of one language are one program. Each block of notation stands alone."""
    blocks: dict[str, list[Excerpt]] = defaultdict(list)
    for suffix, block in code:
        blocks[suffix].append(block)
    # Python runs nothing of a block that does not parse.
    blocks[".py"] = [b for b in blocks[".py"] if _is_python(b.text)] or blocks[".py"]
    wholes = [("", block) for block in blocks.pop("", []) if "=" in block.text]
    wholes += [(suffix, joined(parts, "\n")) for suffix, parts in blocks.items() if parts]

    def reader(suffix: str, text: str) -> Reading:
        is_model = suffix in (".mo", ".wl", "")
        reading = read_document(text, suffix, choices, read_part) if is_model else None
        return reading or read_part(text, "" if is_model else suffix)

    found = []
    for suffix, whole in wholes:
        at = file.at(whole.start)
        candidate = Candidate(
            f"line{at.line}", at, partial(whole.read, partial(reader, suffix), file)
        )
        if suffix and isinstance(candidate.outcome, Reading):
            # The label reaches the reader of programs, so it must be one that this accepts.
            system = candidate.outcome.system
            line = system.places.get(system.states[0], at)[0]
            for header in _FUNCTION.finditer(whole.text):
                if file.at(whole.origins[header.start(1)]).line <= line:
                    candidate.label = header[1]
        found.append(candidate)
    return found


def _is_python(text: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            ast.parse(text)
    except (SyntaxError, ValueError, MemoryError):
        return False
    return True
