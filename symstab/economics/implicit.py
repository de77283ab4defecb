"""How the solution of a square system moves with a parameter, by Cramer's rule."""

from collections.abc import Sequence

import sympy as sp

from symstab.algebra.compact import compact_fraction
from symstab.algebra.determinants import determinant
from symstab.algebra.polynomials import Ring
from symstab.errors import ComputationError


def slope_of(expression: sp.Expr, variable: sp.Expr) -> sp.Expr:
    """The derivative away from corners, in the functions that a model file has."""
    slope = expression.diff(variable).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return slope.replace(sp.Heaviside, lambda argument, *_: (1 + sp.sign(argument)) / 2)


def implicit_slopes(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], parameter: sp.Symbol
) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
    """Each unknown's derivative, and the Jacobian determinant, which must not vanish for them to hold.

    >>> x, a = sp.symbols("x a")
    >>> implicit_slopes([x**2 - a], [x], a)
    ({x: 1/(2*x)}, 2*x)
    """
    if len(equations) != len(unknowns):
        raise ComputationError("the solutions form a continuum, so they have no derivative")
    rows = [[slope_of(equation, unknown) for unknown in unknowns] for equation in equations]
    pushes = [-slope_of(equation, parameter) for equation in equations]
    ring = Ring([*pushes, *(entry for row in rows for entry in row)])
    top, bottom = determinant(ring, rows)
    if top.is_zero():
        raise ComputationError("the Jacobian is singular at every equilibrium, so none has a derivative")
    slopes = {}
    for k, unknown in enumerate(unknowns):
        swapped = [[*row[:k], push, *row[k + 1 :]] for row, push in zip(rows, pushes, strict=True)]
        above, below = determinant(ring, swapped)
        above, below = above * bottom, below * top
        common = above.gcd(below)
        slopes[unknown] = compact_fraction(ring, above / common, below / common)
    # At a corner there is no derivative. These factors vanish there, and are 1 elsewhere.
    smooth = sp.Mul(*(jump**2 for jump in ring.generators if isinstance(jump, sp.sign)))
    return slopes, compact_fraction(ring, top, bottom) * smooth
