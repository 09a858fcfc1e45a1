"""The real program is killed while it edits, saves and integrates, and so is its child."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and /proc")

PATIENCE = 60
#: Its flat output takes a quadrature, which is what the engine's child process is for.
TEXT = "x' = z + u*atan(z)\nz' = u\n"


@pytest.fixture
def launch(tmp_path):
    programs = []

    def start(name, *scene):
        (path := tmp_path / name).write_text(TEXT)
        script = Path(__file__).with_name("doomed.py")
        command = [sys.executable, script, tmp_path / "settings.ini", path, *scene]
        programs.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return programs[-1]

    yield start
    for program in programs:
        with program:
            program.kill()


def drafts(tmp_path):
    found = (json.loads(path.read_text()) for path in tmp_path.glob("drafts/*.json"))
    return {Path(draft["path"]).name: draft["text"] for draft in found}


def recover(user, name):
    recovery = user.window.keeping.recovery
    assert recovery.isVisible() and name in recovery.text()
    user.qtbot.mouseClick(recovery.recover, Qt.MouseButton.LeftButton)
    user.wait(lambda: user.bench.document.modified)
    return user.bench.document


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_each_of_two_programs_killed_while_editing_gives_back_its_own_text(
    launch, open_window, qtbot, tmp_path
):
    programs = {name: launch(name, "typing") for name in ("one.dfl", "two.dfl")}
    qtbot.waitUntil(lambda: len(drafts(tmp_path)) == 2, timeout=PATIENCE * 1000)
    for name, program in programs.items():
        program.kill()
        program.wait()
        typed = drafts(tmp_path)[name]
        assert typed.startswith("#") and typed.lstrip("#") == TEXT
        user = open_window()
        assert "more" not in user.window.keeping.recovery.text()  # The other's owner is alive.
        document = recover(user, name)
        assert (document.text, document.path) == (typed, tmp_path / name)
        assert document.path.read_text() == TEXT
        user.bench.commands["edit.undo"].trigger()
        assert document.text == TEXT


def test_a_kill_during_a_save_leaves_the_file_whole_and_the_text_recoverable(
    launch, open_window, tmp_path
):
    points = ("writing", "renaming")
    programs = [launch(f"{point}.dfl", "saving", point) for point in points]
    ends = [-program.wait(PATIENCE) for program in programs]
    assert ends == [signal.SIGXFSZ, signal.SIGKILL]
    new = "# new " + TEXT
    assert [(tmp_path / f"{point}.dfl").read_text() for point in points] == [TEXT, TEXT]
    assert drafts(tmp_path) == {f"{point}.dfl": new for point in points}
    assert recover(open_window(), ".dfl").text == new


def test_the_child_ends_with_the_window_whether_closed_or_killed(launch, qtbot):
    closed, killed = launch("closed.dfl", "integrating"), launch("killed.dfl", "integrating")
    children = [int(program.stdout.readline()) for program in (closed, killed)]
    qtbot.wait(1500)  # Let them get to work.
    assert all(map(is_alive, children))
    closed.send_signal(signal.SIGINT)
    killed.kill()
    assert closed.wait(PATIENCE) == 0 and not is_alive(children[0])
    qtbot.waitUntil(lambda: not is_alive(children[1]), timeout=PATIENCE * 1000)


def test_a_dead_child_leaves_the_window_the_text_and_the_verdict(user, monkeypatch):
    children, start = [], subprocess.Popen

    def stillborn(*arguments, **options):
        children.append(start(*arguments, **options))
        children[-1].kill()
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", stillborn)
    user.type(TEXT)
    assert user.solve().verdict == "linearizable"
    assert children and user.bench.document.text == TEXT
