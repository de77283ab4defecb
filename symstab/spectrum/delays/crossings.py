"""The points (omega, z) with |z| = 1 at which a factor has the root i*omega, proved in ball arithmetic.

A zero of the resultant is spurious when the common root is a pair z, 1/conj(z) off the unit circle. The direction is
that of |z(omega)| through 1, which holds for repeated roots and touches too, and at every recurrence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from flint import acb, acb_poly, arb

from symstab.algebra.balls import ball_sign
from symstab.spectrum.certified.characteristic import Factor
from symstab.spectrum.certified.quasi import Quasi
from symstab.spectrum.certified.scalars import UndecidedError
from symstab.spectrum.certified.univariate import axis_frequencies, isolated_roots
from symstab.spectrum.delays.elimination import candidate_frequencies


@dataclass(frozen=True, eq=False)
class AxisPoint:
    """Roots at +-i*omega whenever omega * (base delay) = theta modulo 2 pi, with theta in [0, 2 pi).

    `ratio` is p_lambda / (z p_z), which gives the speed; it is None where the root is repeated.
    """

    omega: arb
    theta: arb
    direction: int
    multiplicity: int
    ratio: acb | None


def axis_points(factor: Factor, fixed: Sequence[sp.Expr]) -> list[AxisPoint]:
    """All of them, or `UndecidedError`. The first exponential varies, and the others have the delays `fixed`."""
    stride = math.gcd(*(key[0] for key in factor.slices))
    if not stride:
        return []
    strides = [1, stride] + [1] * (factor.scalars.context.nvars() - 2)
    factor = factor.with_polynomial(factor.polynomial.deflate(strides))
    pencil = Pencil(factor, fixed)
    candidates = candidate_frequencies(factor, fixed)
    points = []
    for omega, times in candidates:
        gap = min(
            abs(omega - other).lower() for other in [arb(0), *(o for o, _ in candidates if o is not omega)]
        )
        for z, direction, ratio in _on_circle(pencil, omega, times, gap):
            theta = _phase(pencil, omega, z)
            for turn in range(stride):
                angle = (theta + 2 * arb.pi() * turn) / stride
                points.append(
                    AxisPoint(
                        omega, angle, direction, factor.power, None if ratio is None else ratio / stride
                    )
                )
    return points


class Pencil:
    """The factor as a polynomial in z whose coefficients are functions of lambda."""

    def __init__(self, factor: Factor, fixed: Sequence[sp.Expr]) -> None:
        self.factor, self.fixed = factor, fixed
        delays = [factor.scalars.enclose(delay) for delay in fixed]
        terms: list[list] = [[] for _ in range(factor.polynomial.degrees()[1] + 1)]
        for (power, *rest), row in factor.balls().items():
            terms[power].append(
                (sum((k * delay for k, delay in zip(rest, delays, strict=True)), arb(0)), row)
            )
        self._coefficients = [Quasi(tuple(group)) for group in terms]

    def at(self, omega: arb) -> acb_poly:
        return acb_poly([function(acb(0, omega)) for function in self._coefficients])

    def ratio(self, omega: arb, z: acb) -> acb:
        slope = acb_poly([function.derivative(acb(0, omega)) for function in self._coefficients])
        return slope(z) / (z * self.at(omega).derivative()(z))

    def outside(self, omega: arb) -> int:
        """How many roots z lie outside the unit circle, at a frequency where none lies on it."""
        roots = isolated_roots(self.at(omega))
        if any(abs(z).contains(1) for z in roots):
            raise UndecidedError("the direction of a crossing could not be established")
        return sum(abs(z) > 1 for z in roots)


def _on_circle(pencil: Pencil, omega: arb, times: int, gap: arb) -> list[tuple[acb, int, acb | None]]:
    """The resultant is the product of 1 - z_j conj(z_k) over all pairs of roots, and has a zero of order `times`."""
    roots = isolated_roots(pencil.at(omega))
    near = [z for z in roots if abs(z).contains(1)]
    if not near:
        return []
    pairs = sum((a * b.conjugate()).contains(1) for a in roots for b in roots)
    ratios = [pencil.ratio(omega, z) for z in near]
    directions = [ball_sign(ratio.imag) or 0 for ratio in ratios]
    if all(directions) and pairs == len(near) == times:
        return list(zip(near, directions, ratios, strict=True))
    if len(near) == 1:
        step = gap * 2.0**-8
        change = pencil.outside((omega + step).mid()) - pencil.outside((omega - step).mid())
        if change or pairs == 1:
            return [(near[0], change, None if ratios[0].contains(0) else ratios[0])]
    raise UndecidedError("several roots meet the axis at one frequency, and could not be told apart")


def _phase(pencil: Pencil, omega: arb, z: acb) -> arb:
    """theta with z = exp(-i theta). It is zero only if an exact test finds the root i*omega at zero delay."""
    if not z.contains(1):
        return arb.pi() - (-z).arg()
    factor = pencil.factor
    undelayed = factor.by_delay([sp.S.Zero, *pencil.fixed]).values()
    if any(omega.overlaps(other) for other, _ in axis_frequencies(factor.scalars, undelayed)):
        return arb(0)
    raise UndecidedError("a root lies on the axis at zero delay to many digits, but no exact test shows it")
