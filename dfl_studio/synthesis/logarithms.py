"""Choosing the branch of the logarithms that integrating brings."""

import sympy
from sympy import Expr

from dfl_studio.extension.atlas import Atlas
from dfl_studio.extension.objects import Extension
from dfl_studio.geometry.numeric.balls import now


def with_plain_logarithms(atlas: Atlas, extension: Extension, function: Expr) -> Expr:
    """Integrals hold log(a²), which is real on both sides of a = 0. This writes 2 log(±a).

    The sign is that of the operating point, or else of the origin. Where that leaves it open, only
    an a that is positive with its symbols loses its square. The sample point has to agree, as the
    function is checked there.
    """
    point = atlas.operating_point or atlas.origin
    own = set().union(*(rate.atoms(sympy.log) for rate in atlas.model.system.dynamics))

    def is_positive(a: Expr) -> bool:
        term = extension.term(a)
        if not extension.model.kernel.compute(lambda sample: bool(now(sample.value(term)) > 0)):
            return False
        if point.regular(term) and not point.leaves_open(term):
            return point.regular(extension.term(sympy.sqrt(a, evaluate=False)))
        return bool(a.xreplace({s: sympy.Dummy(positive=True) for s in a.free_symbols}).is_positive)

    def plain(logarithm: Expr) -> Expr:
        number, rest = logarithm.args[0].as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(rest)]
        if number < 0 or not all(exponent.is_even for _, exponent in powers):
            return logarithm
        a = sympy.Mul(sympy.sqrt(number), *(base ** (exponent / 2) for base, exponent in powers))
        return next((2 * sympy.log(b) for b in (a, -a) if is_positive(b)), logarithm)

    return function.xreplace({log: plain(log) for log in function.atoms(sympy.log) - own})
