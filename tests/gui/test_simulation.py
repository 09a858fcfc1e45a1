import numpy as np
import pytest
from PySide6.QtCore import Qt

from dfl_studio.gui.gallery.catalogue import examples


def simulated(user, key=None):
    pane = user.window.simulation
    if key:
        user.bench.document.replace(next(e.text for e in examples() if e.key == key))
        user.bench.show_view("simulation")
        user.qtbot.mouseClick(pane.button, Qt.MouseButton.LeftButton)
    user.wait(lambda: not (pane.busy or (pane.plots and pane.plots.drawing)))
    return pane


def enter(user, page, key, text):
    form = user.window.simulation.form
    form.setCurrentWidget(form.pages[page])
    edit = form.pages[page].edits[key]
    edit.selectAll()
    user.qtbot.keyClicks(edit, text)
    user.qtbot.keyClick(edit, Qt.Key.Key_Return)
    return simulated(user)


def curves(pane):
    charts = [chart for chart in pane.plots.charts if chart.isVisible()]
    return [item.getData() for chart in charts for item in chart.view.listDataItems()]


def test_one_click_searches_simulates_and_plots(user, tmp_path):
    pane = simulated(user, "unicycle")
    x, y = curves(pane)[1]
    assert (x[0], y[0], np.hypot(x[-1], y[-1])) == pytest.approx((1, -1, 2))
    axes = [[c.view.getAxis(a).labelText for a in ("bottom", "left")] for c in pane.plots.charts]
    assert axes == [["x", "y"], ["time t", "output"], ["time t", "input"], ["time t", "error"]]
    user.will_choose_file(path := tmp_path / "run.csv")
    user.qtbot.mouseClick(pane.csv, Qt.MouseButton.LeftButton)
    user.wait(path.exists)
    assert path.read_text().splitlines()[1].startswith("0,1,-1,1,")


def test_the_form_edits_the_file_and_follows_it(user):
    pane = simulated(user, "unicycle")
    result, document = user.session.result, user.bench.document
    enter(user, "Reference", ("reference", "radius", "x", "y"), "3")
    assert "radius = 3, centre = (0, 0)" in document.text
    assert pane.trajectory.references["x"][0] == 3
    assert user.session.result is result and not user.session.stale

    before = document.text
    enter(user, "Initial state", ("start", "x"), "1,5")
    assert "is not one formula" in pane.banner.text() and document.text == before
    enter(user, "Initial state", ("start", "x"), "wobble")
    assert "line" in pane.notice.text() and pane.notice.isVisible() and not pane.csv.isEnabled()
    document.undo()
    user.wait(lambda: pane.trajectory)
    assert pane.form.pages["Initial state"].edits["start", "x"].text() == "1"

    user.qtbot.keyClick(pane.form.kind, Qt.Key.Key_Up)
    simulated(user)
    assert "simulate: move x" in document.text and "circle" not in document.text
    assert pane.banner.text() == ""


def test_a_singularity_is_named_and_only_numbers_are_plotted(user):
    pane = simulated(user, "unicycle")
    user.bench.document.edit(
        user.bench.document.text.partition("simulate:")[0] + "simulate: follow x = sin(t), y = 0"
    )
    user.wait(lambda: "(the input v) is about to vanish" in pane.banner.text())
    for page in range(pane.plots.pages.count()):
        pane.plots.pages.setCurrentIndex(page)
        simulated(user)
        assert curves(pane) and all(np.isfinite(points).all() for points in curves(pane))


def test_a_singular_start_is_not_shown_as_a_normal_run(user):
    pane = simulated(user, "unicycle")
    lines = "simulate: follow x = t^2, y = 0\nsimulate: start x = 0, y = 0, theta = 0"
    user.bench.document.edit(user.bench.document.text.partition("simulate:")[0] + lines)
    user.wait(lambda: pane.banner.text().startswith("The start is singular"))
    assert pane.status.text().startswith("Not a normal run")


def test_stop_and_a_system_with_no_controller(user):
    pane = simulated(user, "flexible_joint")
    user.bench.document.edit(user.bench.document.text.replace("poles -6", "poles -1e6"))
    pane.start()
    assert pane.button.text() == "Stop"
    user.qtbot.mouseClick(pane.button, Qt.MouseButton.LeftButton)
    assert not pane.busy and pane.trajectory is None
    simulated(user, "ball_and_beam")
    assert "no linearizing extension exists" in pane.notice.text()
    assert pane.notice.isVisible() and not pane.form.isVisible()


def test_the_form_asks_for_functions_and_takes_signals(user):
    user.bench.document.replace("inputs: u\nsignals: d\nfunctions: r\nx' = u + r(x) + d\n")
    user.bench.show_view("simulation")
    user.window.simulation.start()
    user.wait(lambda: user.window.simulation.form)
    pane = simulated(user)
    assert "a formula is needed for r(x)" in pane.notice.text()
    assert pane.form.currentWidget() is pane.form.pages["Functions"]
    enter(user, "Functions", ("function", "r(x)"), "x^3")
    run = enter(user, "Signals", ("signal", "d"), "2*t").trajectory
    assert run.signals["d"] == pytest.approx(2 * run.time)
    assert "simulate: function r(x) = x^3\nsimulate: signal d = 2*t" in user.bench.document.text
