"""The signs of constants, in ball arithmetic. Importing this makes sympy ask here too.

sympy takes the sign of a constant from two floating-point digits, and so holds that log(1 + 1e-10) is not positive.
`Max`, `Min`, `Abs`, `sign`, powers and relations all simplify by that sign whenever they are built, at every
substitution. So the three functions from which it comes are replaced, for the whole process. An answer is then
either proved or unknown. Constants that balls cannot evaluate, which no model holds, are left to sympy.
"""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb
from sympy.core import relational

from symstab.algebra.balls import ball, ball_sign, precision
from symstab.errors import ComputationError

_BITS = (64, 256, 2048)


@lru_cache(maxsize=20_000)
def _enclosure(constant: sp.Expr) -> arb | None:
    """A ball that shows the sign if any of these precisions does; None for a constant of another kind."""
    if constant.has(sp.Float, sp.I, sp.oo, -sp.oo, sp.zoo, sp.nan):
        return None
    for bits in _BITS:
        try:
            with precision(bits):
                value = ball(constant)
        except ComputationError:
            return None
        if ball_sign(value) is not None:
            break
    return value


_sympy_sign = sp.Expr._eval_is_extended_positive_negative
_sympy_comparable = sp.Expr._eval_is_comparable
_sympy_difference = relational._n2


def _has_sign(expression: sp.Expr, positive: bool) -> bool | None:
    if not expression.is_number or (value := _enclosure(expression)) is None:
        return _sympy_sign(expression, positive)
    sign = ball_sign(value)
    return None if sign is None else sign == (1 if positive else -1)


def _is_comparable(expression: sp.Expr) -> bool:
    value = _enclosure(expression) if expression.is_number else None
    return _sympy_comparable(expression) if value is None else value.is_finite()


def _difference(left: sp.Expr, right: sp.Expr) -> Any:
    """A number with the sign of the difference, or None."""
    if not (left.is_comparable and right.is_comparable):
        return None
    if (value := _enclosure(left - right)) is None:
        return _sympy_difference(left, right)
    sign = ball_sign(value)
    return None if sign is None else sp.Integer(sign)


sp.Expr._eval_is_extended_positive_negative = _has_sign
sp.Expr._eval_is_comparable = _is_comparable
relational._n2 = _difference
sp.core.cache.clear_cache()  # it may hold expressions that were simplified by a wrong sign
