"""Bad lines, and motions that cannot be made: each names its line."""

from threading import Event

import pytest

from dfl_studio import Cancelled, InputError, NoPlan, plan
from dfl_studio.cli import main
from dfl_studio.planning.request import check_lines
from tests.planning.flying import CART, MOTIONS, assert_at, flown, lines, planned, solved

ENDS = "from x = 0, v = 0; to x = 1, v = 0"


@pytest.mark.parametrize(
    ("short", "place", "cause"),
    [
        ("go x = 1", (1, 7), "starts with one of"),
        ("from x", (1, 12), "'name = value' is expected"),
        ("from x = 0, y = 1", (1, 19), "y is not a name"),
        ("from x = v", (1, 16), "must be a number"),
        ("from x = 0; from x = 1", (2, 12), "set twice"),
        ("to 2 = 2", (1, 10), "holds no state or input"),
        ("to x = sqrt(-1)", (1, 14), "real"),
        ("at x = 1", (1, 7), "write a waypoint like"),
        ("duration 2; at 3: x = 1", (2, 10), "before the duration"),
        ("duration 0", (1, 16), "must be between"),
        ("duration 1; duration 2", (2, 7), "set twice"),
        ("limit u", (1, 13), "write a limit like"),
        ("limit 1 <= u >= 0", (1, 13), "write a limit like"),
        ("limit 1 <= u <= -1", (1, 13), "lies above"),
    ],
)
def test_a_bad_line_is_placed(short, place, cause):
    with pytest.raises(InputError, match=cause) as caught:
        check_lines(solved(CART).system, lines(short))
    assert (caught.value.line, caught.value.column) == place


@pytest.mark.parametrize(
    ("written", "low", "high"),
    [
        ("u ≤ 2", -1e999, 2),
        ("2 >= u", -1e999, 2),
        ("1 < u", 1, 1e999),
        ("u >= 1", 1, 1e999),
        ("2 >= u >= 1", 1, 2),
        ("abs(u) <= 2", -2, 2),
    ],
)
def test_a_limit_is_read_either_way_round(written, low, high):
    (limit,) = check_lines(solved(CART).system, f"plan: limit {written}").limits
    assert (str(limit.formula), limit.low, limit.high) == ("u", low, high)


@pytest.mark.parametrize(
    ("text", "short", "line", "cause"),
    [
        (CART, f"{ENDS}; limit x <= 0.5", 3, "has x = 1"),
        (CART, f"{ENDS}; limit abs(u) <= 1; duration 1.5", 3, r"which takes 2\.0"),
        ("x' = x*u", "from x = 1; to x = -1", 2, "pass through zero"),
        ("x' = x*u", "from x = 0; to x = 1", 1, "x vanishes there"),
        ("inputs: u\nsignals: d\nx' = u + d", "from x = 0; to x = 1", None, "signal d"),
    ],
)
def test_what_cannot_be_met_is_named(text, short, line, cause):
    with pytest.raises(NoPlan, match=cause) as caught:
        planned(text, short)
    assert caught.value.line == line


def test_a_table_that_the_plant_would_not_follow_is_refused(monkeypatch):
    monkeypatch.setattr("dfl_studio.planning.finishing._MOST_ROWS", 2000)
    with pytest.raises(NoPlan, match="the plant strays"):
        planned("x' = 30*x + u", "from x = 0; to x = 1; duration 2")


def test_planning_can_be_stopped():
    cancel = Event()
    cancel.set()
    with pytest.raises(Cancelled):
        plan(solved(CART), lines(ENDS), cancel=cancel)
    with pytest.raises(NoPlan, match="within 0 seconds"):
        plan(solved(CART), lines(ENDS), time_limit=0)


def test_the_command_writes_the_table(tmp_path):
    file, out = MOTIONS / "lane_change.dfl", tmp_path / "out.csv"
    assert main(["plan", str(file), "-o", str(out)]) == 0
    run = flown(solved(file.read_text()).system, out.read_text())[1]
    assert_at(run, 0, x=0, y=-2, theta=0, phi=0, v=10)
    assert_at(run, 6, t=6, x=60, y=2, theta=0, phi=0, v=10)


@pytest.mark.parametrize(
    ("command", "short", "status", "said"),
    [
        ("plan", f"{ENDS}; limit x <= 0.5", 1, "a.dfl:5:7: 'plan: limit x <= 0.5' cannot be met"),
        ("plan", "duration 2", 2, "a plan needs a start"),
        ("plan", "from y = 0", 2, "a.dfl:3:12: y is not"),
        ("check", "from y = 0", 2, "a.dfl:3:12: y is not"),
    ],
)
def test_the_command_writes_nothing_without_a_plan(tmp_path, capsys, command, short, status, said):
    (file := tmp_path / "a.dfl").write_text(CART + lines(short))
    out = ["-o", str(tmp_path / "out.csv")] * (command == "plan")
    assert main([command, str(file), *out]) == status
    assert said in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [file]
