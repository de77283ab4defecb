"""What each function requires of its arguments to have a real value. This is the one place that knows it.

A power whose exponent is not a whole number needs a base that is not negative, and at a zero base a positive exponent.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.relations import against_zero


def requirements(head: Any, arguments: Sequence[sp.Expr], smooth: bool = False) -> list[Boolean]:
    """What `head(*arguments)` needs for a real value, given that its arguments have one.

    With `smooth`, the edge of its domain is left out too, as the slope may be infinite there.
    """
    edge = sp.Gt if smooth else sp.Ge
    if head is sp.Pow:
        base, exponent = arguments
        if exponent.is_Integer:
            return [against_zero(sp.Ne, base)] if exponent.p < 0 else []
        if smooth or exponent.is_Rational:
            return [against_zero(edge if exponent.is_Rational and exponent.p > 0 else sp.Gt, base)]
        either = sp.Or(against_zero(sp.Gt, base), against_zero(sp.Gt, exponent))
        return [against_zero(sp.Ge, base), either]
    if head is sp.log:
        return [against_zero(sp.Gt, arguments[0])]
    if head is sp.tan:
        return [against_zero(sp.Ne, sp.cos(arguments[0]))]
    if head in (sp.asin, sp.acos, sp.atanh):
        return [against_zero(sp.Gt if head is sp.atanh else edge, 1 - arguments[0] ** 2)]
    return []


@lru_cache(maxsize=20_000)
def all_requirements(expression: sp.Basic, smooth_in: tuple[sp.Expr, ...] = ()) -> tuple[Boolean, ...]:
    """The requirements of every part, inner parts first. What stands under an integral sign is skipped."""
    if not expression.args or isinstance(expression, sp.Integral | sp.CRootOf):
        return ()
    inner = [condition for part in expression.args for condition in all_requirements(part, smooth_in)]
    if own := requirements(expression.func, expression.args):
        smooth = smooth_in and expression.has(*smooth_in)
        inner += requirements(expression.func, expression.args, smooth=True) if smooth else own
    return tuple(dict.fromkeys(inner))


def noted(head: Any, arguments: Sequence[sp.Expr]) -> list[Boolean]:
    """`requirements`, in a form that stays right when the symbols are given values.

    A power's need of a base that is not negative lapses at a whole exponent, which is where sin(pi*exponent) is zero.
    """
    if head is not sp.Pow or not arguments[1].free_symbols:
        return requirements(head, arguments)
    base, exponent = arguments
    fraction = sp.sin(sp.expand_mul(sp.pi * exponent)).as_coeff_Mul()[1]
    return [
        sp.Or(against_zero(sp.Ge, base), against_zero(sp.Eq, fraction)),
        sp.Or(against_zero(sp.Ne, base), against_zero(sp.Gt, exponent)),
    ]


@lru_cache(maxsize=20_000)
def all_noted(expression: sp.Basic) -> tuple[Boolean, ...]:
    """What is `noted` of every part, under an integral sign too."""
    if isinstance(expression, sp.CRootOf):
        return ()
    inner = [condition for part in expression.args for condition in all_noted(part)]
    return tuple(dict.fromkeys([*inner, *noted(expression.func, expression.args)]))
