"""The plain format."""

from pathlib import Path

import pytest

from dfl_studio.language import format_system, load, parse

SYSTEMS = sorted((Path(__file__).parents[1] / "systems").glob("*.dfl"))


@pytest.mark.parametrize("path", SYSTEMS, ids=lambda path: path.stem)
def test_every_known_system_prints_and_reads_back(path):
    system = load(path)
    assert parse(format_system(system)) == system
