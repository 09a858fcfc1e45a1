"""The steps of docs/tutorial.md, with the real keys. All that it quotes must come on screen."""

import re
from pathlib import Path

from PySide6.QtCore import Qt

from dfl_studio.gui.exports import proofs
from dfl_studio.painting.graph.picture import ArrowKind, NodeKind

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "tutorial.md").read_text(encoding="utf-8")
Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier


def quoted(text):
    assert f"`{text}`" in PAGE
    return text


def test_each_step_of_the_tutorial_does_what_it_says(user, tmp_path, monkeypatch):
    monkeypatch.setattr(proofs, "tex_is_installed", lambda: False)
    window, press, inspector = user.window, user.qtbot.keyClick, user.inspector
    press(window, Key.Key_N, CTRL)
    user.type(re.search(r"```dfl\n(.*?)```", PAGE, re.S)[1])
    user.wait(lambda: window.editor.verdict.text() == quoted("4 states, 2 inputs, 1 parameter"))
    user.wait(lambda: user.facts(inspector.selection).get("(Inv)") == "fails")
    facts = user.timeline.category.node[0].found.facts
    assert quoted(f"LID {facts['lid']}, bound {facts['bound']}")

    for report in ("bound 2 → 1", "It is linearizable"):
        user.qtbot.keyClicks(inspector.explore.output, "v\r")
        user.wait(lambda report=report: quoted(report) in inspector.explore.message.text())
    assert user.view.picture.node_kinds[-1] == NodeKind.GOAL

    press(window, Key.Key_F5)
    user.wait(lambda: user.session.result)
    user.timeline.finish()
    said, result = user.prose(inspector.result), user.session.result
    assert quoted("Linearizable at order 2") in said and quoted("proven minimal") in said
    assert sorted(map(str, result.flat_outputs)) == ["x", "y"]
    assert result.compensator.states[0] in result.singularities
    assert {ArrowKind.OPTIMAL, ArrowKind.PRUNED} <= set(user.view.picture.arrow_kinds)

    press(window, Key.Key_F7)
    user.wait(lambda: window.simulation.trajectory)
    run = window.simulation.trajectory
    assert not run.stopped and all(abs(error[-1]) < 1e-3 for error in run.errors.values())

    press(window, Key.Key_E, CTRL)
    dialog = window.exports.dialog
    for title in ("LaTeX report", "Python controller"):
        assert f"**{title}**" in PAGE
        dialog.formats.setCurrentItem(*dialog.formats.findItems(title, Qt.MatchFlag.MatchExactly))
        user.wait(dialog.save.isEnabled)
    user.will_choose_file(tmp_path / "car.py")
    dialog.save.click()
    user.wait((tmp_path / "car.py").exists)


def test_the_script_makes_just_the_pictures_that_the_pages_show():
    pages = [*DOCS.glob("*.md"), DOCS.parent / "README.md"]
    shown = {n for p in pages for n in re.findall(r"images/([\w.-]+)\)", p.read_text("utf-8"))}
    made = set(re.findall(r'"([\w-]+\.(?:png|gif))"', (DOCS / "screenshots.py").read_text("utf-8")))
    assert shown == made == {path.name for path in (DOCS / "images").iterdir()}
    assert (DOCS / "images" / "search.gif").stat().st_size < 1_000_000
