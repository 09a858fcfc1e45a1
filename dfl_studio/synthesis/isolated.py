"""SymPy's ``integrate`` has no bound on its time, so it runs in a child process that can be killed.

The child is a plain subprocess: ``multiprocessing`` would re-run the user's script on spawning.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import sympy
from sympy import Expr, Symbol

from dfl_studio.geometry.budget import TooHard, checkpoint

#: The argument that makes the ``dfl-studio`` command, and so a frozen application, the child.
WORKER_FLAG = "--integration-worker"


def potential(form: Mapping[Symbol, Expr]) -> Expr:
    """A function whose differential is a closed form. The child dies with the caller's budget."""
    frozen = getattr(sys, "frozen", False)
    # -P keeps the user's own modules in the current folder from being imported.
    command = [sys.executable, *([] if frozen else ["-P", "-m", "dfl_studio"]), WORKER_FLAG]
    path = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    replies: list[bytes] = []
    try:
        child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": path.rstrip(os.pathsep)},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        raise TooHard from None

    def converse() -> None:
        assert child.stdin is not None and child.stdout is not None
        with suppress(OSError):
            child.stdin.write(pickle.dumps(dict(form)))
            child.stdin.flush()
            replies.append(child.stdout.read())

    talker = threading.Thread(target=converse, daemon=True)
    with suppress(OSError), child:
        try:
            talker.start()
            while talker.is_alive():
                checkpoint()
                talker.join(0.02)
            status = child.wait()
        finally:
            child.kill()
            talker.join()
    if status != 0 or not replies:
        raise TooHard
    return pickle.loads(replies[0])


def serve() -> None:
    """The child's side."""
    form = pickle.load(sys.stdin.buffer)

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # returns when the parent's end closes, even on a kill
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    sys.stdout.buffer.write(pickle.dumps(_integrate(form)))
    sys.stdout.buffer.flush()
    os._exit(0)


def _integrate(form: Mapping[Symbol, Expr]) -> Expr:
    # The sample point is positive, and the kernel checks the result, so assuming that is safe.
    symbols = set(form).union(*(entry.free_symbols for entry in form.values()))
    positive = {symbol: sympy.Dummy(positive=True) for symbol in symbols}
    total = sympy.Integer(0)
    for symbol, entry in form.items():
        variable = positive[symbol]
        rest = sympy.simplify(entry.xreplace(positive) - total.diff(variable))
        total += sympy.integrate(rest, variable, conds="none")
    return total.xreplace({dummy: symbol for symbol, dummy in positive.items()})
