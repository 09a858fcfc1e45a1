"""Time and memory against size. Each case runs in its own process, for an honest peak.

python -m tests.benchmarks.growth [FAMILY SIZE]
"""

import resource
import subprocess
import sys
import time

from dfl_studio import Engine, Options, parse
from tests.support.families import chained, trailers, unicycles

FAMILIES = {
    "chained": (chained, (5, 10, 15, 20)),
    "trailers": (trailers, (5, 10, 15, 20)),
    "unicycles": (unicycles, (15, 30, 60, 120)),
}


def measure(family, states):
    text, order = FAMILIES[family][0](states)
    began = time.perf_counter()
    result = Engine(parse(text)).search(Options(time_limit=120), annotate=False).result(False)
    total = time.perf_counter() - began
    assert (result.order, result.minimality) == (order, "proven"), result.reason
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    flat = "yes" if result.flat_outputs else "no"
    cells = family, states, order, result.objects, f"{result.seconds:.2f} s", f"{total:.1f} s"
    print(f"| {' | '.join(map(str, cells))} | {flat} | {peak:.0f} MB |")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        print("| family | states | order | objects | search | all | flat outputs | memory |")
        for family, (_, sizes) in FAMILIES.items():
            for size in sizes:
                command = [sys.executable, "-m", "tests.benchmarks.growth", family, str(size)]
                subprocess.run(command, check=True)
