"""The truth of a relation on one piecewise linear history: exact where it can be, else in balls."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb

from symstab.algebra.balls import ball, ball_sign, precision
from symstab.algebra.requirements import all_requirements
from symstab.algebra.signs.expressions import KINKED
from symstab.algebra.signs.values import truth
from symstab.algebra.substitution import replace
from symstab.errors import CertificateError, ComputationError
from symstab.model.symbols import TIME, symbol, timed_calls
from symstab.theorems.calculus.derivatives import outermost, partial, peel
from symstab.theorems.calculus.integrals import OFFSET, Tail, flattened

# (time from the present, value), ending at time 0. The state is constant before the first knot.
Knots = Sequence[tuple[sp.Expr, sp.Expr]]
_BITS = 128
_PANELS = (8, 128)


class History:
    """Values for the parameters and stars, and a continuous past for each state."""

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr], paths: Mapping[sp.Symbol, Knots]) -> None:
        self.paths = {state: tuple(map(tuple, knots)) for state, knots in paths.items()}
        for knots in self.paths.values():
            if knots[-1][0] != 0 or not all(a < b for (a, _), (b, _) in pairwise(knots)):
                raise CertificateError("the times of a history must rise to 0")
        self.values = {TIME: sp.S.Zero, **values, **{x: knots[-1][1] for x, knots in self.paths.items()}}
        numbers = [*self.values.values(), *(n for knots in self.paths.values() for k in knots for n in k)]
        if not all(n.is_number and not n.has(sp.Float) and ball(n).is_finite() for n in numbers):
            raise CertificateError("a counterexample must be made of exact real numbers")

    def truth(self, relation: Any) -> bool | None:
        """Whether the relation holds now; None if it is undefined or too close to call."""
        if isinstance(relation, (sp.And, sp.Or)):
            answers = [self.truth(part) for part in relation.args]
            return None if None in answers else (all if isinstance(relation, sp.And) else any)(answers)
        if not relation.is_Relational:
            return bool(relation)
        if not self._defines(relation):
            return None
        gap, point = self._without_past(flattened(relation.lhs - relation.rhs))
        if not gap.has(sp.Integral):
            return truth(relation.func(gap, 0, evaluate=False), point)
        for panels in _PANELS:
            if sign := ball_sign(_enclosure(gap, point, panels)):
                return bool(relation.func(sign, 0))
        return None

    def _defines(self, relation: Any) -> bool:
        """Each side is looked at alone, as a term with no value can cancel in their difference."""
        gone = relation.atoms(sp.Integral) - (relation.lhs - relation.rhs).atoms(sp.Integral)
        areas = (_enclosure(*self._without_past(flattened(integral)), _PANELS[0]) for integral in gone)
        needs = ((c.args if isinstance(c, sp.Or) else [c]) for c in all_requirements(relation))
        return all(any(map(self.truth, ways)) for ways in needs) and all(area.is_finite() for area in areas)

    def value(self, expression: sp.Expr) -> float:
        """The value now, roughly."""
        return float(_enclosure(*self._without_past(flattened(expression)), _PANELS[-1]))

    def past(self, call: sp.Expr) -> sp.Expr:
        """The value of a state at another time."""
        return self._line(call, sp.S.Zero)

    def _without_past(self, flat: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
        gap = flat.xreplace({tail: self._tail(*tail.args) for tail in flat.atoms(Tail)})
        # Symbols keep 0/0 visible, where numbers would be simplified away.
        names = {call: sp.Dummy(real=True) for call in timed_calls(gap)}
        past = {name: self.past(call) for call, name in names.items()}
        return gap.xreplace(names), {**self.values, **past}

    def _line(self, call: sp.Expr, near: sp.Expr) -> sp.Expr:
        """The state at the call's time, as a linear function of OFFSET that is right near this offset."""
        time = (call.args[0] - TIME).xreplace(self.values)
        knots, moment = self.paths[symbol(call.name)], time.xreplace({OFFSET: near})
        if moment > 0:
            raise CertificateError("the claim looks ahead in time")
        for (start, first), (end, last) in pairwise(knots):
            if start <= moment <= end:
                return first + (last - first) * (time - start) / (end - start)
        return knots[0][1]

    def _tail(self, kernel: sp.Expr, start: sp.Expr) -> sp.Expr:
        start, calls = start.xreplace(self.values), timed_calls(kernel)
        if start > 0:
            raise CertificateError("the claim looks ahead in time")
        cuts = {
            time - (call.args[0] - TIME - OFFSET).xreplace(self.values)
            for call in calls
            if call.has(OFFSET)
            for time, _ in self.paths[symbol(call.name)]
        }
        total = sp.S.Zero
        for low, high in pairwise(sorted({start, sp.S.Zero, *(cut for cut in cuts if start < cut < 0)})):
            body = kernel.xreplace({call: self._line(call, (low + high) / 2) for call in calls})
            if body.is_polynomial(OFFSET) and not body.has(sp.Integral):
                primitive = sp.Poly(body, OFFSET).integrate().as_expr() if body.has(OFFSET) else body * OFFSET
                total += primitive.xreplace({OFFSET: high}) - primitive.xreplace({OFFSET: low})
            else:
                total += sp.Integral(body, (OFFSET, low, high))
        return total


def _enclosure(expression: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], panels: int) -> arb:
    with precision(_BITS):
        try:
            return _enclose(expression, {name: ball(value) for name, value in point.items()}, panels)
        except ComputationError:
            return arb.nan()


def _enclose(expression: sp.Expr, known: dict[Any, arb], panels: int) -> arb:
    names = {integral: sp.Dummy(real=True) for integral in outermost(expression, sp.Integral)}
    areas = {name: _area(integral, known, panels) for integral, name in names.items()}
    return ball(replace(expression, names), {**known, **areas})


def _area(integral: sp.Integral, known: dict[Any, arb], panels: int) -> arb:
    """The midpoint rule with its remainder, or the range of the integrand where that has a corner."""
    body, variable, low, high = peel(integral)
    start, end = _enclose(low, known, panels), _enclose(high, known, panels)
    curvature = None if body.has(sp.Integral, *KINKED) else partial(partial(body, variable), variable)
    width, total = (end - start) / panels, arb(0)
    for k in range(panels):
        whole = {**known, variable: (start + k * width).union(start + (k + 1) * width)}
        mean = _enclose(body, whole, _PANELS[0])
        if curvature is not None and mean.is_finite():
            middle = ball(body, {**known, variable: start + (2 * k + 1) * width / 2})
            sharper = middle + ball(curvature, whole) * width * width / 24
            mean = sharper if sharper.is_finite() else mean
        total += mean * width
    return total
