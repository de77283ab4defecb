"""Equilibria on the edge of the set where the equations have a value."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factors
from symstab.algebra.relations import against_zero
from symstab.algebra.signs import possible_signs

SignTest = Callable[[sp.Expr], int | None]


def is_one_sided(
    base: sp.Expr, sign: SignTest, nonnegative: Iterable[sp.Symbol], given: Iterable[Any] = ()
) -> bool:
    """Whether a base that vanishes at a point is not negative near it, while the `nonnegative` names are not.

    Then the edge is that of the states themselves. Otherwise solutions may leave the domain from as near as one
    likes, and the roots say nothing of stability. `sign` gives the signs at the point.

    >>> x = sp.Symbol("x", real=True)
    >>> def at_zero(part):
    ...     return possible_signs(part.subs(x, 0)).sign
    >>> is_one_sided(x * (1 - x), at_zero, [x]), is_one_sided(x * (1 - x), at_zero, [])
    (True, False)
    """
    known = [*given, *(against_zero(sp.Ge, name) for name in nonnegative if sign(name) in (0, 1))]
    if possible_signs(base, known).nonnegative:
        return True
    constant, parts = factors(base)
    nearby = sp.Mul(constant, *((sign(part) or part) ** sp.S(power) for part, power in parts))
    return possible_signs(nearby, known).nonnegative
