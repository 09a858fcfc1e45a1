"""The reference systems, and the answers noted in their comments."""

import re
from pathlib import Path

from sympy import Symbol

from dfl_studio import System, load

FOLDER = Path(__file__).parent.parent / "systems"
NAMES = sorted(path.stem for path in FOLDER.glob("*.dfl"))


def path_of(name):
    return FOLDER / f"{name}.dfl"


def system(name):
    return load(path_of(name))


def notes(name):
    return dict(re.findall(r"^# ([\w-]+): (.*)$", path_of(name).read_text("utf-8"), re.MULTILINE))


LINEARIZABLE = [name for name in NAMES if "order" in notes(name)]
IMPOSSIBLE = [name for name in NAMES if "impossible" in notes(name)]


def side_by_side(*names):
    """Several reference systems as one, with nothing shared."""
    states, inputs, rates, parameters = [], [], [], []
    for index, part in enumerate(map(system, names)):
        own = {s: Symbol(f"{s}_{index}") for s in (*part.states, *part.inputs, *part.parameters)}
        states += [own[x] for x in part.states]
        inputs += [own[u] for u in part.inputs]
        parameters += [own[p] for p in part.parameters]
        rates += [f.xreplace(own) for f in part.dynamics]
    return System(states, inputs, rates, parameters)
