"""How often the search succeeds on random systems whose answers are known by construction.

python -m tests.benchmarks.random_systems [SEEDS] [FIRST SEED]
"""

import random
import statistics
import sys
import time

from dfl_studio import linearize
from dfl_studio.language import format_system
from tests.support import reference
from tests.support.scramble import scrambled, with_integrators_removed


def cases(seeds):
    for seed in seeds:
        for count in (1, 2, 3):
            rng = random.Random(f"{seed} {count}")
            yield f"{count} removed", seed, with_integrators_removed(rng, count), count
        for name in reference.LINEARIZABLE[seed % 10 :: 10]:
            system = scrambled(reference.system(name), random.Random(seed))
            yield "disguised", f"{seed} {name}", system, int(reference.notes(name)["order"])


def main(count=40, first=0):
    rows = {}
    for kind, label, system, order in cases(range(first, first + count)):
        began = time.perf_counter()
        result = linearize(system, time_limit=10)
        seconds = time.perf_counter() - began
        assert result.verdict != "impossible" and result.lower_bound <= order, (kind, label)
        solved = result.order is not None and result.order <= order
        rows.setdefault(kind, []).append(
            (solved, bool(result.flat_outputs), bool(result.order), seconds)
        )
        if not solved or not result.flat_outputs or seconds > 8:
            flat = bool(result.flat_outputs)
            print(f"# {kind}, seed {label}: order {result.order}, flat {flat}, {seconds:.1f} s")
            print(f"# {result.reason}\n{format_system(system)}", flush=True)
    print("| kind | systems | not static | solved | with flat outputs | median time |")
    for kind, found in rows.items():
        solved, flat, dynamic, seconds = zip(*found, strict=True)
        counts = (len(found), sum(dynamic), sum(solved), sum(flat))
        print(f"| {kind} | {' | '.join(map(str, counts))} | {statistics.median(seconds):.2f} s |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
