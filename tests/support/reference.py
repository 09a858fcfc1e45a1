"""The reference systems, and the answers noted in their comments."""

import re
from pathlib import Path

from dfl_studio import load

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
