"""The examples of docs/file-format.md do what the page says."""

import re
from pathlib import Path

import pytest

from dfl_studio.errors import InputError
from dfl_studio.language import parse

PAGE = (Path(__file__).parents[2] / "docs" / "file-format.md").read_text(encoding="utf-8")
STATES = ("x y theta phi", "x y theta", "x1 x2", "x y theta", *["x x_dot theta theta_dot"] * 2)


def test_each_example_has_its_states():
    examples = re.findall(r"```dfl\n(.*?)```", PAGE, re.S)
    assert tuple(" ".join(map(str, parse(text).states)) for text in examples) == STATES


@pytest.mark.parametrize(("bad", "good"), re.findall(r"(?m)^\| `(x'.*)` \|.*\| `(.*)` \|$", PAGE))
def test_each_refusal_has_a_remedy_that_works(bad, good):
    with pytest.raises(InputError):
        parse(bad)
    parse(good)


def test_the_python_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names)
    assert names["system"] == parse("x' = v\nv' = u - sin(x)")
