"""The integers that describe a system: its flag, defects and lower bounds."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from dfl_studio.geometry.budget import attempt
from dfl_studio.geometry.invariants.closure import Witness, closure_witness
from dfl_studio.geometry.invariants.curvature import Curvature
from dfl_studio.geometry.invariants.flag import Flag
from dfl_studio.geometry.numeric.sample import Kernel, Sample
from dfl_studio.geometry.terms.chart import Chart

T = TypeVar("T")
#: Seconds allowed for one closure. Without it the bound is weaker, but still holds.
_CLOSURE_SECONDS = 20


class Structure:
    """Of one chart, each number worked out when it is first asked for.

    ``root`` is the structure of the system, or subsystem, that the chart extends.
    """

    def __init__(self, kernel: Kernel, chart: Chart, root: "Structure | None" = None) -> None:
        self.kernel = kernel
        self.chart = chart
        self.root = root or self
        self._involutive: dict[int, bool] = {}
        self._half_ranks: dict[int, int] = {}

    def on_flag(self, task: Callable[[Flag], T]) -> T:
        return self.kernel.compute(lambda sample: task(Flag.of(sample, self.chart)))

    def on_curvature(self, level: int, task: Callable[[Curvature], T]) -> T:
        return self.on_flag(lambda flag: task(Curvature(flag, level)))

    @cached_property
    def dimensions(self) -> tuple[int, ...]:
        """The number of state directions in Δ_0, Δ_1, … until it stops growing."""
        return self.on_flag(lambda flag: tuple(flag.dimensions))

    @property
    def depth(self) -> int:
        return len(self.dimensions) - 1

    def dimension(self, level: int) -> int:
        return self.dimensions[min(level, self.depth)]

    def growth(self, level: int) -> int:
        return self.dimension(level) - self.dimension(level - 1)

    @property
    def controllable(self) -> bool:
        """The paper's (Con), ⟨I⁽ⁿ⁾, dt⟩ = ⟨dt⟩: the Δ_k reach every state direction."""
        return self.dimensions[-1] == self.chart.dimension

    @property
    def indices(self) -> tuple[int, ...]:
        """The controllability index of each input, largest first."""
        levels = range(1, self.depth + 1)
        return tuple(sum(self.growth(k) > i for k in levels) for i in range(len(self.chart.inputs)))

    def involutive_at(self, level: int) -> bool:
        if not 0 < level < self.depth:
            return True
        if level not in self._involutive:
            leaves = self.on_curvature(level, lambda c: c.brackets_leave(level))
            self._involutive[level] = not leaves
        return self._involutive[level]

    @cached_property
    def _decisive(self) -> list[int]:
        """The levels whose involutivity implies that of all the others.

        If H_(k+1) is integrable and the flag grows no more slowly after it, then H_k is spanned by
        its first integrals and their derivatives.
        """
        return [k for k in range(1, self.depth) if self.growth(k + 2) < self.growth(k + 1)]

    @cached_property
    def involutive(self) -> bool:
        """The paper's (Inv): every ⟨I⁽ᵏ⁾, dt⟩ is integrable, that is, [Δ_k, Δ_k] ⊆ Δ_k."""
        if not all(self._involutive.values()):
            return False
        return all(self.involutive_at(k) for k in self._decisive)

    @property
    def linearizable(self) -> bool:
        """By static feedback: (Con) and (Inv). These objects are the paper's goal category."""
        return self.controllable and self.involutive

    @cached_property
    def leading_index(self) -> int | None:
        """The paper's k*: the first ideal ⟨I⁽ᵏ⁾, dt⟩ that is not integrable."""
        if self.__dict__.get("involutive"):
            return None
        first, guess = 1, 1 if self.root is self else self.expected_index
        for decisive in self._decisive:
            # Up to a decisive level, the involutive ones come first.
            level = min(max(first, guess), decisive)
            if self.involutive_at(level):
                # The next level is cheap and likely; the last one settles all that lie between.
                if not all(map(self.involutive_at, (min(level + 1, decisive), decisive))):
                    return next(
                        k for k in range(level + 1, decisive + 1) if not self.involutive_at(k)
                    )
            else:
                earlier = range(level - 1, first - 1, -1)
                return next((k + 1 for k in earlier if self.involutive_at(k)), first)
            first = decisive + 1
        return None

    @cached_property
    def is_skew(self) -> bool:
        """Whether the leading defect, if any, lies wholly among the newest directions of Δ_k."""
        level = self.leading_index
        return level is None or self.is_skew_at(level)

    def is_skew_at(self, level: int) -> bool:
        return level >= self.depth or self.on_curvature(level, Curvature.is_skew)

    @property
    def expected_index(self) -> int:
        """Where the leading defect is if each arrow from the root has moved it one level down."""
        return (self.root.leading_index or 1) + len(self.chart.states) - len(self.root.chart.states)

    @cached_property
    def leading_defect(self) -> int:
        """The paper's leading integrability defect, LID: the defect of ⟨I⁽ᵏ⁾, dt⟩ at k = k*.

        It is 0 when (Inv) holds. It can exceed the number of arrows that a goal needs.
        """
        level = self.leading_index
        return 0 if level is None else self.on_curvature(level, Curvature.defect)

    def half_rank_at(self, level: int) -> int:
        """Half the rank of dω on Δ_level, for a generic ω that annihilates it.

        A goal L arrows away has an involutive distribution of codimension at most L in Δ_level. dω
        vanishes on it, and so has rank at most 2L.
        """
        if not 0 < level < self.depth or self._involutive.get(level):
            return 0
        if level not in self._half_ranks:
            self._half_ranks[level] = self.on_curvature(level, Curvature.half_rank)
            self._involutive[level] = self._half_ranks[level] == 0
        return self._half_ranks[level]

    def half_rank_ceiling(self, level: int) -> int:
        """What `half_rank_at` cannot exceed, from what is known already.

        If [Δ_(k−1), Δ_(k−1)] lies in Δ_k, then dω vanishes on Δ_(k−1), and its half-rank on Δ_k is
        at most the codimension of that.
        """
        is_isotropic = self.on_flag(lambda flag: level - 1 in flag.isotropic)
        return self.growth(level) if is_isotropic else self.dimension(level)

    @cached_property
    def half_rank_bound(self) -> int:
        best = 0
        for level in () if self.involutive else range(1, self.depth):
            if self.half_rank_ceiling(level) > best:
                best = max(best, self.half_rank_at(level))
        return best

    @cached_property
    def closure_bound(self) -> int:
        """Exact for a root. An extension inherits the closures of its root, which may be less."""
        return self._inherited_closure or int(not self.involutive)

    @property
    def _inherited_closure(self) -> int:
        root = self.root
        levels = root.closure_levels

        def best(sample: Sample) -> int:
            flag = Flag.of(sample, self.chart)
            bounds = (root._witness(sample, k).bound(flag, root.chart) for k in levels)
            return max(bounds, default=0)

        return self.kernel.compute(best) if levels else 0

    def _witness(self, sample: Sample, level: int) -> Witness:
        key = (Witness, self.chart, level)
        if key not in sample.cache:
            sample.cache[key] = closure_witness(self.kernel, sample, self.chart, level)
        return sample.cache[key]

    @cached_property
    def closure_levels(self) -> list[int]:
        """The levels whose closure raises the bound. No closure reaches past the flag's depth."""
        levels: list[int] = []
        if self.chart.ties:
            return levels
        best = 1
        for level in range(self.leading_index or self.depth, self.depth):
            if self.depth - level > best and not self.involutive_at(level):
                with attempt(_CLOSURE_SECONDS):
                    bound = self._closure_at(level)
                    if bound > best:
                        levels.append(level)
                        best = bound
        return levels

    def closure_dimension(self, level: int) -> int:
        """The number of state directions in the involutive closure of Δ_level."""
        if self.involutive_at(level):
            return self.dimension(level)
        if self.dimension(level) + 1 == self.dimensions[-1]:
            return self.dimensions[-1]
        return self.kernel.compute(lambda sample: self._witness(sample, level).dimension)

    def _closure_at(self, level: int) -> int:
        return self.on_flag(lambda flag: self._witness(flag.sample, level).bound(flag, self.chart))
