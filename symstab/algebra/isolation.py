"""Every real solution of a system whose coefficients are numbers, as exact points."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symstab.algebra.balls import ball_sign
from symstab.algebra.cancelled import cancelled
from symstab.algebra.domain import domain
from symstab.algebra.elimination import Branch, solve_system
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.points import THETA, RealPoint
from symstab.algebra.polynomials import Ring, is_zero
from symstab.algebra.relations import all_hold
from symstab.algebra.roots import real_roots, univariate
from symstab.algebra.substitution import replace
from symstab.errors import ComputationError


@dataclass(frozen=True)
class RealSolutions:
    points: tuple[RealPoint, ...]
    continua: tuple[Branch, ...]
    complete: bool
    # Complete among the solutions whose `nonnegative` unknowns are not negative.
    complete_in_domain: bool
    # Whether interval search was needed beside exact algebra.
    searched: bool
    reason: str = ""


def real_solutions(
    equations: Iterable[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    nonzero: Iterable[sp.Expr] = (),
    nonnegative: Iterable[sp.Symbol] = (),
    near: Mapping[sp.Symbol, float] | None = None,
    conditions: Iterable[Any] = (),
) -> RealSolutions:
    """Each solution also meets the `conditions`, which are for the parts of the domain that have cancelled.

    >>> x, y = sp.symbols("x y", real=True)
    >>> [dict(point.exact) for point in real_solutions([x**2 - 2, y - x**2], [x, y]).points]
    [{x: -sqrt(2), y: 2}, {x: sqrt(2), y: 2}]
    """
    equations, conditions = tuple(map(sp.S, equations)), tuple(conditions)
    isolator = _Isolator(equations, tuple(nonnegative), near or {}, conditions)
    roots = cancelled([c for c in conditions if isinstance(c, sp.Ge)], sp.Tuple(*equations))
    solution = solve_system(equations, unknowns, nonzero, requires=roots)
    for constant in solution.nonzero:
        if not RealPoint.of({}).sign(constant):
            isolator.doubt(f"{constant} could not be told from zero")
    continua = merged(
        [branch for branch in solution.branches if branch.free and isolator.is_continuum(branch)]
    )
    points = [point for branch in solution.branches if not branch.free for point in isolator.points(branch)]
    points = [point for point in points if not any(_lies_on(point, continuum) for continuum in continua)]
    return RealSolutions(
        points=tuple(points),
        continua=tuple(continua),
        complete=not isolator.doubts,
        complete_in_domain=not any(isolator.doubts.values()),
        searched=isolator.searched,
        reason="; ".join(isolator.doubts),
    )


def merged(branches: Sequence[Branch]) -> list[Branch]:
    """Without the branches that splitting cut out of a continuum."""
    return [
        branch
        for branch in branches
        if not any(len(other.free) > len(branch.free) and _contains(other, branch) for other in branches)
    ]


def _membership(continuum: Branch) -> list[sp.Expr]:
    return [*continuum.defined_by, *(unknown - value for unknown, value in continuum.point.items())]


def _contains(continuum: Branch, branch: Branch) -> bool:
    try:
        tests = (replace(test, dict(branch.point)) for test in _membership(continuum))
        return not continuum.requires and all(map(is_zero, tests))
    except ComputationError:
        return False


def _lies_on(point: RealPoint, continuum: Branch) -> bool:
    return (
        not continuum.auxiliaries
        and all(point.sign(test) == 0 for test in _membership(continuum))
        and all(point.holds(relation) for relation in continuum.requires)
    )


class _Isolator:
    def __init__(
        self,
        equations: tuple[sp.Expr, ...],
        nonnegative: tuple[sp.Symbol, ...],
        near: Mapping[sp.Symbol, float],
        conditions: Iterable[Any],
    ) -> None:
        self.equations, self.nonnegative, self.near = equations, nonnegative, near
        self.conditions = (*conditions, *domain(sp.Tuple(*equations)))
        # Why the list may be incomplete, and whether that reaches into the domain.
        self.doubts: dict[str, bool] = {}
        self.searched = False

    def doubt(self, reason: str, in_domain: bool = True) -> None:
        self.doubts[reason] = self.doubts.get(reason, False) or in_domain

    def is_continuum(self, branch: Branch) -> bool:
        """Whether infinitely many real points are shown: a complex curve may have few, or none."""
        samples = [
            sp.Rational(n, d) for n, d in ((3, 7), (-3, 7), (11, 5), (-11, 5), (1, 97), (211, 2), (-211, 2))
        ]
        for values in itertools.islice(itertools.product(samples, repeat=len(branch.free)), 50):
            fixed = dict(zip(branch.free, values, strict=True))
            rest = [unknown for unknown in branch.implicit if unknown not in fixed]
            if not rest and all(RealPoint.of(fixed).holds(relation) for relation in branch.requires):
                return True
            if rest:
                section = real_solutions([replace(equation, fixed) for equation in branch.defined_by], rest)
                slope = sp.Matrix(branch.defined_by).jacobian(rest)
                for point in (point.extended(fixed) for point in section.points):
                    regular = slope.is_square and point.sign(slope.det())
                    if regular and all(point.holds(relation) for relation in branch.requires):
                        return True
        self.doubt("part of the solution set is a curve or surface whose real points were not found")
        return False

    def points(self, branch: Branch) -> Iterator[RealPoint]:
        for inner in self.implicit_points(branch):
            tests = [None if (sign := inner.sign(part)) is None else sign != 0 for part in branch.excluded]
            tests += [inner.holds(relation) for relation in branch.requires]
            if False in tests:
                continue
            coordinates = FrozenMap(
                {unknown: inner.substitute(value) for unknown, value in branch.point.items()}
            )
            point = RealPoint(coordinates, inner.root, inner.zero)
            tests.append(all_hold(map(point.holds, self.conditions)))
            if False in tests or any(value.has(sp.I, sp.zoo, sp.nan) for value in coordinates.values()):
                continue
            if any(ball_sign(point.ball(equation, 256)) for equation in self.equations):
                continue  # clearing a denominator brought it in
            finite = all(point.ball(part, 256).is_finite() for part in (*coordinates, *self.equations))
            if all(tests) and (finite or all(map(point.vanishes, self.equations))):
                yield point
            else:
                self.doubt("a candidate solution could be neither confirmed nor ruled out")

    def implicit_points(self, branch: Branch) -> Iterator[RealPoint]:
        """The solutions of `defined_by`, in the implicit unknowns."""
        if not branch.implicit:
            yield RealPoint.of({})
        elif set(Ring(branch.defined_by).generators) <= set(branch.implicit):
            yield from _algebraic_points(branch.defined_by, branch.implicit, branch.excluded)
        else:
            yield from self.searched_points(branch)

    def searched_points(self, branch: Branch) -> Iterator[RealPoint]:
        from symstab.algebra.search import search_zeros  # most models never need it

        self.searched = True
        start = [float(self.near.get(unknown, 0.0)) for unknown in branch.implicit]
        wanted = [branch.point[unknown] for unknown in self.nonnegative]
        search = search_zeros(branch.defined_by, branch.implicit, wanted, start)
        if not search.complete:
            where = "" if not search.complete_where_wanted else " outside the domain"
            self.doubt(f"interval search could not rule out further solutions{where}", not where)
        for point in search.zeros:
            surplus = [point.sign(equation) for equation in branch.defined_by[len(branch.implicit) :]]
            if all(sign == 0 for sign in surplus):
                yield point
            elif not any(surplus):
                self.doubt("a candidate solution could be neither confirmed nor ruled out")


def _algebraic_points(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], nonzero: Sequence[sp.Expr]
) -> Iterator[RealPoint]:
    if len(unknowns) == 1:
        for root, _ in real_roots(univariate(equations[0], unknowns[0])):
            if root.degree == 1:
                yield RealPoint.of({unknowns[0]: root.expression()})
            else:
                yield RealPoint(FrozenMap({unknowns[0]: THETA}), root)
        return
    # A tower of extensions: all but finitely many linear forms separate its points, and then fix them alone.
    primitive = sp.Dummy("primitive", real=True)
    for base in (2, 3, 7, 19, 101):
        form = primitive - sum(base**k * unknown for k, unknown in enumerate(unknowns))
        branches = solve_system([*equations, form], [primitive, *unknowns], nonzero, last=primitive).branches
        if all(len(branch.implicit) <= 1 and not branch.free for branch in branches):
            for branch in branches:
                inner = _algebraic_points(branch.defined_by, branch.implicit, ()) if branch.implicit else None
                for point in inner or [RealPoint.of({})]:
                    if all(point.sign(part) != 0 for part in branch.excluded):
                        values = {unknown: point.substitute(branch.point[unknown]) for unknown in unknowns}
                        yield RealPoint(FrozenMap(values), point.root)
            return
    raise ComputationError("no linear form separated the solutions of a polynomial system")


def why_incomplete(found: RealSolutions) -> str:
    """Empty if the points are all the real solutions."""
    return "the solutions form a continuum" if found.continua else found.reason
