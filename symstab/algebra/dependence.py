"""Linear dependence among equations, with each product of functions of the unknowns taken as one term."""

from collections.abc import Sequence

import sympy as sp

from symstab.algebra.polynomials import cancel
from symstab.algebra.terms import coefficients_of_terms

Row = dict[sp.Expr, sp.Expr]


def constant_combination(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> tuple[sp.Expr, sp.Expr, list[sp.Expr]] | None:
    """An equation that the others reduce to a constant, that constant, and the constants that were divided by.

    >>> x, y, a, b = sp.symbols("x y a b")
    >>> constant_combination([a - sp.sin(x - y), b + sp.sin(x - y)], [x, y])
    (b + sin(x - y), a + b, [-1])
    """
    pivots: list[tuple[sp.Expr, Row]] = []
    for equation in equations:
        row = coefficients_of_terms(equation, unknowns)
        for term, other in pivots:
            if term in row:
                ratio = row[term] / other[term]
                reduced = {key: cancel(row.get(key, 0) - ratio * other.get(key, 0)) for key in row | other}
                row = {key: value for key, value in reduced.items() if value != 0}
        varying = [term for term in row if term != 1]
        if not varying:
            return equation, row.get(sp.S.One, sp.S.Zero), [other[term] for term, other in pivots]
        pivots.append((varying[0], row))
    return None
