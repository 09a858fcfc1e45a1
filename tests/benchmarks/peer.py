"""The pure-prolongation search against the same search written on symbtools.

pip install -e ".[benchmark]"; python -m tests.benchmarks.peer [LIMIT IN SECONDS]
"""

import multiprocessing
import statistics
import sys
import time
from itertools import combinations_with_replacement, count

import sympy as sp

from dfl_studio import Engine, Options
from tests.support import reference

SYSTEMS = ("car", "chained_5", "planar_quadrotor")


def prolonged(system, channels):
    states, inputs, rates = list(system.states), list(system.inputs), list(system.dynamics)
    for channel in channels:
        states.append(inputs[channel])
        inputs[channel] = sp.Symbol(f"{inputs[channel]}_d")
        rates.append(inputs[channel])
    return sp.Matrix(states), inputs, sp.Matrix(rates)


def linearizable(states, inputs, rates):
    """The classical test, for a system that is affine in its inputs."""
    import symbtools as st

    drift = rates.subs(dict.fromkeys(inputs, 0))
    newest = [rates.diff(u) for u in inputs]
    span = sp.Matrix.hstack(*newest)
    rank = st.generic_rank(span)
    while rank < len(states):
        if not st.involutivity_test(span, states)[0]:
            return False
        newest = [st.lie_bracket(drift, field, states) for field in newest]
        span = sp.Matrix.hstack(span, *newest)
        rank, before = st.generic_rank(span), rank
        if rank == before:
            return False
    return True


def peer(name):
    """It stops at the first goal, whereas our Dijkstra finishes the batch."""
    import symbtools  # noqa: F401 (imported before the clock starts)

    system = reference.system(name)
    began = time.perf_counter()
    for order in count():
        for channels in combinations_with_replacement(range(len(system.inputs)), order):
            if linearizable(*prolonged(system, channels)):
                return order, time.perf_counter() - began


def ours(name):
    """A new engine each time, from the parsed system to the end of the search."""
    system, times = reference.system(name), []
    for seed in range(7):
        began = time.perf_counter()
        run = Engine(system, seed).search(
            Options(arrows="pure", strategy="dijkstra"), annotate=False
        )
        *_, end = run
        times.append(time.perf_counter() - began)
    return len(end.paths[0]) - 1, statistics.median(times)


def main(limit=120.0):
    ratios = []
    print("| system | order | symbtools | DFL Studio | ratio |")
    for name in SYSTEMS:
        order, seconds = ours(name)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                theirs, slow = pool.apply_async(peer, [name]).get(limit + 5)
                assert theirs == order
                mark = ""
            except multiprocessing.TimeoutError:
                slow, mark = limit, "over "
        ratios.append(slow / seconds)
        times = f"{mark}{slow:.1f} s | {1000 * seconds:.1f} ms | {mark}{ratios[-1]:.0f}"
        print(f"| {name} | {order} | {times} |", flush=True)
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.0f}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
