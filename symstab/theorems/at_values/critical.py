"""What can be said at given values when a root is on the imaginary axis, and the linearisation is silent."""

from typing import NamedTuple

import sympy as sp

from symstab.algebra.polynomials import is_zero
from symstab.equilibria.hypotheses import cancelled_near
from symstab.theorems.at_values.instance import EquilibriumAtValues
from symstab.theorems.restrictions import off_the_edges

_LARGEST_ADJUGATE = 6


class Behaviour(NamedTuple):
    """The equilibrium is not asymptotically stable. `unstable` is None where it may or may not be unstable."""

    reason: str
    unstable: bool | None = None


def not_attracting(place: EquilibriumAtValues) -> Behaviour | None:
    """Only in the interior: at the edge of the domain, the side from which solutions leave may be outside it."""
    if place.spectrum.stability != "critical" or not place.interior:
        return None
    if not all(map(place.truth, off_the_edges(place.instance.setting))):
        return None
    model = place.instance.fixed
    if any(side.has(sp.Abs, sp.Min, sp.Max, sp.sign) for side in model.rhs) or not _analytic(place):
        return None
    return _conservative(place) or _on_a_continuum(place) or _leaving(place)


def _analytic(place: EquilibriumAtValues) -> bool:
    powers = (power for side in place.instance.fixed.steady for power in side.atoms(sp.Pow))
    inside = all(map(place.truth, cancelled_near(place.instance.fixed)))
    return inside and all(power.exp.is_Integer or place.point.sign(power.base) == 1 for power in powers)


def _conservative(place: EquilibriumAtValues) -> Behaviour | None:
    """A flow that preserves a volume contracts no neighbourhood. In the plane it has a first integral."""
    model = place.instance.fixed
    if any(model.delays) or any(lag.neutral for lag in model.lags):
        return None
    for density in (sp.S.One, 1 / sp.Mul(*(x for x in model.states if x not in model.real))):
        if is_zero(
            sp.Add(*((density * side).diff(x) for x, side in zip(model.states, model.steady, strict=True)))
        ):
            if len(model.states) == 2 and place.point.sign(_jacobian(place).det()) == 1:
                return Behaviour("is a centre, with closed orbits all around it", unstable=False)
            return Behaviour("attracts no neighbourhood, since the flow preserves a volume")
    return None


def _on_a_continuum(place: EquilibriumAtValues) -> Behaviour | None:
    stars = place.instance.model.stars
    for continuum in place.instance.all_equilibria.continua:
        explicit = not continuum.defined_by and all(
            v.is_rational_function() for v in continuum.point.values()
        )
        tests = [sp.Eq(stars[x], value, evaluate=False) for x, value in continuum.point.items()]
        if explicit and all(map(place.truth, (*tests, *continuum.exists_if))):
            return Behaviour("is not isolated, so it does not attract the equilibria beside it")
    return None


def _leaving(place: EquilibriumAtValues) -> Behaviour | None:
    """With a simple root at zero, the flow on the centre manifold is u' = a*u**k + ..., which leaves
    unless k is odd and a < 0.

    All equations but one vanish on a curve, to which a column of the Jacobian's adjugate is tangent. Along it
    det(-J) has the sign of -a*k*u**(k - 1), so its first derivative that is not zero gives k and the sign of a.
    """
    model = place.instance.fixed
    size = len(model.states)
    if place.spectrum.axis_roots != 1 or size > _LARGEST_ADJUGATE or any(lag.neutral for lag in model.lags):
        return None
    jacobian = _jacobian(place)
    adjugate = jacobian.adjugate(method="berkowitz") if size > 1 else sp.eye(1)
    column = next((j for j in range(size) if any(map(place.point.sign, adjugate[:, j]))), None)
    if column is None:
        return None
    value = (-1) ** size * (jacobian[column, :] * adjugate[:, column])[0]
    for order in range(1, 2 + max(_LARGEST_ADJUGATE - size - 1, 0)):
        value = sp.Add(
            *(value.diff(x) * way for x, way in zip(model.states, adjugate[:, column], strict=True))
        )
        if (sign := place.point.sign(value)) != 0:
            if sign and order % 2:
                return Behaviour(
                    "is unstable: it is a fold, which solutions leave on one side", unstable=True
                )
            return (
                Behaviour("is unstable: solutions leave it along its centre manifold", True)
                if sign == -1
                else None
            )
    return None


def _jacobian(place: EquilibriumAtValues) -> sp.Matrix:
    model = place.instance.fixed
    return sp.Matrix(model.steady).jacobian(model.states)
