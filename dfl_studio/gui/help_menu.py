"""The Help menu."""

from PySide6.QtWidgets import QMessageBox

from dfl_studio import __version__
from dfl_studio.gui.workbench import Workbench

_GUIDE = """
<h3>Writing a system</h3>
<pre>name: Kinematic car
inputs: v, omega
parameters: L = 2.5
let curvature = tan(phi)/L
x' = v*cos(theta)
y' = v*sin(theta)
theta' = v*curvature
phi' = omega</pre>
<h3>Reading the graph</h3>
<p>Each object is the system with some integrators added, and its column is their number. An arrow
points from an extension to its base, and names the output extended along. An object is named by
the outputs that lead to it: <i>u×2</i> has two integrators along u. Under the name are its leading
integrability defect (LID), and a lower bound on the integrators that it still needs. A dotted arrow
was pruned, and its mark says why.</p>
<h3>Keys in the graph</h3>
<table cellspacing="3">
<tr><td><b>Arrow keys</b></td><td>Move between objects; with Shift, pan</td></tr>
<tr><td><b>A</b></td><td>Go through the arrows out of the selected object</td></tr>
<tr><td><b>+ &nbsp; − &nbsp; F</b></td><td>Zoom in, zoom out, fit</td></tr>
<tr><td><b>Space</b></td><td>Play or pause the replay</td></tr>
<tr><td><b>Page Up, Page Down &nbsp;</b></td><td>One step back or on</td></tr>
<tr><td><b>Home, End</b></td><td>The first or the last step</td></tr>
</table>
<p>The <b>Classroom</b> menu has guided lessons, and F12 presents one, or a search, full screen.</p>
"""
_ABOUT = f"""
<h3>DFL Studio {__version__}</h3>
<p>Finds the smallest precompensator that makes a nonlinear system feedback linearizable.</p>
<p>After R. S. D'Souza, <i>The Dynamic Search for the Minimal Dynamic Extension</i>
(arXiv 2602.01457).</p>
"""


def install(bench: Workbench) -> None:
    def show(title: str, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=bench.window)
        box.setModal(False)
        box.finished.connect(box.deleteLater)
        box.show()

    add = bench.commands.add
    add("help.guide", "&Quick Guide", lambda: show("Quick Guide", _GUIDE), keys=["F1"])
    add("help.about", "&About DFL Studio", lambda: show("About DFL Studio", _ABOUT), group=90)
