"""The searches on the reference systems.

python -m tests.benchmarks.reference
"""

import resource
import statistics
import time

from dfl_studio import Engine, Options
from tests.support import reference


def timed(name, **options):
    """The result, the seconds to the end of the search, and those to the end of the write-up."""
    system = reference.system(name)
    began = time.perf_counter()
    run = Engine(system).search(Options(**options), annotate=False)
    list(run)
    searched = time.perf_counter()
    result = run.result()
    return result, searched - began, time.perf_counter() - began


def main():
    for name, order in (("coupled_unicycles_1", 5), ("coupled_unicycles_2", 8)):
        result, search, _ = timed(name, arrows="pure", strategy="dijkstra", max_order=order)
        print(f"Dijkstra, pure, {name}: {result.objects} objects in {search:.2f} s")
    searches, totals, flat = {}, {}, 0
    print("| system | order | bound | objects | search | with write-up |")
    for name in reference.NAMES:
        result, searches[name], totals[name] = timed(name)
        assert str(result.order) == reference.notes(name).get("order", "None")
        flat += bool(result.flat_outputs)
        cells = name, result.order, result.lower_bound, result.objects
        print(f"| {' | '.join(map(str, cells))} | {searches[name]:.2f} s | {totals[name]:.2f} s |")
    for what, times in (("search", searches), ("with write-up", totals)):
        slowest = max(times, key=times.get)
        median = statistics.median(times.values())
        print(f"{what}: median {median:.2f} s, slowest {times[slowest]:.2f} s ({slowest})")
    print(f"closed-form flat outputs: {flat} of {len(reference.LINEARIZABLE)}")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
