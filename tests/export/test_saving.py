"""Every format from the library and from the command, with no display."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from dfl_studio import InputError, render, save
from dfl_studio.cli import main
from dfl_studio.export import FORMATS
from tests.export import samples
from tests.support.reference import path_of

SCRIPT = """
import sys
from dfl_studio import linearize, load, save
from dfl_studio.cli import main
from dfl_studio.export import FORMATS

result = linearize(load(sys.argv[1]))
for pictures in (False, True):
    assert "PySide6" not in sys.modules
    for name, entry in FORMATS.items():
        if bool(entry.picture) == pictures:
            save(result, name + entry.suffix, name)
from PySide6.QtCore import QCoreApplication
assert QCoreApplication.instance() is None
sys.exit(main(["export", sys.argv[1], "--format", "graph-png"]))
"""


def test_every_format_is_saved_without_a_display(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    command = [sys.executable, "-c", SCRIPT, path_of("unicycle")]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, timeout=200)
    assert run.returncode == 0, run.stderr.decode()
    assert run.stdout.startswith(b"\x89PNG")
    files = {path.stem: path.read_bytes() for path in tmp_path.iterdir()}
    assert files.keys() == FORMATS.keys() and all(files.values())
    for subject in ("graph", "final", "diagram"):
        assert files[f"{subject}-png"].startswith(b"\x89PNG")
        assert files[f"{subject}-pdf"].startswith(b"%PDF")
        assert b"/Subtype /Image" not in files[f"{subject}-pdf"]
        assert b"<image" not in files[f"{subject}-svg"]
    texts = set(ElementTree.fromstring(files["graph-svg"]).itertext())
    assert {"order 1", "goal", "LID 1, bound 1", "optimal"} <= {text.strip() for text in texts}


def test_the_suffix_chooses_the_format_where_it_can(tmp_path):
    result = samples.unicycle()
    save(result, tmp_path / "a.tex")
    assert (tmp_path / "a.tex").read_text("ascii").startswith(r"\documentclass")
    with pytest.raises(InputError, match="graph-pdf, final-pdf, diagram-pdf"):
        save(result, tmp_path / "a.pdf")
    with pytest.raises(InputError, match="is a picture"):
        render(result, "graph-svg")
    assert render(result, "octave") == render(result, "matlab")


def test_the_command_names_a_matlab_function_after_its_file(tmp_path):
    assert main(["export", str(path_of("unicycle")), "-o", str(tmp_path / "steer.m")]) == 0
    assert "= steer(" in (tmp_path / "steer.m").read_text("utf-8")


@pytest.mark.parametrize(
    ("system", "format", "status", "cause"),
    [("unicycle", "word", 2, "unknown format"), ("ball_and_beam", "python", 1, "dfl-studio: ")],
)
def test_a_failed_export_leaves_the_old_file(system, format, status, cause, tmp_path, capsys):
    (out := tmp_path / "old").write_text("mine")
    assert main(["export", str(path_of(system)), "--format", format, "-o", str(out)]) == status
    assert cause in capsys.readouterr().err and out.read_text() == "mine"


def test_an_export_does_not_replace_the_system(tmp_path):
    (file := tmp_path / "a.dfl").write_text("x' = u")
    assert main(["export", str(file), "--format", "latex", "-o", str(file)]) == 2
    assert file.read_text() == "x' = u"
