"""The characteristic quasi-polynomial det(lambda I - sum A_k exp(-lambda tau_k)), and its factors."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.determinants import block_indices, determinant
from symstab.algebra.polynomials import Ring
from symstab.spectrum.symbolic.jacobian import Key

# For each total delay, the coefficients of the powers of lambda, lowest first.
Quasi = dict[sp.Expr, list[sp.Expr]]


class Exponentials:
    """A symbol for each independent exponential: exp(-2 lambda tau) is the square of exp(-lambda tau)."""

    def __init__(self, delays: Iterable[sp.Expr]) -> None:
        units: dict[sp.Expr, sp.Rational] = {}
        for multiple, base in (delay.as_coeff_Mul(rational=True) for delay in delays if delay != 0):
            units[base] = sp.gcd(units.get(base, 0), multiple)
        self.units = {sp.Dummy("z"): unit * base for base, unit in units.items()}

    def power(self, delay: sp.Expr) -> sp.Expr:
        ratios = ((z, delay / unit) for z, unit in self.units.items())
        return next(z**ratio for z, ratio in ratios if ratio.is_Integer) if delay != 0 else sp.S.One


def characteristic_matrix(
    matrices: Mapping[Key, Any], variable: sp.Symbol, exponentials: Exponentials
) -> Any:
    total = variable * sp.eye(next(iter(matrices.values())).rows)
    for (delay, neutral), matrix in matrices.items():
        total -= matrix * exponentials.power(delay) * (variable if neutral else 1)
    return total


def diagonal_blocks(matrix: Any) -> list[list[list[sp.Expr]]]:
    """The irreducible blocks, whose determinants multiply to the whole."""
    indices = range(matrix.rows)
    blocks = block_indices(matrix.rows, ((i, j) for i in indices for j in indices if matrix[i, j] != 0))
    return [[[matrix[i, j] for j in block] for i in block] for block in blocks]


def block_factors(
    block: list[list[sp.Expr]], variable: sp.Symbol, exponentials: Exponentials, limit: float = math.inf
) -> tuple[Ring, list[tuple[Any, int]]]:
    """The irreducible factors of a block's determinant that involve lambda, with their multiplicities."""
    ring = Ring((entry for row in block for entry in row), [variable, *exponentials.units], limit)
    lead = 1 + len(exponentials.units)
    parts = determinant(ring, block)[0].factor()[1]
    return ring, [(part, int(power)) for part, power in parts if any(d > 0 for d in part.degrees()[:lead])]


def as_quasi(ring: Ring, polynomial: Any, exponentials: Exponentials) -> Quasi:
    """Scaled so that the highest undelayed power of lambda has coefficient 1."""
    lead = 1 + len(exponentials.units)
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
    for powers, coefficient in polynomial.terms():
        groups.setdefault(tuple(map(int, powers[:lead])), {})[(0,) * lead + tuple(powers[lead:])] = (
            coefficient
        )
    parts = {powers: ring.expression(ring.context.from_dict(terms)) for powers, terms in groups.items()}
    scale = parts[max(powers for powers in parts if not any(powers[1:]))]
    quasi: Quasi = {}
    for (degree, *counts), coefficient in sorted(parts.items(), key=lambda item: item[0][1:]):
        delay = sp.Add(
            *(count * unit for count, unit in zip(counts, exponentials.units.values(), strict=True))
        )
        row = quasi.setdefault(delay, [sp.S.Zero] * (int(polynomial.degrees()[0]) + 1))
        row[degree] += coefficient / scale
    return quasi


def as_expression(quasi: Quasi, variable: sp.Symbol) -> sp.Expr:
    return sp.Add(*(polynomial(row, variable) * sp.exp(-variable * delay) for delay, row in quasi.items()))


def polynomial(coefficients: Iterable[sp.Expr], variable: sp.Expr) -> sp.Expr:
    return sp.Add(*(coefficient * variable**power for power, coefficient in enumerate(coefficients)))


def on_axis(row: Sequence[sp.Expr], square: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A polynomial on the imaginary axis.

    At i*omega, with `square` for omega**2: the real part, and the imaginary part divided by omega.
    """
    return polynomial(row[::2], -square), polynomial(row[1::2], -square)
