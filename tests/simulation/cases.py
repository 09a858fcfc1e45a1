"""Results that several test files share."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from dfl_studio import linearize, parse
from dfl_studio.assets import resource

GALLERY = {p.stem.partition("_")[2]: p for p in sorted(resource("gallery").glob("*.dfl"))}
#: Its speed cannot be solved for either input, so the precompensator has a constraint.
IMPLICIT = """inputs: a, b
let v = a + b + sin(a)/2 + sin(b)/3
x' = v*cos(theta)
y' = v*sin(theta)
theta' = a - b + sin(b)/4 + sin(a)/5
"""


def text_of(name):
    return GALLERY[name].read_text("utf-8") if name in GALLERY else name


@cache
def solved(name):
    """The result for a gallery system, or for the text of a system."""
    return linearize(parse(text_of(name)))


def module(text):
    namespace = {}
    exec(compile(text.encode(), "exported", "exec"), namespace)
    return namespace


def octave(folder, script):
    """The lines that a list of statements prints."""
    if not (program := shutil.which("octave-cli") or shutil.which("octave")):
        assert not os.environ.get("CI"), "CI needs Octave"
        pytest.skip("Octave is not installed")
    (folder / "check.m").write_text("\n".join(script))
    command = [program, "--norc", "--no-history", "--quiet", "check.m"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def gcc(folder, text, *flags):
    """The lines that a C program prints, once it compiles without a warning."""
    if not shutil.which("gcc"):
        assert not os.environ.get("CI"), "CI needs gcc"
        pytest.skip("gcc is not installed")
    (folder / "main.c").write_text(text, "utf-8")
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", *flags]
    for command in (["gcc", *strict, "main.c", "-o", "main", "-lm"], [folder / "main"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def model(name):
    """The result for a file of tests/models."""
    return solved((Path(__file__).parents[1] / "models" / f"{name}.dfl").read_text("utf-8"))
