"""The pages that TeX makes of an export, where pdflatex and pdftoppm are installed."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from PySide6.QtGui import QImage

from dfl_studio.errors import DflError

MOST_PAGES = 20
_SECONDS, _DOTS_PER_INCH = 30, 130
_BARE = r"""\documentclass{{article}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern,amsmath,tikz}}
\usepackage[paperwidth={paper}mm,paperheight=260mm,textwidth={text}mm,vmargin=6mm]{{geometry}}
\pagestyle{{empty}}
\begin{{document}}
{body}
\end{{document}}
"""


def tex_is_installed() -> bool:
    return bool(shutil.which("pdflatex") and shutil.which("pdftoppm"))


def _run(command: list[str], folder: Path, wanted: Callable[[], bool]) -> None:
    quiet, end = subprocess.DEVNULL, monotonic() + _SECONDS
    hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Else Windows opens a console.
    with subprocess.Popen(
        command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=hidden
    ) as process:
        while wanted() and monotonic() < end:
            try:
                if process.wait(0.05) == 0:
                    return
                raise DflError(f"{command[0]} failed, perhaps for lack of a package")
            except subprocess.TimeoutExpired:
                continue
        process.kill()
    raise DflError(f"{command[0]} did not finish in time")


def proofs(source: str, two_column: bool, wanted: Callable[[], bool]) -> list[QImage]:
    """A fragment is set in a bare article. The work ends early once it is not ``wanted``."""
    if not source.startswith(r"\documentclass"):
        text = 84 if two_column else 122
        source = _BARE.format(paper=150, text=text, body=source)
    with TemporaryDirectory(prefix="dfl-studio-") as name:
        folder = Path(name)
        (folder / "proof.tex").write_text(source, encoding="utf-8")
        tex = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-no-shell-escape", "proof"]
        for _ in range(2 if r"\ref{" in source else 1):
            _run(tex, folder, wanted)
        size = ["-r", str(_DOTS_PER_INCH), "-l", str(MOST_PAGES)]
        _run(["pdftoppm", *size, "proof.pdf", "page"], folder, wanted)
        return [QImage(str(page)) for page in sorted(folder.glob("page*.ppm"))]
