"""Crossings by a sweep of the frequency, for the factors whose crossings elimination could not prove."""

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symstab.spectrum.branches.refine import newton
from symstab.spectrum.branches.scan import Change, Reading, scan
from symstab.spectrum.certified.characteristic import Factor
from symstab.spectrum.certified.counting import root_radius
from symstab.spectrum.certified.scalars import UndecidedError
from symstab.spectrum.delays.crossings import AxisPoint, Pencil
from symstab.spectrum.linear.system import Array

_MOST_SAMPLES = 30_000


def swept_points(factor: Factor, fixed: Sequence[sp.Expr]) -> list[AxisPoint]:
    """Where a root z(omega) passes or touches the unit circle. Neither the list nor its entries are proved."""
    floor = factor.difference().floor
    radius = None if floor is None else root_radius(factor.unmerged(), floor)
    if radius is None:
        raise UndecidedError("the crossing frequencies could not be bounded")
    sweep = _Sweep(factor, fixed)
    even = 400 + math.ceil(4 * float(radius) * max(map(float, fixed), default=0.0))
    if even > _MOST_SAMPLES:
        raise UndecidedError(
            "the fixed delays are too long, against the fastest rate, to sweep the frequency"
        )
    grid = float(radius) * np.union1d(np.geomspace(1e-7, 1, 400), np.linspace(0, 1, even)[1:-1])

    def frequency(position: float) -> float:
        return float(np.interp(position, np.arange(len(grid)), grid))

    changes, _ = scan(
        lambda position: sweep.reading(frequency(position)), map(float, range(len(grid))), 2.0**-22
    )
    pencil = Pencil(factor, fixed)
    found = (change for change in changes if change.position > 1)
    return [point for change in found for point in _points(pencil, sweep, frequency(change.position), change)]


class _Sweep:
    def __init__(self, factor: Factor, fixed: Sequence[sp.Expr]) -> None:
        balls = factor.balls()
        keys = np.array(list(balls))
        self._rows = np.array([[float(row[k]) for k in range(factor.degree + 1)] for row in balls.values()])
        self._delays = keys[:, 1:] @ np.array([float(delay) for delay in fixed])
        self._select = np.arange(keys[:, 0].max() + 1)[:, None] == keys[:, 0]

    def inverse_roots(self, omega: float) -> Array:
        """The values of 1/z, which stay finite when the delayed terms are small."""
        values = (
            self._rows @ (1j * omega) ** np.arange(self._rows.shape[1]) * np.exp(-1j * omega * self._delays)
        )
        return np.roots(self._select @ values)

    def reading(self, omega: float) -> Reading:
        margins = np.sort(np.tanh(np.log(np.abs(self.inverse_roots(omega)) + 1e-300)))
        return Reading(int((margins > 1e-12).sum()), margins, 1e-12)


def _points(pencil: Pencil, sweep: _Sweep, omega: float, change: Change) -> list[AxisPoint]:
    roots = sweep.inverse_roots(omega)
    misses = np.abs(np.abs(roots) - 1)
    near = roots[misses <= max(1e-6, 10 * misses.min())]
    distinct = [w for index, w in enumerate(near) if (np.abs(near[:index] - w) > 1e-4).all()]
    points = []
    for w in distinct:
        times = int((np.abs(near - w) <= 1e-4).sum())
        sides = [sweep.inverse_roots(omega * (1 + side * 1e-5)) for side in (-1, 1)]
        before, after = ((np.abs(side[np.argsort(np.abs(side - w))[:times]]) > 1).sum() for side in sides)
        net = int(before - after) if len(distinct) > 1 else change.before - change.after
        points.append(_polished(pencil, omega, float(np.angle(w)), net, times))
    return points


def _polished(pencil: Pencil, omega: float, theta: float, net: int, times: int) -> AxisPoint:
    def system(unknowns: list[arb]) -> list[arb]:
        z, polynomial = acb(0, -unknowns[1]).exp(), pencil.at(unknowns[0])
        for _ in range(times - 1):
            polynomial = polynomial.derivative()
        miss = polynomial(z) / (z * polynomial.derivative()(z))
        # At a touch |z| - 1 has a double zero, so its derivative is solved for instead.
        return [miss.real if net else pencil.ratio(unknowns[0], z).imag, miss.imag]

    found = newton(system, [omega, theta]) or [arb(omega), arb(theta)]
    ratio = pencil.ratio(found[0], acb(0, -found[1]).exp()) if times == 1 and net else None
    blur = arb(0, arb(2) ** (-ctx.prec // 3))
    angle = arb(0) if abs(found[1]) < 1e-20 else found[1] + (2 * arb.pi() if found[1] < 0 else 0) + blur
    return AxisPoint(
        found[0] * (1 + blur), angle, int(np.sign(net)), pencil.factor.power * (abs(net) or times), ratio
    )
