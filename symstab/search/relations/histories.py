"""Look for a history on which a relation fails.

Each shape of history has a few free numbers, and turns the relation into a plain statement about them.
A counterexample to that statement suggests a continuous history, which the rule then checks exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp

from symstab.algebra.substitution import replace
from symstab.errors import CertificateError
from symstab.model.symbols import TIME, symbol, timed_calls
from symstab.prover.results import Point, Witness
from symstab.prover.statement import Statement
from symstab.theorems.calculus.averaging import plain, unknowns
from symstab.theorems.calculus.derivatives import moved, outermost, peel
from symstab.theorems.calculus.integrals import OFFSET, Tail, flattened
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS
from symstab.theorems.relations.histories import Knots
from symstab.theorems.relations.pointwise import Relation

_BOOLE = tuple(sp.Rational(weight, 90) for weight in (7, 32, 12, 32, 7))
_RAMPS = tuple(sp.Rational(1, 10**k) for k in (1, 2, 4, 8))


@dataclass(frozen=True)
class Shape:
    """A history that is `level + slope * s` at time t + s, except at the times in `free`."""

    sloped: bool
    # "all": the present and each time that the relation names. "now": the present alone.
    free: str = ""


CONSTANT, NAMED = Shape(False), Shape(False, "all")
SHAPES = (CONSTANT, Shape(True), Shape(False, "now"), NAMED, Shape(True, "all"))


class Family:
    """The relation on the histories of one shape."""

    def __init__(self, frame: Relation, shape: Shape) -> None:
        self.frame, self.shape = frame, shape
        self.levels = {x: symbol(f"{x}(before)") if shape.free else x for x in frame.states}
        self.slopes = {x: symbol(f"{x}(slope)") if shape.sloped else sp.S.Zero for x in frame.states}
        self.goal = _flat(frame.goal)
        self.hypotheses = [_flat(part) for part in (*frame.restrictions, *frame.defined)]
        self.stepped = bool(shape.free) and self.goal.has(Tail)
        atoms = unknowns([self.goal, *self.hypotheses])
        self.named = [call for call in timed_calls(sp.Tuple(*atoms)) if not call.has(OFFSET)]
        self.reach = [call.args[0] - TIME for call in self.named]
        for tail in self.goal.atoms(Tail):
            self.reach += [c.args[0].xreplace({OFFSET: tail.args[1]}) - TIME for c in timed_calls(tail)]

    def statement(self) -> Statement:
        """The relation as a statement about the numbers that fix a history of this shape."""
        signed = [x for x in self.frame.signs if self.shape.sloped or self.shape.free]
        domain = [self._line(x, s) >= 0 for x in signed for s in dict.fromkeys([sp.S.Zero, *self.reach])]
        extra = [*map(self._on_shape, self.hypotheses), *domain]
        return self.frame.statement(self._on_shape(self.goal), extra, everywhere=False)

    def _line(self, state: sp.Symbol, offset: sp.Expr) -> sp.Expr:
        return self.levels[state] + self.slopes[state] * offset

    def _on_shape(self, relation: Any) -> Any:
        kept = self.named if self.shape.free == "all" else ()
        calls = [call for call in timed_calls(relation) if call not in kept]
        relation = replace(relation, {c: self._line(symbol(c.name), c.args[0] - TIME) for c in calls})
        return _by_quadrature(relation)

    def witnesses(self, point: Point) -> Iterator[Witness]:
        """Continuous histories close to the one that the point describes, which are counterexamples."""
        frame = self.frame
        whole = {**dict.fromkeys([*frame.names, *frame.states], sp.S.One), **point}
        values = {name: frame.put(name).xreplace(whole) for name in sorted(frame.names, key=str)}
        for ramp in _RAMPS if self.stepped else _RAMPS[:1]:
            witness = {"values": values, "history": {x: self._knots(x, whole, ramp) for x in frame.states}}
            try:
                THEOREMS["history"](PosedClaim(frame.model, frame.claim), witness)
            except CertificateError:
                continue
            yield witness

    def _knots(self, state: sp.Symbol, point: Point, ramp: sp.Rational) -> Knots:
        point = {self.levels[state]: point[state], self.slopes[state]: sp.S.Zero, **point}
        knots = {sp.S.Zero: point[state]}
        for call in self.named if self.shape.free == "all" else ():
            if call.name == state.name and plain(call) in point:
                knots.setdefault((call.args[0] - TIME).xreplace(point), point[plain(call)])
        times = sorted({sp.S.Zero, *(offset.xreplace(point) for offset in self.reach)})
        width = ramp * min((b - a for a, b in pairwise(times)), default=sp.S.One)
        beside = [time + way * width for time in knots for way in (-1, 1)] if self.stepped else []
        for time in (*beside, *(times[:1] if self.shape.sloped else ())):
            if times[0] <= time < 0:
                knots.setdefault(time, self._line(state, time).xreplace(point))
        return _without_repeats(sorted(knots.items()))


def _without_repeats(knots: list[tuple[sp.Expr, sp.Expr]]) -> Knots:
    """The state is constant before its first knot, so a first knot that equals the second says nothing."""
    while len(knots) > 1 and knots[0][1] == knots[1][1]:
        knots = knots[1:]
    return tuple(knots)


def _flat(relation: Any) -> Any:
    if relation.is_Relational:
        return relation.func(flattened(relation.lhs - relation.rhs), 0, evaluate=False)
    return relation.func(*map(_flat, relation.args)) if relation.args else relation


def _by_quadrature(expression: Any) -> Any:
    """Boole's rule for each integral. It is exact up to degree five, and otherwise only a guide."""
    areas = {}
    for found in outermost(expression, (Tail, sp.Integral)):
        is_tail = isinstance(found, Tail)
        body, variable, low, high = (found.args[0], OFFSET, found.args[1], 0) if is_tail else peel(found)
        body = _by_quadrature(body)
        nodes = (moved(body, {variable: low + k * (high - low) / sp.S(4)}) for k in range(5))
        mean = (
            sp.Add(*(w * node for w, node in zip(_BOOLE, nodes, strict=True))) if body.has(variable) else body
        )
        areas[found] = (high - low) * mean
    return replace(expression, areas)
