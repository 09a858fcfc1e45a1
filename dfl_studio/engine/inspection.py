"""What the window's inspector asks of an engine, beyond the reports of the library."""

from dataclasses import dataclass

from dfl_studio.engine.core import Engine
from dfl_studio.errors import InputError
from dfl_studio.extension.objects import Extension
from dfl_studio.synthesis import flag_details, reports
from dfl_studio.synthesis.flag_details import Change, Failure
from dfl_studio.synthesis.result import Ideal, ObjectReport


@dataclass(frozen=True)
class Comparison:
    """The flags at the two ends of one arrow."""

    #: The number of the object that the arrow points to.
    base: int
    levels: list[tuple[Ideal, Ideal]]
    #: By index. A level is missing where its formulas are.
    changes: dict[int, Change]


@dataclass(frozen=True)
class Details:
    """All in the coordinates of one route, which a search may change between two requests."""

    report: ObjectReport
    failures: dict[int, list[Failure]]
    #: None for the system itself.
    comparison: Comparison | None


def _described(engine: Engine, extension: Extension) -> ObjectReport:
    memo, key = engine._atlas.memo, (_described, extension)
    if key not in memo:
        memo[key] = reports.describe(engine._atlas, extension)
    return memo[key]


def _compared(engine: Engine, extension: Extension) -> Comparison | None:
    if extension.base is None:
        return None
    ends = _described(engine, extension.base), _described(engine, extension)
    return Comparison(
        engine._atlas.identify(extension.base),
        flag_details.levels(*ends),
        flag_details.changes(extension, *ends),
    )


def describe(engine: Engine, node: int) -> ObjectReport:
    """`Engine.describe`, kept for `details`."""
    report = engine._atlas.memo[_described, engine._object(node)] = engine.describe(node)
    return report


def details(engine: Engine, node: int) -> Details:
    with engine._working():
        extension = engine._object(node)
        report = _described(engine, extension)
        failures = flag_details.failures(extension, report)
        return Details(report, failures, _compared(engine, extension))


def compare(engine: Engine, source: int, target: int) -> Comparison | None:
    with engine._working():
        if (source, target) not in engine._atlas.arrows:
            raise InputError(f"no arrow from object {source} to object {target} has been found")
        return _compared(engine, engine._atlas.arrows[source, target])
