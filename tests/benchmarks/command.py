"""The whole of ``dfl-studio search FILE --json``, beside a release and beside importing SymPy.

python -m tests.benchmarks.command [REVISION]

Both versions run from cached bytecode, as an installed program does. Times are by the clock, so
the machine should be quiet. A run that would take too long is cut off, and marked with ">".
"""

import io
import json
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support.families import trailers

ROOT = Path(__file__).parents[2]
RELEASE = "638d6b5"
#: Seconds for one research model, and for the trailers.
MODEL_SECONDS, TRAILER_SECONDS = 12, 35


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    is_cut: bool
    answer: str

    def shown(self, unit: float = 1, suffix: str = "") -> str:
        return f"{'> ' * self.is_cut}{self.seconds / unit:.1f}{suffix}"


def timed(arguments: list[str], folder: Path, cache: Path, limit: float) -> Timing:
    """Of a new Python, which finds the package in ``folder``."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as child:
        assert child.stdout is not None
        timer = threading.Timer(limit, child.kill)
        timer.start()
        output = child.stdout.read()
        timer.cancel()
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - began
    if status and seconds < limit:
        sys.exit(f"python {' '.join(arguments)} failed in {folder}")
    result = json.loads(output) if output and not status else {}
    answer = " ".join(
        str(result[key]) for key in ("order", "minimality") if result.get(key) is not None
    )
    return Timing(
        seconds, usage.ru_maxrss / 1024, bool(status), answer or result.get("verdict", "")
    )


def middle(timings: list[Timing]) -> Timing:
    return sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]


def unpack(revision: str, folder: Path) -> None:
    command = ["git", "archive", revision, "dfl_studio", "resources"]
    archive = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)


def measure(revision: str, scratch: Path) -> None:
    release, cache, long = scratch / "release", scratch / "bytecode", scratch / "trailers_17.dfl"
    unpack(revision, release)
    long.write_text(trailers(20)[0], "utf-8")
    imports: list[float] = []

    def search(file: Path, folder: Path, limit: float) -> Timing:
        return timed(["-m", "dfl_studio", "search", str(file), "--json"], folder, cache, limit)

    def compare(file: Path, limit: float) -> tuple[Timing, Timing]:
        """The import is timed in between, so that a drift in the machine's speed shows in both."""
        old, runs = search(file, release, limit), []
        for _ in range(3):
            imports.append(timed(["-c", "import sympy"], ROOT, cache, limit).seconds)
            runs.append(search(file, ROOT, limit))
        new = middle(runs)
        cells = (f"{t.shown(suffix=' s')} | {t.megabytes:.0f} MB | {t.answer}" for t in (old, new))
        print(f"| {file.stem} | {' | '.join(cells)} |", flush=True)
        return old, new

    car = ROOT / "tests/systems/car.dfl"
    for folder in (release, ROOT):
        search(car, folder, 60)  # to fill the cache
    print(f"| System | {revision} | Memory | Answer | Now | Memory | Answer |\n{'| --- ' * 7}|")
    cars, longs = compare(car, MODEL_SECONDS), compare(long, TRAILER_SECONDS)
    files = sorted((ROOT / "tests/research").glob("*.dfl"))
    files = [file for file in files if re.search(r"(?m)^# order: \d", file.read_text("utf-8"))]
    models = [compare(file, MODEL_SECONDS) for file in files]
    unit = statistics.median(imports)
    summarize(revision, unit, list(zip(*models, strict=True)), cars, longs)


def summarize(
    revision: str,
    unit: float,
    models: list[tuple[Timing, ...]],
    cars: tuple[Timing, Timing],
    longs: tuple[Timing, Timing],
) -> None:
    slowest = (max(version, key=lambda timing: timing.seconds) for version in models)
    everything = ((*rest, *pair) for rest, *pair in zip(models, cars, longs, strict=True))
    rows = {
        "Research models, median": [*(middle(list(v)).shown(unit) for v in models), "3"],
        "Research models, slowest": [*(timing.shown(unit) for timing in slowest), "10"],
        "The car": [*(timing.shown(unit) for timing in cars), "1.8"],
        "17 trailers": [*(t.shown(suffix=" s") for t in longs), f"{longs[0].seconds / 4:.1f} s"],
        "Peak memory": [*(f"{max(t.megabytes for t in v):.0f} MB" for v in everything), "500 MB"],
    }
    print(f"\nIn imports of SymPy, each {unit:.2f} s:\n")
    print(f"| | {revision} | Now | Target |\n{'| --- ' * 4}|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(sys.argv[1] if sys.argv[1:] else RELEASE, Path(scratch))
