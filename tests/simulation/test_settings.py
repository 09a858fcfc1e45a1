import pytest

from dfl_studio import InputError
from dfl_studio.simulation import simulate
from dfl_studio.simulation.settings import Reference, read_settings, write_settings
from tests.simulation.cases import solved

TEXT = """\
x' = u  # simulate: duration 1
(* simulate: duration 2 *)
Simulate: duration 3   # long enough
simulate: follow x = atan2(t, 2), y = 1
y' = w
simulate: poles -1  # gentle
"""


def test_comments_are_not_settings_and_brackets_hold_commas():
    settings = read_settings(TEXT)
    assert settings.duration == "3"
    assert [r.options["formula"] for r in settings.references] == ["atan2(t, 2)", "1"]


def test_writing_keeps_other_lines_and_comments():
    settings = read_settings(TEXT)
    settings.duration, settings.poles, settings.start = "4", {}, {"x": "1"}
    settings.references[1] = Reference("move", ("y",), {"to": "2"})
    text = write_settings(TEXT, settings)
    assert text.splitlines() == [
        *TEXT.splitlines()[:2],
        "Simulate: duration 4   # long enough",
        "simulate: follow x = atan2(t, 2)",
        "y' = w",
        "# gentle",
        "simulate: start x = 1",
        "simulate: move y: to = 2",
    ]
    assert read_settings(text) == settings


@pytest.mark.parametrize(
    ("payload", "culprit", "cause"),
    [
        ("speed 3", "speed", "starts with one of"),
        ("duration -1", "-1", "must be between"),
        ("duration 9^9^9", "9^9^9", ""),
        ("start x", "x", "'name = value' is expected"),
        ("start x = 1, x = 2", "x = 2", "set twice"),
        ("start L = 1", "L", "not a state or an input"),
        ("start x = y", "y", "cannot depend on y"),
        ("start v = 0", "v", "the input v) vanishes"),
        ("start phi = pi/2", "phi", "cos(phi) vanishes"),
        ("parameters L = 0", "L", "L must not vanish"),
        ("follow x = 2*wobble", "wobble", "wobble"),
        ("follow x = sqrt(t)", "sqrt", "not defined at t = 0"),
        ("follow x = t, 2*x = t", "2*x", "two references"),
        ("circle x: radius = 1", "x:", "write this line like"),
        ("circle x, y: size = 1", "size", "it takes radius, period, centre"),
        ("circle x, y: period = 0", "0", "must not be zero"),
        ("circle x, y: centre = 3", "3", "a pair in brackets"),
        ("poles -1, fast", "fast", "fast"),
    ],
)
def test_a_bad_line_is_refused_at_its_place(payload, culprit, cause):
    with pytest.raises(InputError) as refusal:
        simulate(solved("car"), settings=f"\nsimulate: {payload}")
    error = refusal.value
    assert cause in error.cause
    assert error.line == 2
    assert error.column - 11 in range(payload.index(culprit), len(payload))
