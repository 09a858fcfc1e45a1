"""Presentation mode and the comparison of searches."""

from PySide6.QtCore import Qt

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton
CONTROL_SHIFT = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


def present(user, example):
    user.pick(example)
    user.qtbot.keyClick(user.window, Key.Key_F12)
    show = user.window.classroom.presentation
    user.wait(lambda: show.isActiveWindow() and user.session.result)
    return show


def test_a_presentation_goes_from_the_system_through_each_step_to_the_answer(user):
    show, press = present(user, "unicycle"), user.qtbot.keyClick
    assert show.isFullScreen() and show.slide == 0
    assert show.caption.fontMetrics().height() > 1.5 * user.window.fontMetrics().height()
    assert any(r"\cos \theta" in latex for latex in user.typeset(show.pages[1]))

    sentences = []
    for number in range(show.timeline.steps):
        press(show, (Key.Key_Right, Key.Key_PageDown, Key.Key_Space)[number % 3])
        assert show.view.isVisible()
        sentences.append(show.caption.text())
    assert sentences[0] == "Start from the base system, with LID 1 and bound 1."
    assert any("along v gives" in sentence for sentence in sentences)
    assert all(sentence.endswith(".") and ". " not in sentence for sentence in sentences)

    press(show, Key.Key_Right)
    assert "Linearizable at order 1" in user.prose(show.pages[0])
    assert any(latex.startswith(r"\dot{z") for latex in user.typeset(show.pages[1]))
    press(show, Key.Key_PageUp)
    assert show.caption.text() == sentences[-1]

    # A click in the graph does not take the keys away. The first puts its close-up away.
    user.qtbot.mouseClick(show.view.viewport(), LEFT, pos=show.view.position_of(0))
    assert show.close_up[0].isVisible()
    press(show, Key.Key_Left)
    assert show.view.isVisible() and show.caption.text() == sentences[-1]
    press(show.view, Key.Key_Left)
    assert show.caption.text() == sentences[-2]
    press(show, Key.Key_Home)
    press(show, Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    assert show.caption.text().startswith("Try to extend the base system")
    press(show, Key.Key_Escape)
    assert user.window.classroom.presentation is None


def test_a_presentation_of_an_impossible_system_ends_on_the_theorem(user):
    show = present(user, "ball_and_beam")
    user.qtbot.keyClick(show, Key.Key_End)
    assert "Charlet" in user.prose(show.pages[0])
    assert "one input" in user.prose(show.pages[1])


def test_a_page_too_long_for_the_screen_scrolls_before_it_turns(user):
    show = present(user, "quadrotor")
    user.typeset(show.pages[1])
    bar = show.pages[1].verticalScrollBar()
    user.wait(bar.maximum)
    user.qtbot.keyClick(show, Qt.Key.Key_PageDown)
    assert show.slide == 0 and bar.value() > 0


def compare(user, example):
    user.pick(example)
    user.qtbot.keyClick(user.window, Key.Key_C, CONTROL_SHIFT)
    return user.window.classroom.comparison


def test_the_comparison_shows_order_and_effort_of_every_search(user):
    dialog = compare(user, "coupled_unicycles_1")
    dialog.seconds.setValue(100)  # The default may cut a search short on a busy machine.
    user.qtbot.mouseClick(dialog.run, LEFT)
    assert dialog.table.item(3, 1).text() == "stopped"
    user.qtbot.mouseClick(dialog.run, LEFT)
    user.wait(lambda: dialog.trials.all[3].result)
    table = dialog.table
    for row in (0, 1):
        assert table.item(row, 0).text().startswith("order 1")
        assert table.item(row, 1).text().startswith("order 5")
    assert "proven minimal" in table.item(0, 0).text()

    cell = table.visualItemRect(table.item(1, 1)).center()
    user.qtbot.mouseClick(table.viewport(), LEFT, pos=cell)
    left, right = dialog.sides
    assert right.trial.choices.items() >= {"strategy": "dijkstra", "arrows": "pure"}.items()
    shown = int(right.pane.view.picture.shown.sum())
    assert f"{shown} objects" in table.item(1, 1).text()
    assert shown > dialog.trials.all[1].result.objects > left.trial.result.objects

    user.qtbot.mouseClick(dialog.replay, LEFT)
    assert left.trial.timeline.speed == right.trial.timeline.speed
    assert right.trial.timeline.playing and right.trial.timeline.step == 1
    assert user.session.result is None  # The window's own search is untouched.
    engine = dialog.trials.engine
    user.qtbot.keyClick(dialog, Key.Key_Escape)
    assert engine.wait(30_000)


def test_a_chain_made_by_hand_is_presented_as_it_stands(user):
    user.pick("car")
    user.bench.controller.extend(0, "v", print, print)
    user.wait(lambda: user.timeline.steps == 2)
    user.qtbot.keyClick(user.window, Key.Key_F12)
    assert user.window.classroom.presentation.last == 3 and user.session.phase.name == "IDLE"
