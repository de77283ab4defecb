"""Tactics of one-variable calculus, and branch and bound in ball arithmetic."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import sympy as sp

from symstab.algebra.signs.expressions import KINKED, symbols_of
from symstab.algebra.signs.field import is_zero
from symstab.algebra.signs.formulas import NONNEGATIVE, POSITIVE, Fact, conditions, leaves, substituted
from symstab.prover.checker.boxes import SETTLED, Box, Obstacles, halves
from symstab.prover.search.goal import Goal, Move
from symstab.prover.search.hypotheses import inequalities
from symstab.prover.search.instances import transcendentals
from symstab.prover.search.linear import lines, ranges
from symstab.prover.search.space import simplest
from symstab.prover.search.transcendental import log_coefficients
from symstab.prover.search.zeros import zeros

_CHOICES = 3
_MAX_PIECES = 3000
_PIECES_PER_STEP = 100
_MAX_CUTS = 30  # along one branch; deeper, the goal is probably tight there
_MAX_BOX_VARIABLES = 4
_FAR = 8


def mean_value(goal: Goal) -> Iterator[Move]:
    """The goal holds at one value of x, and its expression grows as x moves away from there."""
    found = 0
    for x in _variables(goal):
        for scale in _scales(goal, x):
            f = goal.expr / scale
            slope = goal.tidy(f.diff(x))
            for start in _starts(goal, x, slope):
                value = _at(f, x, start)
                if not _fits(goal, value, (x - start) * slope) or not _reaches(goal, f, x, start):
                    continue
                move = _from_start(goal, x, start, value.expr)
                yield move if scale == 1 else Move("product", (((f, goal.op),), scale), (move,))
                if (found := found + 1) == _CHOICES:
                    return
                break


def _variables(goal: Goal) -> list[sp.Symbol]:
    inside = {x for atom in transcendentals([goal.expr]) for x in symbols_of(atom)}
    kinked = {x for atom in goal.expr.atoms(*KINKED) for x in symbols_of(atom)}
    return sorted(inside - kinked, key=lambda x: (goal.expr.count(x), x.name))


def _scales(goal: Goal, x: sp.Symbol) -> list[sp.Expr]:
    """Positive divisors to try. The first frees the logarithms, so that the derivative has none."""
    parts = log_coefficients(goal, x).values()
    common = goal.factored(reduce(lambda a, b: a.gcd(b), parts, 0 * goal.field.one)) if parts else sp.S.One
    scale = common * (goal.side(common) or 1)
    usable = x in symbols_of(scale) and goal.known.signs(scale) == POSITIVE
    return [scale, sp.S.One] if usable else [sp.S.One]


def _starts(goal: Goal, x: sp.Symbol, slope: sp.Expr) -> list[sp.Expr]:
    """Critical points, the ends of x's range, and the usual places of equality."""
    found = [
        zero
        for zero in zeros(slope, x, goal.known.signs)
        if not zero.has(sp.asin, sp.acos, sp.atanh, sp.CRootOf)
    ]
    found += [line.root for given in inequalities(goal) for line in lines(given.expr) if line.variable == x]
    found += [sp.S.Zero, sp.S.One, *sorted(symbols_of(goal.expr) - {x}, key=str)[:6]]
    return [start for start in dict.fromkeys(found) if not start.has(x, sp.I, sp.zoo, sp.nan)]


def _at(f: sp.Expr, x: sp.Symbol, start: sp.Expr) -> Fact:
    """That f is not negative at the start; false if it has no value there."""
    return next(leaves(substituted(Fact(f, NONNEGATIVE), {x: start})))


def _fits(goal: Goal, value: Fact, growth: sp.Expr) -> bool:
    return value.signs == NONNEGATIVE and goal.seen(value.expr) | goal.seen(growth) <= NONNEGATIVE


def _reaches(goal: Goal, f: sp.Expr, x: sp.Symbol, start: sp.Expr) -> bool:
    """Whether f seems to be defined at the start."""
    return not goal.cloud.shortfall(substituted(c, {x: start}) for c in conditions(f)).any()


def _from_start(goal: Goal, x: sp.Symbol, start: sp.Expr, value: sp.Expr) -> Move:
    inner = goal.fresh("xi")
    weak = "" if goal.strict and not goal.seen(value) <= POSITIVE else "="
    moves = {side: Move("mean_value", (x, start, op + weak, inner)) for side, op in ((1, ">"), (-1, "<"))}
    if side := goal.side(x - start):
        return moves[side]
    return Move("cases", (x - start, ">="), (moves[1], moves[-1]))


def boxes(goal: Goal) -> Iterator[Move]:
    """On a bounded box, cut until ball arithmetic settles every piece."""
    symbols = sorted(symbols_of(goal.expr), key=str)
    limits = ranges(goal.sequent.facts, symbols)
    bounded = all(end is not None for ends in limits.values() for end in ends)
    if not bounded or not 0 < len(symbols) <= _MAX_BOX_VARIABLES or 0 in goal.seen(goal.expr):
        return
    box = tuple((x, _outward(low, sp.floor), _outward(high, sp.ceiling)) for x, (low, high) in limits.items())
    if transcendentals([goal.expr]) and (cuts := _cuts(goal, box)):
        yield Move("boxes", (box, cuts))


def _outward(end: sp.Expr, rounding: type[sp.Function]) -> sp.Expr:
    return end if end.is_Rational else rounding(1000 * end) / 1000


def _cuts(goal: Goal, box: Box) -> str | None:
    obstacles, cuts, pending = Obstacles(goal.sequent, box), [], [(box, 0)]
    while pending:
        goal.work += 1 / _PIECES_PER_STEP
        piece, depth = pending.pop()
        if obstacles.exclude(piece):
            cuts.append(SETTLED)
        elif depth > _MAX_CUTS or len(cuts) > _MAX_PIECES:
            return None
        else:
            cuts.append(str(depth % len(box)))
            pending += [(half, depth + 1) for half in halves(piece, depth % len(box))]
    return "".join(cuts)


def split_range(goal: Goal) -> Iterator[Move]:
    """In one variable, cut off a tail or the surroundings of a zero, for calculus to deal with."""
    if len(symbols_of(goal.expr)) != 1 or not _variables(goal) or not goal.cloud.size:
        return
    (x,) = symbols_of(goal.expr)
    low, high = ranges(goal.sequent.facts, [x])[x]
    periodic = x not in symbols_of(goal.expr.xreplace(dict.fromkeys(goal.expr.atoms(sp.sin, sp.cos), sp.pi)))
    if periodic and (low is None or high is None):
        return
    points, slopes = goal.cloud.values(x), goal.cloud.relative(goal.expr.diff(x))
    for start in _starts(goal, x, goal.tidy(goal.expr.diff(x))):
        if symbols_of(start):
            continue
        value = _at(goal.expr, x, start)
        inside = (low is None or float(low) <= float(start)) and (high is None or float(start) <= float(high))
        if inside and value.signs == NONNEGATIVE and is_zero(value.expr, goal.known.signs):
            falling = points[(points - float(start)) * slopes < 0] - float(start)
            if falling.size:
                reach = falling[np.argmin(np.abs(falling))]
                yield Move("cases", (x - simplest(float(start) + reach / 2, 2), ">="))
                return
    for end, other, way in ((high, low, 1), (low, high, -1)):
        if end is None and (other is None or way * other < _FAR**2):
            cut = _FAR if other is None or way * other < _FAR else _FAR**2
            yield Move("cases", (way * x - cut, ">="))
            return
