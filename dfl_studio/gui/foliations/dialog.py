"""The dialog, which stays open beside the graph and follows its selection."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QTabWidget, QVBoxLayout

from dfl_studio.gui.foliations.tabs import ExtensionTab, FactorTab, FoliationTab
from dfl_studio.gui.widgets.labels import label
from dfl_studio.gui.workbench import Workbench
from dfl_studio.replay import narration


class FoliationsDialog(QDialog):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self.setWindowTitle("Foliations and Extensions")
        self._session = session = bench.session
        self._subject: object = None
        self.heading = label(role="strong")
        self.foliation, self.factors = FoliationTab(bench), FactorTab(bench)
        self.extension = ExtensionTab(bench)
        self._questions = self.foliation, self.factors, self.extension
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Question")
        titles = "Foliations", "Factors", "Extension system"
        for question, title in zip(self._questions, titles, strict=True):
            self.tabs.addTab(question, title)
        self.tabs.currentChanged.connect(self._name_subject)
        column = QVBoxLayout(self)
        column.addWidget(self.heading)
        column.addWidget(self.tabs, 1)
        # Over the inspector, since objects are picked in the graph.
        window = bench.window.geometry()
        size = QSize(31, 35) * self.fontMetrics().height()
        self.resize(size.boundedTo(window.size() * 0.85))
        self.move(window.right() - self.width() - 8, window.center().y() - self.height() // 2)
        self.foliation.first.setFocus()
        for changed in (session.selection.changed, session.timeline.changed, session.state_changed):
            changed.subscribe(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._subject = None
        for question in self._questions:
            question.forget()

    def _follow(self) -> None:
        session = self._session
        category, item = session.timeline.category, session.selection.item
        node = item[0] if isinstance(item, tuple) else item or 0
        ready = node in category.node and not session.stale
        if not self.isVisible() or self._subject == (category, node, ready):
            return
        self._subject = category, node, ready
        self.tabs.setEnabled(ready)
        for question in self._questions:
            question.turn_to(node if ready else 0)
        self._name_subject()

    def _name_subject(self) -> None:
        if not self.tabs.isEnabled():
            self.heading.setText("Run the search first: the graph does not show this system yet.")
        elif self.tabs.currentWidget() is self.extension:
            self.heading.setText("Base system")
        elif node := self.foliation.node:
            along = narration.along(self._session.timeline.category.route(node))
            self.heading.setText(f"{narration.title(node)}, extended along {along}")
        else:
            self.heading.setText("Base system. Click an object in the graph to work on that.")
