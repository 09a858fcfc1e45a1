"""Finding the sizes of a function's arguments, by trying it until its value fits its state."""

from dfl_studio.language import limits
from dfl_studio.language.choices import ChoiceNeeded
from dfl_studio.language.programs.machine import terms
from dfl_studio.language.programs.machine.values import Free, Shape, Shapes, SizeNeeded
from dfl_studio.language.programs.plants.probing import Probe
from dfl_studio.language.programs.plants.trial import Trial

#: How many sizes are tried for a vector whose size nothing in the file shows.
_TRIES = {"state": 24, "input": 8}


def settle(probe: Probe, sizes: dict[str, Shape]) -> Trial:
    """The trial whose value has the size of its state, or else the most telling failure."""
    trial = _follow(probe, sizes)
    if trial.fits or trial.is_void or not (free := _open_vector(trial)):
        return trial
    sizes, failures, machine = trial.shapes.known, [trial], probe.machine
    known = probe.solved.size if free.role == "state" else 0
    for length in _lengths(trial, free, known):
        if machine.steps > machine.limit - limits.STEPS // 4:
            break
        found = settle(probe, sizes | {free.name: (length,)})
        if not found.fits and free.name in trial.shapes.columns:
            failures.append(found)
            found = settle(probe, sizes | {free.name: (length, 1)})
        if found.fits:
            if length != known:
                found.error = _ambiguity(probe, found, free.name, sizes)
            return found
        failures.append(found)
    is_plain_misfit = not trial.flaw and not any(vector.highest for vector in trial.unsized())
    if is_plain_misfit and not any(failure.shaped for failure in failures):
        return trial  # The others only fail because a number was tried as a vector.
    return max(failures, key=_progress)


def _open_vector(trial: Trial) -> Free | None:
    """The argument whose size is worth guessing."""
    if unsized := trial.unsized():
        return unsized[0]
    state, output = trial.states[0], trial.signature.output
    if trial.size(state):
        return None
    if output:
        return state if not trial.shaped else None
    return state if state.highest and len(trial.rates) > 1 and not trial.shaped else None


def _lengths(trial: Trial, free: Free, known: int) -> list[int]:
    """The lengths to try, with the likely ones first."""
    least = max(free.highest, 1)
    likely = [trial.shapes.allowed.get(free, (0,))[0], known]
    likely += [len(trial.rates)] if free.role == "state" else []
    others = range(least, least + _TRIES[free.role])
    return [n for n in dict.fromkeys([*likely, *others]) if n >= least]


def _ambiguity(
    probe: Probe, found: Trial, name: str, before: dict[str, Shape]
) -> ChoiceNeeded | None:
    """A question, if the function works as well with a longer vector.

    A size that was guessed after its own, and not ``before``, may grow with it: x + [*u, 0].
    """
    length, *rest = found.shapes.known[name]

    def works(longer: Trial) -> bool:
        vector = next(free for free in (*longer.states, *longer.inputs) if free.name == name)
        return longer.fits and vector.child((length,), probe.at) in terms.frees(longer.rates)

    trials = [(_follow, found.shapes.known, 1)]
    if any(free.name not in (name, *before) for free in found.shapes.measured):
        trials += [(settle, before, 1), (settle, before, 2)]
    if not any(works(run(probe, sizes | {name: (length + n, *rest)})) for run, sizes, n in trials):
        return None
    options = [f"{name}={n}" for n in range(length, length + 6)]
    return ChoiceNeeded(f"the file does not fix the size of {name}", *probe.at, "size", options)


def _follow(probe: Probe, sizes: dict[str, Shape]) -> Trial:
    """Call again as long as a call shows more of the sizes."""
    for _ in range(10):
        trial = probe.run(sizes)
        shapes = trial.shapes
        shown = {path: shape for path, shape in _shown(shapes).items() if path not in sizes}
        if not shown:
            break
        sizes = sizes | shown
        is_only_unpacked = all(
            not shapes.uses[free] and shape == (free.highest,)
            for free, shape in shapes.called_for.items()
        )
        if is_only_unpacked and trial.fits:  # Another call would give the same.
            shapes.known = sizes
            break
    return trial


def _shown(shapes: Shapes) -> dict[str, Shape]:
    """The shapes that a call has shown. A constant that also stands alone stays a number."""
    shown = {}
    for free, shape in shapes.called_for.items():
        stands_alone = 0 < shapes.beside[free] < shapes.uses[free]
        is_array = free in shapes.matrices or free.highest or len(shape) > 1
        if free.role != "constant" or is_array or not stands_alone:
            shown[free.path] = shape
    for free, shape in shapes.allowed.items():
        if free.role == "constant" and (free.highest or free in shapes.matrices):
            shown[free.path] = shape
    return shown


def _progress(trial: Trial) -> tuple[bool, bool, int]:
    """How far a failed trial got."""
    flaw = trial.flaw
    is_sizing = not flaw or isinstance(flaw, SizeNeeded)
    return trial.shaped, not is_sizing, (flaw.line or 0) if flaw else 0
