"""Trying an expression at a point where it may have no value."""

from collections.abc import Mapping
from typing import Any

import sympy as sp


def value_at(expression: sp.Expr, point: Mapping[Any, Any]) -> sp.Expr:
    """`xreplace`, with nan where sympy would refuse the minimum or maximum of what is not a real number.

    >>> x = sp.Symbol("x", real=True)
    >>> value_at(sp.Min(1 / x, 1), {x: sp.S.Zero}), value_at(sp.Min(1 / x, 1), {x: sp.S(2)})
    (nan, 1/2)
    """
    try:
        return expression.xreplace(point)
    except ValueError:
        if not expression.has(sp.Min, sp.Max, sp.Heaviside):
            raise
        return sp.nan
