"""The examples in the manual run as they are printed, and its links lead somewhere."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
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


def test_the_crane_tutorial(tmp_path, capsys, monkeypatch):
    if not shutil.which("gcc") and not os.environ.get("CI"):
        pytest.skip("gcc is not installed")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/crane.md").read_text("utf-8"), re.S)
    for language, text in blocks:
        if language != "console":  # A later block continues its file.
            with open({"dfl": "crane.dfl", "c": "fly.c"}[language], "a", encoding="utf-8") as file:
                file.write(text)
            continue
        for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
            program, *arguments = shlex.split(command)
            if program == "dfl-studio":
                assert main(arguments) == 0
                printed = "".join(capsys.readouterr())
            else:
                done = subprocess.run([program, *arguments], capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
                printed = done.stdout + done.stderr
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), (
                printed
            )
    assert (tmp_path / "fly").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)$", path.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}
