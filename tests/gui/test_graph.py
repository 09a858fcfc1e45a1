"""The graph's models and view, on a made-up search."""

from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from dfl_studio.gui.graph.pane import GraphPane
from dfl_studio.gui.session.selection import Selection
from dfl_studio.gui.session.timeline import Timeline
from dfl_studio.gui.theme import current
from dfl_studio.painting.graph.picture import ArrowKind, Composer, NodeKind
from dfl_studio.painting.graph.styles import colour_of
from dfl_studio.painting.graph.tags import place_tags
from dfl_studio.replay.looks import BEST
from dfl_studio.replay.narration import narrate
from dfl_studio.search.events import Found, Linked, Pruned

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton


@pytest.fixture
def timeline(diamond):
    timeline = Timeline()
    timeline.extend(diamond)
    timeline.finish()
    return timeline


@pytest.fixture
def selection():
    return Selection()


@pytest.fixture
def pane(qtbot, timeline, selection):
    pane = GraphPane(timeline, selection)
    qtbot.addWidget(pane)
    pane.add_view()
    pane.resize(700, 500)
    pane.show()
    return pane


def kinds(picture):
    arrows = picture.category.arrows
    return {arrows[i].key: k for i, k in zip(picture.arrows, picture.arrow_kinds, strict=True)}


def test_kinds_follow_the_playhead_both_ways(timeline):
    composer = Composer(timeline.category)
    assert kinds(composer.picture(timeline.time)) == {
        (1, 0): ArrowKind.OPTIMAL,
        (3, 1): ArrowKind.OPTIMAL,
        (2, 0): ArrowKind.EXPLORED,
        (3, 2): ArrowKind.TIE,
        (4, 0): ArrowKind.LID_RISES,
    }
    timeline.seek(5)
    picture = composer.picture(timeline.time)
    assert kinds(picture) == dict.fromkeys([(1, 0), (2, 0), (4, 0)], ArrowKind.FRONTIER)
    assert list(picture.node_kinds[picture.shown]) == [NodeKind.BASE, *[NodeKind.FRONTIER] * 3]


def test_objects_neither_jump_nor_overlap_as_the_graph_grows():
    timeline, before = Timeline(), []
    timeline.extend([Found(0, 0, 0, 0)])
    composer = Composer(timeline.category)
    for node in range(1, 200):
        base = timeline.category.node[(node - 1) // 4].found
        timeline.extend([Found(node, base.order + 1, 0, 0), Linked(node, base.node, "u", 1)])
        if node % 7 < 2:
            timeline.finish()
            places = composer.picture(timeline.time).places.tolist()
            assert places[: len(before)] == before
            before = places
    assert all(a[0] != b[0] or abs(a[1] - b[1]) > 0.999 for a, b in combinations(before, 2))

    composer.tidy()
    picture = composer.picture(timeline.time)
    lines = list(zip(picture.places[picture.sources], picture.places[picture.targets], strict=True))
    for (a, b), (c, d) in combinations(lines, 2):
        assert a[0] != c[0] or (a[1] - c[1]) * (b[1] - d[1]) >= 0, "a tree needs no crossing"


def test_hiding_pruned_and_the_final_picture(timeline):
    composer = Composer(timeline.category)
    hidden = composer.picture(timeline.time, hide_pruned=True)
    assert (4, 0) not in kinds(hidden) and hidden.shown.sum() == 4
    final = composer.picture(timeline.time, composite=True)
    numbers = [timeline.category.nodes[index].number for index in final.sources]
    assert dict(zip(numbers, final.arrow_kinds, strict=True)) == {
        1: ArrowKind.EXPLORED,
        2: ArrowKind.EXPLORED,
        3: ArrowKind.OPTIMAL,
    }
    assert set(final.targets) == {0}


def test_a_tie_does_not_save_an_object_that_the_bound_dropped(timeline):
    timeline.extend([Found(5, 2, 2, 1), Linked(5, 1, "a", 1), Linked(5, 2, "b", 1, tie=True)])
    timeline.extend([Pruned(5, 1, "bound", "It cannot win.")])
    timeline.finish()
    assert Composer(timeline.category).picture(timeline.time).node_kinds[-1] == NodeKind.PRUNED


def test_replay_keeps_the_chosen_speed(timeline):
    timeline.seek(1)
    timeline.speed = 2
    timeline.set_playing(True)
    for _ in range(6):
        timeline.advance(0.25)
    assert timeline.step == 4
    timeline.speed = float("inf")
    timeline.advance(0.01)
    assert timeline.at_end


def test_every_step_has_a_sentence(timeline):
    sentences = []
    for step in range(1, timeline.steps + 1):
        timeline.seek(step)
        sentences.append(narrate(timeline.event, timeline.category))
    assert all(sentence.endswith(".") for sentence in sentences)
    assert sentences[3] == "Extending the base system along θ gives (θ), with LID 1 and bound 1."
    assert sentences[-1].endswith("order 2, along u₁, then θ.")


def test_the_optimal_path_is_painted_only_once_it_is_known(pane, timeline):
    def has_optimal():
        image, colour = pane.view.grab().toImage(), colour_of(BEST, current())
        x = (2 * pane.view.position_of(0).x() + pane.view.position_of(1).x()) // 3
        return any(image.pixelColor(x, y) == colour for y in range(image.height()))

    assert has_optimal()
    pane.bar.slider.setValue(timeline.steps - 2)
    assert not has_optimal()


def test_hovering_says_why_an_arrow_fell_and_markup_stays_text(qtbot, pane):
    viewport, point = pane.view.viewport(), pane.view.position_of((4, 0))
    qtbot.mouseMove(viewport, point + QPoint(1, 0))
    qtbot.mouseMove(viewport, point)
    assert "Pruned by the LID restriction. LID rises from 2 to 3." in pane.caption.text()
    assert pane.caption.textFormat() == Qt.TextFormat.PlainText
    QApplication.sendEvent(viewport, QHelpEvent(QEvent.Type.ToolTip, point, point))
    assert "LID rises" in QToolTip.text() and "&lt;b&gt;x" in QToolTip.text()
    QToolTip.hideText()


def test_the_keyboard_walks_the_graph_and_the_timeline(qtbot, pane, timeline, selection):
    walk = [(Key.Key_Right, 0), (Key.Key_Right, 1), (Key.Key_Down, 2), (Key.Key_Right, 3)]
    walk += [(Key.Key_A, (3, 1)), (Key.Key_A, (3, 2)), (Key.Key_Left, 2), (Key.Key_Escape, None)]
    for key, item in walk:
        qtbot.keyClick(pane.view, key)
        assert selection.item == item
    for key, step in ((Key.Key_Home, 1), (Key.Key_PageDown, 2), (Key.Key_PageUp, 1)):
        qtbot.keyClick(pane.view, key)
        assert timeline.step == pane.bar.slider.value() == step
    qtbot.keyClick(pane.view, Key.Key_Space)
    qtbot.waitUntil(lambda: timeline.step > 1)


def test_dragging_pans_zooming_spreads_and_fit_undoes_both(qtbot, pane, selection):
    view, viewport = pane.view, pane.view.viewport()
    base, other = view.position_of(0), view.position_of(4)
    qtbot.mousePress(viewport, LEFT, pos=base)
    qtbot.mouseMove(viewport, base + QPoint(30, 40))
    qtbot.mouseRelease(viewport, LEFT, pos=base + QPoint(30, 40))
    assert view.position_of(0) == base + QPoint(30, 40) and selection.item is None
    qtbot.keyClick(view, Key.Key_Plus)
    assert (view.position_of(4) - view.position_of(0)).y() > (other - base).y()
    qtbot.keyClick(view, Key.Key_F)
    assert view.position_of(0) == base


def test_a_crowd_is_drawn_and_can_be_clicked(qtbot, pane, timeline, selection):
    timeline.reset([Found(0, 0, 0, 0)])
    for node in range(1, 3000):
        base = timeline.category.node[(node - 1) // 8].found
        timeline.extend([Found(node, base.order + 1, 0, 0), Linked(node, base.node, "u", 1)])
    timeline.finish()
    for final in (True, False):
        pane.view.set_filters(False, final)
        pane.view.grab()
    assert len(pane.view.projection().nodes) == 3000
    qtbot.mouseClick(pane.view.viewport(), LEFT, pos=pane.view.position_of(0))
    assert selection.item == 0


def tree(size, fan):
    """Each object has ``fan`` extensions, along u1, u2 and so on."""
    events, orders = [Found(0, 0, 0, 0, {"lid": 2, "bound": 2})], [0]
    for node in range(1, size):
        base, place = divmod(node - 1, fan)
        orders.append(orders[base] + 1)
        events.append(Found(node, orders[node], 0, 0, {"lid": 1, "bound": 1}))
        events.append(Linked(node, base, f"u{place + 1}", 1))
    return events


@pytest.mark.parametrize("points", [10, 15, 40])
def test_every_object_and_fall_is_legible_however_large_the_type_asked_for(pane, timeline, points):
    falls = [Pruned(n, (n - 1) // 3, "restriction", "LID rises from 1 to 2") for n in range(4, 13)]
    timeline.reset([*tree(13, 3), *falls])
    pane.setStyleSheet(f"GraphView, Legend {{ font-size: {points}pt; }}")
    pane.resize(1280, 620)
    QApplication.processEvents()
    view = pane.view.projection()
    assert view.boxes.form.facts and view.boxes.em >= 18 and len(view.nodes) == 13
    boxes = np.hstack([view.centres, view.halves(view.nodes)])
    tags = place_tags(view, [], boxes).values()
    assert len(tags) == 12 and [tag.figures for tag, _ in tags].count("LID 1→2") == 9
    areas = [*boxes, *(np.hstack([spot, tag.half * view.boxes.em]) for tag, spot in tags)]
    assert all((abs(a[:2] - b[:2]) > a[2:] + b[2:] - 1).any() for a, b in combinations(areas, 2))
    assert all((a[:2] >= a[2:]).all() and (a[:2] + a[2:] <= view.size).all() for a in areas)


def test_selecting_tells_why_and_lights_the_path(pane, selection):
    before = pane.view.grab().toImage()
    selection.select(2)
    after = pane.view.grab().toImage()
    for item, is_lit in (((2, 0), True), ((4, 0), False)):
        area = QRect(pane.view.position_of(item) - QPoint(2, 6), QSize(4, 12))
        assert (before.copy(area) != after.copy(area)) == is_lit
    selection.select((4, 0))
    assert "LID rises from 2 to 3" in pane.caption.text()


def test_find_goes_close_to_each_match_and_the_map_moves_the_view(qtbot, pane, timeline, selection):
    timeline.reset(tree(341, 4))
    view = pane.view
    assert view.overview() is None and not view.projection().boxes.form.names
    qtbot.keyClick(view, Key.Key_Slash)
    assert pane.focusWidget() is pane.find_field
    qtbot.keyClicks(pane.find_field, "u4x3")
    qtbot.keyClick(pane.find_field, Key.Key_Return)
    # Three of four steps along u4: 1 object of order 3, and 4 × 3 + 1 of order 4.
    assert selection.item == 84 and pane.caption.text().startswith("Match 1 of 14.")
    assert view.projection().boxes.form.names and view.rect().contains(view.position_of(84))
    area = view.overview().area.toRect()
    qtbot.mouseClick(view.viewport(), LEFT, pos=area.topRight() + QPoint(-8, 7))
    assert view.rect().contains(view.position_of(85)) and selection.item == 84
    pane.find_field.setText("theta")
    qtbot.keyClick(pane.find_field, Key.Key_Return)
    assert pane.caption.text().startswith("No object matches.")


def test_a_paused_step_of_a_large_search_can_be_read(pane, timeline):
    timeline.reset(tree(341, 4))
    pane.bar.move_to(301)
    assert pane.view.projection().boxes.form.facts
    assert pane.view.rect().contains(pane.view.position_of(300))
    pane.view.fit()
    assert len(pane.view.projection().nodes) == 301
