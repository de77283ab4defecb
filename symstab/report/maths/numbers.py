"""How numbers are written."""

import decimal
from typing import Any

import sympy as sp

SHOWN_DIGITS = 7
_LONGEST_EXACT = 18


def rounded(value: Any, digits: int = SHOWN_DIGITS) -> str:
    """A number to so many significant digits, as text.

    >>> rounded(0.569110448614), rounded(-2.4226993e-5, 3), rounded(23.0), rounded(5.27e10)
    ('0.5691104', '-2.42e-5', '23', '5.27e10')
    """
    context = decimal.Context(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    number = context.normalize(
        decimal.Decimal(str(value if isinstance(value, sp.Float) else sp.Float(value, digits + 5)))
    )
    if not number or -4 <= number.adjusted() < max(digits, 6):
        return f"{number:f}"
    return f"{number:e}".replace("e+", "e")


def terminating(number: sp.Rational) -> str | None:
    """The exact decimal, if there is a short one.

    >>> terminating(sp.Rational(57, 200)), terminating(sp.Rational(1, 3)), terminating(sp.Rational(1, 10**20))
    ('0.285', None, '1e-20')
    """
    text = rounded(number, _LONGEST_EXACT)
    return text if sp.Rational(text) == number else None
