"""Running pdflatex on an export."""

import os
import re
import shutil
import subprocess

import pytest


def compile_tex(source, folder):
    """The log of a run that met no error and no missing character."""
    if shutil.which("pdflatex") is None:
        if "CI" in os.environ:
            pytest.fail("pdflatex must be installed in CI")
        pytest.skip("pdflatex is not installed")
    (folder / "export.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "export.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
    log = (folder / "export.log").read_text(errors="replace")
    assert run.returncode == 0, log[-2000:]
    assert "Missing character" not in log
    return log


def assert_fits(source, folder):
    log = compile_tex(source, folder)
    assert re.findall(r"^(?:Overfull|LaTeX Warning: Float too large).*", log, re.MULTILINE) == []


def article(body, packages="amsmath", width="345pt"):
    """A bare document, such as a user pastes a fragment into."""
    return (
        rf"\documentclass{{article}}\usepackage{{{packages}}}\setlength{{\textwidth}}{{{width}}}"
        f"\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )


def joined(documents):
    """Several documents under one preamble, since starting pdflatex is the slow part."""
    bodies = [text.split(r"\begin{document}")[1].split(r"\end{document}")[0] for text in documents]
    preamble = documents[0].split(r"\begin{document}")[0]
    pages = "\\clearpage\n".join(bodies)
    return f"{preamble}\\begin{{document}}{pages}\\end{{document}}\n"
