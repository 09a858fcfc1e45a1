"""The report's citations, and the list of those that it has used."""

import re

from dfl_studio.export.tex_display import environment
from dfl_studio.export.tex_text import latex_text
from dfl_studio.extension.finding import PAPER, Source
from dfl_studio.synthesis.result import Result

#: Static feedback linearization, flatness, and the bounds that the paper does not state.
STATIC = Source("Jakubczyk and Respondek", 1980)
FLATNESS = Source("Fliess, Lévine, Martin and Rouchon", 1995)
MANUAL = Source("DFL Studio", 2026)
#: The authors, title and place of publication, by `_key`.
_WORKS = {
    "DSouza2026": ("R. S. D'Souza", "The dynamic search for the minimal dynamic extension", ""),
    "Jakubczyk1980": (
        "B. Jakubczyk and W. Respondek",
        "On linearization of control systems",
        "Bull. Acad. Polon. Sci. Sér. Sci. Math., 28:517–522",
    ),
    "Fliess1995": (
        "M. Fliess, J. Lévine, P. Martin and P. Rouchon",
        "Flatness and defect of non-linear systems: introductory theory and examples",
        "Int. J. Control, 61(6):1327–1361",
    ),
    "Charlet1989": (
        "B. Charlet, J. Lévine and R. Marino",
        "On dynamic feedback linearization",
        "Systems Control Lett., 13(2):143–151",
    ),
    "Martin1994": (
        "P. Martin and P. Rouchon",
        "Feedback linearization and driftless systems",
        "Math. Control Signals Systems, 7(3):235–254",
    ),
    "Pomet2009": (
        "J.-B. Pomet",
        "A necessary condition for dynamic equivalence",
        "SIAM J. Control Optim., 48(2):925–940",
    ),
    "DFL2026": ("DFL Studio", "The method", "Software manual"),
}


def _key(source: Source) -> str:
    return re.sub("[^A-Za-z]", "", source.authors.split()[0]) + str(source.year)


def cite(source: Source) -> str:
    return rf"~\cite{{{_key(source)}}}"


def bibliography(body: str, result: Result) -> str:
    """Each source that ``body`` cites, in its order."""
    results = list(filter(None, [result, result.with_values]))
    theorems = [r.obstruction.source for r in results if r.obstruction]
    theorems += [found.source for r in results if r.base for found in r.base.bounds]
    sources = {_key(source): source for source in (PAPER, STATIC, FLATNESS, MANUAL, *theorems)}
    items = []
    for key in dict.fromkeys(re.findall(r"\\cite\{(\w+)\}", body)):
        source = sources[key]
        authors, title, place = _WORKS.get(key, (source.authors, "", ""))
        published = ", ".join(filter(None, [place, str(source.year)]))
        parts = [
            latex_text(part) for part in (authors, title, published, source.identifier) if part
        ]
        items.append(rf"\bibitem{{{key}}} {'. '.join(parts)}.")
    return environment("thebibliography", "\n".join(items), "{9}") if items else ""
