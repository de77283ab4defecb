"""Equilibria as a certificate holds them, and the test that each is one. Nothing saved is trusted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NotRequired, TypedDict

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.krawczyk import verify_zero
from symstab.algebra.points import THETA, RealPoint
from symstab.algebra.roots import real_roots, univariate
from symstab.algebra.substitution import replace
from symstab.errors import CertificateError
from symstab.model.model import Model
from symstab.model.symbols import symbol

_ROOT, _BITS = symbol("theta"), 256


class Enclosure(TypedDict):
    """Each state is in `exact` or in `box`. `root` is the minimal polynomial and the index of the theta in `exact`."""

    exact: Mapping[sp.Symbol, sp.Expr]
    box: Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]]
    root: NotRequired[tuple[sp.Expr, int]]


def enclosure_of(point: RealPoint) -> Enclosure:
    exact = {x: replace(v, {THETA: _ROOT}) for x, v in point.coordinates.items() if v.free_symbols <= {THETA}}
    near = {x: sp.Rational(f"{point.floats[x]:.14e}") for x in point.coordinates if x not in exact}
    box = {x: (value - abs(value) / 10**10, value + abs(value) / 10**10) for x, value in near.items()}
    if point.root:
        return {"exact": exact, "box": box, "root": (point.root.polynomial(_ROOT), point.root.index)}
    return {"exact": exact, "box": box}


def enclosed_equilibria(model: Model, enclosures: Sequence[Enclosure]) -> list[RealPoint]:
    """Raises CertificateError unless they hold distinct equilibria, in the domain of the equations as typed."""
    points = [_equilibrium(model, enclosure) for enclosure in enclosures]
    for first, second in combinations([point.enclose(_BITS) for point in points], 2):
        if all(first[x].overlaps(second[x]) for x in model.states):
            raise CertificateError("two saved equilibria are not shown to differ")
    return points


def _equilibrium(model: Model, enclosure: Enclosure) -> RealPoint:
    exact, box, root = enclosure["exact"], enclosure["box"], None
    if "root" in enclosure:
        polynomial, index = enclosure["root"]
        roots = (root for root, _ in real_roots(univariate(polynomial, _ROOT)))
        root = next((r for r in roots if (r.polynomial(_ROOT), r.index) == (polynomial, index)), None)
    plain = all(
        v.free_symbols <= ({_ROOT} if root else set()) and not v.has(sp.Float) for v in exact.values()
    )
    if not plain or Counter([*exact, *box]) != Counter(model.states):
        raise CertificateError("a saved equilibrium must give a real number or an interval for each state")
    coordinates = FrozenMap({x: x if x in box else replace(exact[x], {_ROOT: THETA}) for x in model.states})
    point, zero = RealPoint(coordinates, root), None
    # An equation that the exact coordinates solve, as a zero solves its own, takes no part in Krawczyk's test.
    left = [point.substitute(side) for side in model.steady if not point.vanishes(side)]
    if box and len(left) == len(box) and not root:
        zero = verify_zero(left, list(box), [(low + high) / 2 for low, high in box.values()])
    point = RealPoint(coordinates, root, zero)
    inside = [part for x, (low, high) in box.items() for part in (x - low, high - x)]
    if ((left or box) and not zero) or any(point.sign(part) != 1 for part in inside):
        raise CertificateError("a saved point is not shown to be an equilibrium")
    signs = [x >= 0 for x in model.states if x not in model.real]
    conditions = (*signs, *model.defined_at_rest, *domain(sp.Tuple(*model.steady)))
    if not all(point.ball(x, _BITS).is_finite() for x in exact) or not all(map(point.holds, conditions)):
        raise CertificateError("a saved equilibrium is not shown to be in the domain")
    return point
