import importlib.util
import re
import shutil
import subprocess
import sys
from pathlib import Path

import PySide6
import pytest

SCRIPT = Path(__file__).parents[2] / "packaging/bootstrap.py"
linux = pytest.mark.skipif(sys.platform != "linux", reason="about Linux's libraries")


@pytest.fixture
def bootstrap():
    spec = importlib.util.spec_from_file_location("bootstrap", SCRIPT)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@linux
@pytest.mark.skipif(not shutil.which("readelf"), reason="needs binutils")
def test_every_library_that_qt_needs_on_x11_is_listed(bootstrap):
    qt = Path(PySide6.__file__).parent / "Qt"
    modules = ("Core", "Gui", "Widgets", "Svg", "DBus", "OpenGL", "XcbQpa")
    files = [qt / "plugins/platforms/libqxcb.so", *(qt / f"lib/libQt6{m}.so.6" for m in modules)]
    table = subprocess.check_output(["readelf", "--dynamic", *files], text=True)
    needed = set(re.findall(r"NEEDED.*\[(.+)\]", table))
    runtime = re.compile(r"ld-linux|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)\.")
    outside = {name for name in needed if not (runtime.match(name) or (qt / "lib" / name).exists())}
    assert "libxcb-cursor.so.0" in outside
    assert outside <= set(bootstrap.QT_LIBRARIES)


@linux
@pytest.mark.parametrize(
    ("apt", "advice"),
    [
        ("apt-get", "sudo apt-get install -y --no-install-recommends libegl1 libxcb-cursor0"),
        (None, "libEGL.so.1 libxcb-cursor.so.0"),
    ],
)
def test_a_user_is_told_what_to_install(bootstrap, monkeypatch, apt, advice):
    monkeypatch.setattr(bootstrap, "_loads", lambda name: not re.search("EGL|cursor", name))
    monkeypatch.setattr(bootstrap.shutil, "which", lambda _: apt)
    monkeypatch.setattr(bootstrap.os, "geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match=re.escape(advice)):
        bootstrap.install_system_packages(qt=True, binutils=False)


@pytest.mark.parametrize(
    ("words", "needed"),
    [
        ("", True),
        ("car.dfl", True),
        ("export car.dfl --format graph-png", True),
        ("export car.dfl -o car.tex", False),
        ("search car.dfl", False),
        ("--help", False),
    ],
)
def test_only_the_window_and_pictures_ask_for_qt(bootstrap, words, needed):
    assert bootstrap.needs_qt("run", words.split()) is needed
