"""The dialog on foliations, factors and extension systems. Expected values are the paper's."""

from PySide6.QtCore import Qt

LEFT, ENTER = Qt.MouseButton.LeftButton, Qt.Key.Key_Return


def open_on(user, example):
    user.pick(example)
    modifiers = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
    user.qtbot.keyClick(user.window, Qt.Key.Key_E, modifiers)
    return user.window.foliations.dialog


def ask(user, tab, field, text):
    field.clear()
    user.qtbot.keyClicks(field, text)
    user.qtbot.keyClick(field, ENTER)
    user.wait(lambda: "Working" not in user.prose(tab.answer))
    return user.prose(tab.answer)


def turn_to(user, dialog, index):
    bar = dialog.tabs.tabBar()
    user.qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())


def test_the_second_example_is_extended_along_a_meet_and_factored(user):
    dialog = open_on(user, "coupled_unicycles_2")
    tab = dialog.foliation
    assert "nothing" in ask(user, tab, tab.first, "nothing")
    assert "is not a regular" in ask(user, tab, tab.first, "x, y")
    assert not tab.extend.isEnabled()
    assert "ρ = 1, κ = (1)" in ask(user, tab, tab.first, "theta + z")
    assert "B ≤ A:" in ask(user, tab, tab.second, "theta, z")
    answer = ask(user, tab, tab.second, "z")
    assert "A ∧ B is a regular zero dynamics foliation.\nIts type is ρ = 2, κ = (1, 1)" in answer
    assert "Neither" in answer and user.typeset(tab.answer)
    assert "2 in all" in ask(user, tab, tab.lengths, "1")

    user.qtbot.keyClicks(tab.lengths, ", 1")
    user.qtbot.mouseClick(tab.extend, LEFT)
    user.wait(lambda: user.facts(user.inspector.selection).get("Order") == "2")
    assert user.facts(user.inspector.selection)["(Inv)"] == "holds"
    turn_to(user, dialog, 1)
    user.wait(lambda: "to the base system has 2 primitive" in user.prose(dialog.factors.answer))


def test_an_extension_system_is_checked(user):
    dialog = open_on(user, "unicycle")
    turn_to(user, dialog, 2)
    tab = dialog.extension
    tab.system.setPlainText(
        "inputs: a, omega\nx' = z*cos(theta)\ny' = z*sin(theta)\ntheta' = omega\nz' = a"
    )
    assert "It is an extension system, of order 1" in ask(user, tab, tab.projection, "v = z")
    assert "not an extension" in ask(user, tab, tab.projection, "v = 2*z")
    assert "like v = z" in ask(user, tab, tab.projection, "z")
    tab.system.setPlainText("inputs: a\nx' = (a")
    assert "line 2" in ask(user, tab, tab.projection, "v = z")

    user.pick("car")
    assert "line 2" not in user.prose(tab.answer)
