"""Determinants without division, for entries that are exact polynomials or polynomials with ball coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


def determinant(matrix: Sequence[Sequence[Any]]) -> Any:
    """Berkowitz's method: about n^4/4 products, in any commutative ring."""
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
