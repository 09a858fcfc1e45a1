"""The examples in the manual run as they are printed, and its links lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from dfl_studio.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/architecture.md"])
def test_python_sessions(page):
    failed, tried = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_console_sessions(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = re.findall(
        r"```console\n(.*?)```", (ROOT / "docs/command.md").read_text("utf-8"), re.S
    )
    sessions = re.findall(r"^\$ dfl-studio (.*)\n((?:[^$].*\n)*)", "".join(blocks), re.M)
    assert sessions
    for arguments, expected in sessions:
        assert main(shlex.split(arguments)) == 0
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)$", path.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}
