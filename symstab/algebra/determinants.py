"""Determinants of matrices of rational functions, and of polynomials with exact or ball coefficients.

Expansion by minors, with each minor computed once, needs no division and touches only the non-zero entries.
On the sparse symbolic matrices of models it beats elimination, whose intermediate entries swell.
Dense matrices go by Berkowitz's method.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from symstab.algebra.polynomials import Fraction, Ring, TooLarge

# A whole expansion may cost this many times what the ring allows one product.
_PRODUCTS = 4


def determinant(ring: Ring, rows: Sequence[Sequence[sp.Expr]]) -> Fraction:
    """Numerator and denominator, in lowest terms."""
    cleared, denominator = [], ring.one
    for row in rows:
        fractions = [ring.fraction(entry) for entry in row]
        common = reduce(
            lambda left, right: left * (right / left.gcd(right)), (bottom for _, bottom in fractions)
        )
        cleared.append([top * (common / bottom) for top, bottom in fractions])
        denominator *= common
    numerator = by_minors(cleared, _PRODUCTS * ring.limit)
    if numerator is None:
        raise TooLarge("the expressions grew too large")
    shared = numerator.gcd(denominator)
    return numerator / shared, denominator / shared


def by_minors(matrix: Sequence[Sequence[Any]], budget: float) -> Any | None:
    """The determinant of a matrix of polynomials, or None if that takes more than `budget` products of terms."""
    zero = matrix[0][0] * 0
    minors = {0: zero + 1}  # those of the rows so far, keyed by their columns as a bit set
    for row in matrix:
        larger: dict[int, Any] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if used >> column & 1 or not len(entry):
                    continue
                budget -= len(minor) * len(entry) + 10
                if budget < 0:
                    return None
                term = minor * (-entry if (used >> column).bit_count() % 2 else entry)
                larger[used | 1 << column] = larger.get(used | 1 << column, zero) + term
        minors = larger
    return next(iter(minors.values()), zero)


def by_berkowitz(matrix: Sequence[Sequence[Any]]) -> Any:
    """The determinant by Berkowitz's method: about n^4/4 products and no division, in any commutative ring."""
    zero = matrix[0][0] * 0
    coefficients = [zero + 1, -matrix[0][0]]
    for size in range(1, len(matrix)):
        row, column = matrix[size][:size], [line[size] for line in matrix[:size]]
        toeplitz = [zero + 1, -matrix[size][size], -_dot(row, column, zero)]
        for _ in range(size - 1):
            column = [_dot(line[:size], column, zero) for line in matrix[:size]]
            toeplitz.append(-_dot(row, column, zero))
        coefficients = [_dot(toeplitz[k::-1], coefficients[: k + 1], zero) for k in range(size + 2)]
    return -coefficients[-1] if len(matrix) % 2 else coefficients[-1]


def _dot(left: Sequence[Any], right: Sequence[Any], zero: Any) -> Any:
    return sum((a * b for a, b in zip(left, right, strict=False) if len(a) and len(b)), zero)


def expanded_determinant(rows: Sequence[Sequence[sp.Expr]]) -> sp.Expr:
    """
    >>> a, b = sp.symbols("a b")
    >>> expanded_determinant([[a, 1], [b, a]])
    a**2 - b
    """
    ring = Ring(entry for row in rows for entry in row)
    numerator, denominator = determinant(ring, rows)
    return ring.expression(numerator) / ring.expression(denominator)


def block_indices(size: int, entries: Iterable[Sequence[int]]) -> list[list[int]]:
    """The irreducible blocks of a matrix with these non-zero entries. Its determinant is the product of theirs."""
    return sorted(map(sorted, strongly_connected_components((range(size), list(entries)))))
