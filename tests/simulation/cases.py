"""Results that several test files share."""

from functools import cache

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
