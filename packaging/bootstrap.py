"""Set up a private environment in the checkout, then use it.

python3 packaging/bootstrap.py run [ARGUMENTS OF dfl-studio]
python3 packaging/bootstrap.py test [ARGUMENTS OF pytest]
python3 packaging/bootstrap.py build    the self-contained application, in dist/dfl-studio
python3 packaging/bootstrap.py setup    only the environment for development, in .venv
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
#: The environment and the extras of each action. An application must not pick up test tools.
ACTIONS = {
    "run": (".venv", ""),
    "test": (".venv", "[dev]"),
    "setup": (".venv", "[dev]"),
    "build": ("build/environment", "[application]"),
}
#: What Qt's wheels link to on Linux, beyond the C and C++ runtimes, and its Debian package.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxcb.so.1": "libxcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def needs_qt(action: str, arguments: list[str]) -> bool:
    if action != "run" or not arguments:
        return True
    if arguments[0] == "export":
        return any(word.endswith(("svg", "pdf", "png")) for word in arguments)
    return arguments[0] not in ("check", "search") and not arguments[0].startswith("-")


def install_system_packages(qt: bool, binutils: bool) -> None:
    """As root, install what is missing. Otherwise print one command for all of it, and stop."""
    libraries = [library for library in QT_LIBRARIES if qt and not _loads(library)]
    if shutil.which("apt-get") is None:
        if libraries:
            sys.exit(f"Qt needs these libraries. Install their packages: {' '.join(libraries)}")
        return
    missing = sorted({QT_LIBRARIES[library] for library in libraries})
    if qt and not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    if binutils and shutil.which("objdump") is None:
        missing.append("binutils")
    if importlib.util.find_spec("ensurepip") is None:
        missing.append(f"python3.{sys.version_info.minor}-venv")
    if not missing:
        return
    command = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    if os.geteuid() != 0:
        sys.exit(
            "DFL Studio needs some system packages. Install them with\n\n"
            f"    sudo apt-get update && sudo {' '.join(command)}\n\nand run this again."
        )
    unattended = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    for step in (["apt-get", "update"], command):
        subprocess.run([*step, "-qq"], check=True, env=unattended, stdout=sys.stderr)


def install_project(folder: str, extras: str) -> str:
    """The environment's Python. Nothing is installed if it matches ``pyproject.toml``."""
    environment = ROOT / folder
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = environment / f"installed{extras}"
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return str(python)
    print(f"Installing DFL Studio into {folder}; this happens once.", file=sys.stderr)
    pip = [str(python), "-m", "pip"]
    # An interrupted first run leaves a Python without pip, and an upgrade a link to nothing.
    if not python.exists() or subprocess.run([*pip, "--version"], capture_output=True).returncode:
        subprocess.run([sys.executable, "-m", "venv", "--clear", str(environment)], check=True)
    install = [*pip, "install", "--quiet", "-e", f".{extras}"]
    subprocess.run(install, check=True, cwd=ROOT, stdout=sys.stderr)
    stamp.write_text(wanted)
    return str(python)


def main() -> int:
    action, *rest = sys.argv[1:] or ["run"]
    if action not in ACTIONS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this script meets whatever Python is there)
        sys.exit("DFL Studio needs Python 3.11 or later.")
    try:
        if sys.platform == "linux":
            install_system_packages(needs_qt(action, rest), binutils=action == "build")
        python = install_project(*ACTIONS[action])
    except subprocess.CalledProcessError as error:
        sys.exit(f"Set-up failed at: {' '.join(error.cmd)}")
    except OSError as error:
        sys.exit(f"Set-up failed: {error}")
    except KeyboardInterrupt:
        return 130
    if action == "setup":
        return 0
    if action != "run":
        os.chdir(ROOT)
    words = {
        "run": ["dfl_studio"],
        "test": ["pytest", "-n", "auto"],
        "build": ["PyInstaller", "--noconfirm", "--log-level=WARN", "packaging/application.spec"],
    }[action]
    # Without -P, a user's own random.py or control.py in this folder would be imported.
    command = [python, "-P", "-m", *words, *rest]
    if os.name == "posix":
        os.execv(python, command)  # Ctrl+C then reaches the program alone.
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
