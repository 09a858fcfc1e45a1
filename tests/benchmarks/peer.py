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
    """The order, and the seconds to the first goal and to the last object of that order.

    Dijkstra finds every optimal goal here, so the second is the same search as ours.
    """
    import symbtools  # noqa: F401 (imported before the clock starts)

    system, goals = reference.system(name), []
    began = time.perf_counter()
    for order in count():
        for channels in combinations_with_replacement(range(len(system.inputs)), order):
            if linearizable(*prolonged(system, channels)):
                goals.append(time.perf_counter() - began)
        if goals:
            return order, goals[0], time.perf_counter() - began


def ours(name):
    """A new engine each time, from the parsed system to the end of the search."""
    system, times = reference.system(name), []
    for seed in range(31):
        began = time.perf_counter()
        run = Engine(system, seed).search(
            Options(arrows="pure", strategy="dijkstra"), annotate=False
        )
        *_, end = run
        times.append(time.perf_counter() - began)
    return len(end.paths[0]) - 1, end.objects, statistics.median(times)


def main(limit=120.0):
    ratios, early_ratios = [], []
    print("| system | objects | symbtools | DFL Studio | ratio | symbtools, first goal |")
    for name in SYSTEMS:
        order, objects, seconds = ours(name)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                theirs, early, slow = pool.apply_async(peer, [name]).get(limit)
                assert theirs == order
            except multiprocessing.TimeoutError:
                print(f"the peer passed its limit on {name}, which stands for its time")
                early = slow = limit
        ratios.append(slow / seconds)
        early_ratios.append(early / seconds)
        times = f"{slow:.2f} s | {1000 * seconds:.1f} ms | {ratios[-1]:.0f} | {early:.2f} s"
        print(f"| {name} | {objects} | {times} |", flush=True)
    means = (f"{statistics.geometric_mean(found):.0f}" for found in (ratios, early_ratios))
    print("geometric mean of the ratios: {}; against the first goal: {}".format(*means))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
