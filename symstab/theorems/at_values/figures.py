"""When a printed figure agrees with a computed value."""

import math
from decimal import Decimal
from typing import Protocol

import sympy as sp

from symstab.model.claims import Claim


class Signed(Protocol):
    def sign(self, expression: sp.Expr) -> int | None: ...


def agrees(point: Signed, expression: sp.Expr, claim: Claim) -> bool:
    """Whether the figure is the value rounded or truncated to its digits, or is within the tolerance.

    A value too close to the edge of that range to tell is taken to lie on the edge.
    """
    figure = sp.Rational(claim.printed)
    unit = sp.Integer(10) ** int(Decimal(claim.printed).as_tuple().exponent)
    reach = max(unit / 2, claim.tolerance or 0)
    if point.sign(expression - figure + reach) != -1 and point.sign(expression - figure - reach) != 1:
        return True
    low, high = (figure - unit if figure <= 0 else figure), (figure + unit if figure >= 0 else figure)
    return point.sign(expression - low) == 1 and point.sign(expression - high) == -1


def in_digits(value: float, printed: str) -> str:
    """The value with a few more digits than the figure has."""
    digits = min(max(len(Decimal(printed).as_tuple().digits) + 2, 8), 15)
    return f"{value:.{digits}g}" if math.isfinite(value) else "infinite"
