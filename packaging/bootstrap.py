"""Set up a private environment in the checkout, then run the program or its tests.

python3 packaging/bootstrap.py run [ARGUMENTS OF dfl-studio]
python3 packaging/bootstrap.py test [ARGUMENTS OF pytest]
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
#: The libraries that Qt's wheels expect on Linux, and the Debian package of each.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_qt_libraries() -> None:
    """As root, install what is missing. Otherwise print the command, and stop."""
    if sys.platform != "linux":
        return
    missing = [package for library, package in QT_LIBRARIES.items() if not _loads(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    if not missing:
        return
    command = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    if os.geteuid() != 0 or shutil.which("apt-get") is None:
        sys.exit(
            "Qt needs some system libraries. On Debian or Ubuntu, install them with\n\n"
            f"    sudo apt-get update && sudo {' '.join(command)}\n\nand run this again."
        )
    subprocess.run(["apt-get", "update"], check=True)
    subprocess.run(command, check=True, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})


def install_project(extras: str) -> None:
    """Install into the private environment, unless it already matches ``pyproject.toml``."""
    if not PYTHON.exists():
        try:
            venv.create(ENVIRONMENT, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            shutil.rmtree(ENVIRONMENT, ignore_errors=True)
            sys.exit("Python's venv module is incomplete. Run: sudo apt-get install python3-venv")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing DFL Studio into .venv; this happens once.", file=sys.stderr)
        install = [str(PYTHON), "-m", "pip", "install", "--quiet", "-e", f".{extras}"]
        subprocess.run(install, check=True, cwd=ROOT, stdout=sys.stderr)
        stamp.write_text(wanted)


def main() -> int:
    action, *rest = sys.argv[1:] or ["run"]
    if action not in ("run", "test"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this script meets whatever Python is there)
        sys.exit("DFL Studio needs Python 3.11 or later.")
    try:
        if action == "test" or not rest or rest[0] not in ("check", "search", "export"):
            install_qt_libraries()
        install_project("[dev]" if action == "test" else "")
    except subprocess.CalledProcessError as error:
        sys.exit(f"Set-up failed at: {' '.join(error.cmd)}")
    if action == "run":
        return subprocess.call([str(PYTHON), "-m", "dfl_studio", *rest])
    return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "auto", *rest], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
