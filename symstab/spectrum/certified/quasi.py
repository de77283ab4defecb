"""A quasi-polynomial with ball coefficients, at the working precision."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, acb_poly, arb, arb_poly, ctx


@dataclass(frozen=True, eq=False)
class Quasi:
    """The sum of polynomial(lambda) * exp(-lambda * delay) over `terms`."""

    terms: tuple[tuple[arb, arb_poly], ...]

    @cached_property
    def _complex(self) -> list[tuple[arb, acb_poly]]:
        return [(-delay, acb_poly(polynomial)) for delay, polynomial in self.terms]

    @cached_property
    def derivative(self) -> Quasi:
        return Quasi(tuple((delay, part.derivative() - part * delay) for delay, part in self.terms))

    @cached_property
    def majorant(self) -> arb_poly:
        """An increasing polynomial whose value at |lambda| bounds the function on the imaginary axis."""
        return majorant(part for _, part in self.terms)

    @property
    def degree(self) -> int:
        return max(int(part.degree()) for _, part in self.terms)

    def __call__(self, point: acb) -> acb:
        return sum((part(point) * (point * rate).exp() for rate, part in self._complex), acb(0))

    def parts_and_slope(self, point: acb) -> tuple[list[acb], acb]:
        """The value of each term, and the derivative of their sum."""
        parts, slope = [], acb(0)
        for (rate, part), (_, derived) in zip(self._complex, self.derivative._complex, strict=True):
            weight = (point * rate).exp()
            parts.append(part(point) * weight)
            slope += derived(point) * weight
        return parts, slope

    def shifted(self, shift: arb) -> Quasi:
        """The function of lambda + shift."""
        moved = arb_poly([shift, 1])
        return Quasi(tuple((delay, part(moved) * (-shift * delay).exp()) for delay, part in self.terms))

    def polish(self, guess: acb) -> acb | None:
        """A root near the guess, not enclosed. Newton's method on f/f' stays quadratic at a repeated root."""
        root, tolerance = guess, arb(2) ** (-ctx.prec // 3)
        for _ in range(30):
            parts, slope = self.parts_and_slope(root)
            value = sum(parts, acb(0))
            if not abs(value.mid()) > 4 * value.rad():
                return root if value.is_finite() else None
            value, slope, bend = value.mid(), slope.mid(), self.derivative.derivative(root).mid()
            step = (value * slope / (slope * slope - value * bend)).mid()
            if not step.is_finite() or abs(step) > 1e3 * (1 + abs(guess)):
                return None
            root = (root - step).mid()
            if abs(step) < tolerance * abs(root):
                return root
        return None

    def multiplicity(self, root: acb) -> int:
        """The order of a polished root, estimated from f'/f close by."""
        offset = abs(root).mid() * 2.0**-36
        order = (offset * self.derivative(root + offset) / self(root + offset)).real
        return max(1, round(float(order))) if order.is_finite() else 1

    def enclose(self, root: acb) -> acb | None:
        """A ball around a polished simple root that is proved to hold one, by the interval Newton test."""
        radius = abs(root).upper() * arb(2) ** (-ctx.prec // 3)
        box = root + acb(arb(0, radius), arb(0, radius))
        image = root - self(root) / self.derivative(box)
        return image if image.is_finite() and box.contains_interior(image) else None


def majorant(polynomials: Iterable[arb_poly]) -> arb_poly:
    """The sum of the polynomials with each coefficient replaced by a bound on its size."""
    return sum((arb_poly([c.abs_upper() for c in part.coeffs()]) for part in polynomials), arb_poly([]))


def safe_step(room: arb, slope: arb, curvature: arb) -> arb:
    """A length h >= 0 with slope*h + curvature*h^2/2 < room, or zero if there may be no room."""
    if not room > 0:
        return arb(0)
    room, slope = room.lower() * 0.9375, slope.upper()
    step = 2 * room / (slope + (slope * slope + 2 * curvature.upper() * room).sqrt() + room * 2.0**-200)
    return step.lower() if step > 0 else arb(0)


def monomial(values: Sequence[acb], exponents: Sequence[int]) -> acb:
    product = acb(1)
    for value, power in zip(values, exponents, strict=True):
        if power:
            product *= value**power
    return product
