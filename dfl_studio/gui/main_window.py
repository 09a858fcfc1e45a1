"""The main window: a frame that the features fill."""

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow

from dfl_studio.gui import help_menu, view_menu
from dfl_studio.gui.classroom import feature as classroom
from dfl_studio.gui.controls import progress, search_menu
from dfl_studio.gui.diagram import feature as diagram
from dfl_studio.gui.editor import files, remedy
from dfl_studio.gui.editor import pane as editor
from dfl_studio.gui.exports import feature as exports
from dfl_studio.gui.foliations import feature as foliations
from dfl_studio.gui.gallery import pane as gallery
from dfl_studio.gui.graph import menu as graph
from dfl_studio.gui.icons import icon
from dfl_studio.gui.importing import feature as importing
from dfl_studio.gui.inspector import pane as inspector
from dfl_studio.gui.keeping import feature as keeping
from dfl_studio.gui.pane_sizes import PaneSizes
from dfl_studio.gui.planning import feature as planning
from dfl_studio.gui.simulation import feature as simulation
from dfl_studio.gui.wide_view import WideView
from dfl_studio.gui.workbench import Workbench

#: The size at a first start, and the room to leave for the desktop's own frame.
_SIZE, _FRAME = QSize(1440, 860), QSize(16, 48)


class MainWindow(QMainWindow):
    """Builds without SymPy or pyqtgraph, which load in the background."""

    def __init__(self, settings: QSettings | None = None) -> None:
        super().__init__()
        self.bench = bench = Workbench(self, settings or QSettings("dfl-studio", "dfl-studio"))
        self._closed = False

        view_menu.install(bench)
        self.importing = importing.install(bench)
        self.files = files.install(bench, self.importing.import_file)
        self.editor = editor.install(bench, self.importing.import_text)
        self.remedy = remedy.install(bench)
        self.gallery = gallery.install(bench)
        self.controls = search_menu.install(bench)
        self.progress = progress.install(bench)
        self.graph = graph.install(bench)
        self.inspector = inspector.install(bench)
        self.diagram = diagram.install(bench)
        self.exports = exports.install(bench)
        self.simulation = simulation.install(bench)
        self.planning = planning.install(bench, self.simulation.simulator, self.editor.flag)
        self.classroom = classroom.install(bench, self.files.open)
        self.foliations = foliations.install(bench)
        self.keeping = keeping.install(bench)
        help_menu.install(bench)

        bench.commands.add("file.quit", "&Quit", self.close, keys=["Ctrl+Q"], group=90)
        self._wide, self._sizes = WideView(bench), PaneSizes(bench)
        bench.commands.add("view.reset", "&Reset Layout", self._reset_layout, group=10)
        self.setWindowIcon(icon("dfl-studio"))
        self._restore_layout()

    def open_on_screen(self) -> None:
        """Show the window. At a first start it fills a small screen, title bar included."""
        if not self._arranged and self.size() != _SIZE:
            self.showMaximized()
        else:
            self.show()

    def _restore_layout(self) -> None:
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(_SIZE))
        self._default_layout = self.saveState()
        geometry, state = (self.bench.settings.value(f"window/{k}") for k in ("geometry", "state"))
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        self._arranged = isinstance(state, QByteArray) and self.restoreState(state)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._arranged:  # Only now is the window's size settled.
            self._reset_layout()

    def _reset_layout(self) -> None:
        self._wide.leave()
        self._arranged = self.restoreState(self._default_layout)
        docks = self.bench.docks
        self._sizes.reset()
        self.resizeDocks([docks["editor"], docks["gallery"]], [300, 300], Qt.Orientation.Vertical)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not self.bench.may_discard():
            event.ignore()
            return
        self._closed = True
        self.bench.settings.setValue("window/geometry", self.saveGeometry())
        self.bench.settings.setValue("window/state", self._wide.put_away or self.saveState())
        self.bench.close()
