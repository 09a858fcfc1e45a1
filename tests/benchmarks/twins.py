"""The whole command on each model of tests/models, beside its twin that is reduced by hand.

python -m tests.benchmarks.twins
"""

import re
import resource
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).parents[1]


def seconds(path):
    """Of the processor, the least of two runs."""
    times = []
    for _ in range(2):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        command = [sys.executable, "-m", "dfl_studio", "search", path, "--json"]
        subprocess.run(command, check=True, capture_output=True)
        times.append(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before)
    return min(times)


if __name__ == "__main__":
    for model in sorted((TESTS / "models").glob("*.dfl")):
        if twin := re.search(r"# twin: (.*)", model.read_text()):
            own, other = seconds(model), seconds(TESTS / f"{twin[1]}.dfl")
            print(f"{model.stem:26} {own:5.2f} s, twin {other:5.2f} s, ratio {own / other:.1f}")
