"""The frequencies at which a factor p(lambda, z) can have a root on the axis, by eliminating z = exp(-lambda*tau).

On the axis p(-lambda, 1/z) is the conjugate of p, so a root with |z| = 1 is common to both, and their resultant
vanishes. That is a polynomial in omega^2, or a trigonometric one when further, fixed delays are present.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import sympy as sp
from flint import acb, arb, arb_poly

from symstab.algebra.determinants import by_berkowitz
from symstab.spectrum.certified.characteristic import Factor
from symstab.spectrum.certified.counting import root_radius
from symstab.spectrum.certified.quasi import Quasi, safe_step
from symstab.spectrum.certified.scalars import Polynomial, UndecidedError
from symstab.spectrum.certified.univariate import (
    alternating,
    only_zero,
    positive_roots,
    simple_positive_roots,
)
from symstab.spectrum.certified.verdict import order_at_zero

_MOST_WORK = 4_500_000
_HIGHEST_DEGREE = 600


def candidate_frequencies(factor: Factor, fixed: Sequence[sp.Expr]) -> list[tuple[arb, int]]:
    """Every positive zero of the resultant, with its multiplicity. `fixed` are the delays of the other variables."""
    degrees = factor.polynomial.degrees()
    if any(degrees[2 : factor.scalars.variables]):
        return _trigonometric_zeros(factor, fixed)
    if factor.degree * degrees[1] > _HIGHEST_DEGREE:
        raise UndecidedError("the delays have no common measure small enough for elimination")
    if any(degrees[factor.scalars.variables :]) and degrees[1] > 1:
        with suppress(UndecidedError):
            return [(square.sqrt(), 1) for square, _ in simple_positive_roots(_enclosed_resultant(factor))]
    (coefficients,) = _resultant(factor).slices.values()
    squares = positive_roots(factor.scalars, alternating(coefficients[::2]))
    return [(square.sqrt(), times) for square, times in squares]


def _resultant(factor: Factor) -> Factor:
    polynomial, variables = factor.polynomial, factor.scalars.variables
    degrees = polynomial.degrees()
    others = sum(map(bool, degrees[2:]))
    if others and len(polynomial) ** min(2 * degrees[1], others + 2) > 10**8:
        raise UndecidedError("the resultant that gives the crossing frequencies is too large")
    mirrored = {
        (key[0], *(degrees[k] - key[k] for k in range(1, variables)), *key[variables:]): -value
        if key[0] % 2
        else value
        for key, value in polynomial.terms()
    }
    resultant: Polynomial = polynomial.resultant(factor.scalars.context.from_dict(mirrored), 1)
    if resultant.is_zero():
        raise UndecidedError("the crossing polynomial vanishes identically")
    return factor.with_polynomial(resultant)


def _enclosed_resultant(factor: Factor) -> arb_poly:
    """The same resultant in balls, as a polynomial in omega^2, from the Schur-Cohn determinant."""
    order = int(factor.polynomial.degrees()[1])
    rows = {key[0]: row for key, row in factor.balls().items()}
    p = [rows.get(power, arb_poly([])) for power in range(order + 1)]
    q = [part(arb_poly([0, -1])) for part in p]
    matrix = [
        [
            sum(p[i - k] * q[j - k] - q[order - i + k] * p[order - j + k] for k in range(min(i, j) + 1))
            for j in range(order)
        ]
        for i in range(order)
    ]
    return arb_poly(alternating(by_berkowitz(matrix).coeffs()[::2]))


def _trigonometric_zeros(factor: Factor, fixed: Sequence[sp.Expr]) -> list[tuple[arb, int]]:
    """Walk up the axis with Taylor bounds: each step holds no zero, or is monotone. Only simple zeros are found."""
    delays = [sp.S.One, *fixed]
    degrees = factor.polynomial.degrees()
    resultant = _resultant(factor)
    # Centring the exponentials makes the function real on the axis.
    centre = sum(int(degrees[1] * degree) * delay for degree, delay in zip(degrees[2:], fixed, strict=False))
    offset = factor.scalars.enclose(sp.S(centre))
    function = Quasi(
        tuple((delay - offset, part) for delay, part in resultant.quasi(delays, monic=False).terms)
    )
    floor = factor.difference().floor
    radius = None if floor is None else root_radius(factor.unmerged(), floor)
    if radius is None:
        raise UndecidedError("the crossing frequencies could not be bounded")
    omega, reach = _leave_origin(function, order_at_zero(resultant, delays), radius), radius / 16
    zeros: list[tuple[arb, int]] = []
    curvature = function.derivative.derivative.majorant
    value, slope = _along_axis(function, omega)
    for _ in range(_MOST_WORK // ((len(function.terms) + 2) * max(function.degree, 30))):
        if omega >= radius:
            return zeros
        bound = curvature(omega + reach)
        clear, monotone = safe_step(abs(value), abs(slope), bound), safe_step(abs(slope), bound, arb(0))
        step = min(max(clear, monotone), reach.lower())
        end = (omega + step * 0.987).lower()
        after, slope = _along_axis(function, end)
        if value.contains(0) or after.contains(0) or not step > end * 2.0**-60:
            raise UndecidedError("two crossing frequencies could not be told apart")
        if value * after < 0:
            zeros.append((only_zero(partial(_along_axis, function), omega, end), 1))
        omega, value, reach = end, after, 3 * step
    raise UndecidedError("isolating the crossing frequencies took too many steps")


def _along_axis(function: Quasi, omega: arb) -> tuple[arb, arb]:
    parts, slope = function.parts_and_slope(acb(0, omega))
    return sum(parts, acb(0)).real, -slope.imag


def _leave_origin(function: Quasi, order: int, radius: arb) -> arb:
    """A frequency up to which the first Taylor term that does not vanish rules out further zeros."""
    for _ in range(order):
        function = function.derivative
    start = min(safe_step(abs(function(acb(0))), function.derivative.majorant(radius), arb(0)), radius)
    if not start > 0:
        raise UndecidedError("a crossing frequency could not be told from zero")
    return start if order else arb(0)
