import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TOOLS = ("gio", "desktop-file-validate", "update-mime-database")
pytestmark = pytest.mark.skipif(
    not (all(map(shutil.which, TOOLS)) or os.environ.get("CI")), reason="needs a Linux desktop"
)


@pytest.fixture
def run(tmp_path):
    def run(*command):
        env = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def test_the_desktop_opens_our_files_until_the_entry_is_removed(run, tmp_path):
    program = tmp_path / 'my "odd" $HOME\\é' / "dfl-studio"
    program.parent.mkdir()
    program.write_text('#!/bin/sh\necho "opened $1"\n')
    program.chmod(0o755)
    system = Path(shutil.copy(ROOT / "tests/systems/car.dfl", tmp_path / "my car.dfl"))
    search = ROOT / "tests/storage/version_1.dflsearch"
    entry = tmp_path / ".local/share/applications/dfl-studio.desktop"

    def kind(path):
        return run("gio", "info", "-a", "standard::content-type", path).stdout.split()[-1]

    assert run(ROOT / "packaging/linux/install.sh", program).returncode == 0
    assert run("desktop-file-validate", entry).stdout == ""
    assert [kind(system), kind(search)] == ["text/x-dfl", "application/x-dfl-search"]
    for path in (system, search):
        assert run("gio", "mime", kind(path)).stdout.splitlines()[0].endswith(entry.name)
    assert run("gio", "launch", entry, system).stdout == f"opened {system}\n"

    assert run(ROOT / "packaging/linux/install.sh", "--remove").returncode == 0
    assert kind(system) == "text/plain"
    assert list((tmp_path / ".local").rglob("*dfl*")) == []


def test_nothing_is_installed_for_a_program_that_is_not_there(run, tmp_path):
    done = run(ROOT / "packaging/linux/install.sh", "nowhere")
    assert (done.returncode, done.stderr) == (2, f"{tmp_path}/nowhere is not a program.\n")
    assert not (tmp_path / ".local").exists()
