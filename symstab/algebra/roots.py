"""Real algebraic numbers."""

from dataclasses import dataclass

import sympy as sp
from flint import arb, ctx, fmpq_poly

from symstab.algebra.balls import real_root_balls, to_fmpq
from symstab.algebra.polynomials import Ring
from symstab.errors import ComputationError


@dataclass(frozen=True)
class RealRoot:
    """The `index`-th smallest real root of an irreducible integer polynomial, given lowest power first."""

    coefficients: tuple[int, ...]
    index: int

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def polynomial(self, variable: sp.Symbol) -> sp.Expr:
        return sp.Add(*(c * variable**power for power, c in enumerate(self.coefficients)))

    def ball(self) -> arb:
        """An enclosure at the working precision."""
        return real_root_balls(self.coefficients, ctx.prec)[self.index]

    def expression(self) -> sp.Expr:
        """A rational, a quadratic surd or a CRootOf."""
        if self.degree == 1:
            return sp.Rational(-self.coefficients[0], self.coefficients[1])
        if self.degree == 2:
            c, b, a = self.coefficients
            return sp.Rational(-b, 2 * a) + (2 * self.index - 1) * sp.sqrt(b * b - 4 * a * c) / (2 * abs(a))
        return sp.CRootOf(self.polynomial(sp.Symbol("z")), self.index)


def univariate(polynomial: sp.Expr, variable: sp.Symbol) -> fmpq_poly:
    """A sympy polynomial with rational coefficients, as a flint one."""
    ring = Ring([polynomial], first=[variable])
    if len(ring.generators) > 1:
        raise ComputationError(f"{polynomial} is not a polynomial in {variable} with rational coefficients")
    parts = ring.coefficients(ring.polynomial(polynomial), variable)
    return fmpq_poly([to_fmpq(ring.expression(part)) for part in parts])


def real_roots(polynomial: fmpq_poly) -> list[tuple[RealRoot, int]]:
    """The real roots with their multiplicities, grouped by irreducible factor."""
    if polynomial.is_zero():
        raise ComputationError("every number is a root of the zero polynomial")
    found = []
    for part, multiplicity in polynomial.numer().factor()[1]:
        coefficients = tuple(int(c) for c in part.coeffs())
        count = len(real_root_balls(coefficients, 64))
        found += [(RealRoot(coefficients, index), int(multiplicity)) for index in range(count)]
    return found
