"""The planner on each file of tests/planning/motions, and python-control's optimizer on the crane.

python -m tests.benchmarks.planner
"""

import subprocess
import sys
import time

import control.flatsys
import numpy as np
from scipy.optimize import LinearConstraint

from dfl_studio import linearize, load, plan, to_flat_system
from tests.planning.flying import MOTIONS

#: A new process, so that the time includes loading SciPy, as the user's does.
AFTER_THE_SEARCH = """
import sys, time
import dfl_studio as dfl
result = dfl.linearize(dfl.load(sys.argv[1]))
start = time.perf_counter()
dfl.plan(result)
print(time.perf_counter() - start)
"""


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def peer(plant, duration, nodes, size):
    """The crane's move in a given time, with its limit held at so many nodes."""
    start, end = [0, 5, 0, 0, 0, 0], [10, 3, 0, 0, 0, 0]
    trolley = np.eye(8)[[6]]
    return control.flatsys.point_to_point(
        plant,
        np.linspace(0, duration, nodes),
        start,
        [0, 0],
        end,
        [0, 0],
        integral_cost=lambda x, u: u @ u,
        basis=control.flatsys.BezierFamily(size, duration),
        trajectory_constraints=[(LinearConstraint, trolley, [-0.8], [0.8])],
    )


if __name__ == "__main__":
    for path in sorted(MOTIONS.glob("*.dfl")):
        run = [sys.executable, "-c", AFTER_THE_SEARCH, path]
        after = float(subprocess.run(run, check=True, capture_output=True).stdout)
        run = [sys.executable, "-m", "dfl_studio", "plan", path]
        _, whole = timed(lambda run=run: subprocess.run(run, check=True, capture_output=True))
        print(f"{path.stem:20} {after:5.2f} s after the search, {whole:5.2f} s in all")

    crane = linearize(load(MOTIONS / "crane_with_limits.dfl"))
    motion, own = timed(lambda: plan(crane))
    peak = np.abs(motion.inputs["a"]).max()
    print(f"DFL Studio: {own:.2f} s, duration {motion.duration}, largest |a| {peak:.4f}")
    for duration, nodes, size in ((8, 20, 14), (8, 50, 16), (motion.duration, 50, 20)):
        try:
            path, other = timed(lambda a=(duration, nodes, size): peer(to_flat_system(crane), *a))
        except RuntimeError as error:
            print(f"python-control, duration {duration}, {nodes} nodes: {error}")
            continue
        peak = np.abs(path.eval(np.linspace(0, duration, 1001))[1][0]).max()
        print(
            f"python-control, duration {duration}, {nodes} nodes, {size} coefficients an output: "
            f"{other:.1f} s, {other / own:.0f} times as long, largest |a| {peak:.4f}"
        )
