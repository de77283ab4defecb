"""Outward-rounded intervals with possibly infinite ends.

Balls are tight near a point but useless over [0, inf) or across zero; these serve for wide boxes.
An interval holds the values that an expression takes *where it is defined*, and `total` says whether that is
everywhere.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import arb

from symstab.algebra.balls import ball, precision
from symstab.algebra.signs import possible_signs

INF = math.inf


class Interval(NamedTuple):
    low: float
    high: float
    total: bool = True

    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


_ANYTHING = Interval(-INF, INF, total=False)
Evaluator = Callable[[Mapping[sp.Symbol, Interval]], Interval]


def interval(expression: sp.Expr, box: Mapping[sp.Symbol, Interval]) -> Interval:
    """
    >>> x = sp.Symbol("x")
    >>> interval(1 / (1 + x**2) + sp.exp(-x), {x: Interval(0, INF)}).low
    0.0
    """
    return evaluator(expression)(box)


def evaluator(expression: sp.Expr) -> Evaluator:
    """Prepare an expression for evaluation on many boxes."""
    if not expression.free_symbols:
        with precision(64):
            constant = from_ball(ball(expression))
        return lambda _box: constant
    if expression.is_Symbol:
        return lambda box: box[expression]
    if expression.is_Pow and not expression.exp.free_symbols:
        base, raised = evaluator(expression.base), _raiser(expression.exp)
        return lambda box: raised(base(box))
    if expression.is_Pow:
        return evaluator(sp.exp(expression.exp * sp.log(expression.base), evaluate=False))
    parts = [evaluator(argument) for argument in expression.args]
    if expression.func in _BINARY:
        combine = _BINARY[expression.func]
        return lambda box: reduce(combine, (part(box) for part in parts))
    function = _UNARY.get(expression.func, lambda _argument: _ANYTHING)
    return lambda box: function(parts[0](box))


def from_ball(value: arb) -> Interval:
    if not value.is_finite():
        return _ANYTHING
    low, high = float(value.lower()), float(value.upper())
    low = low if math.isfinite(low) and arb(low) <= value else _down(low)
    high = high if math.isfinite(high) and arb(high) >= value else _up(high)
    return Interval(max(low, 0.0) if value >= 0 else low, min(high, 0.0) if value <= 0 else high)


def _down(value: float) -> float:
    return math.nextafter(value, -INF)


def _up(value: float) -> float:
    return math.nextafter(value, INF)


def add(left: Interval, right: Interval) -> Interval:
    # A floating-point sum that comes out zero is exact.
    low, high = left.low + right.low, left.high + right.high
    return Interval(_down(low) if low else 0.0, _up(high) if high else 0.0, left.total and right.total)


def multiply(left: Interval, right: Interval) -> Interval:
    lows, highs = [], []
    for a in left[:2]:
        for b in right[:2]:
            if a == 0 or b == 0:
                low = high = 0.0
            elif (a > 0) == (b > 0):
                low, high = max(_down(a * b), 0.0), _up(a * b)
            else:
                low, high = _down(a * b), min(_up(a * b), 0.0)
            lows.append(low)
            highs.append(high)
    return Interval(min(lows), max(highs), left.total and right.total)


def _reciprocal(value: Interval) -> Interval:
    if value.low < 0 < value.high or value.low == value.high == 0:
        return _ANYTHING
    total = value.total and value.excludes_zero()
    if value.low >= 0:
        return Interval(max(_down(1 / value.high), 0.0), _up(1 / value.low) if value.low else INF, total)
    return Interval(_down(1 / value.high) if value.high else -INF, min(_up(1 / value.low), 0.0), total)


def _absolute(value: Interval) -> Interval:
    return Interval(max(value.low, -value.high, 0.0), max(-value.low, value.high), value.total)


def _increasing(
    function: Callable[[arb], arb], bottom: float, top: float, start: float = -INF, closed: bool = True
) -> Callable[[Interval], Interval]:
    """The extension of a function that rises from `bottom` at `start` to `top` at infinity."""

    def at(argument: float) -> Interval:
        with precision(64):
            return from_ball(function(arb(argument)))

    def extension(value: Interval) -> Interval:
        if value.high < start:
            return _ANYTHING
        if value.high == start and not closed:
            return Interval(bottom, _up(bottom), total=False)
        low = bottom if value.low <= start else max(at(value.low).low, bottom)
        high = top if value.high == INF else min(at(value.high).high, top)
        return Interval(low, high, value.total and (value.low >= start if closed else value.low > start))

    return extension


def _raiser(exponent: sp.Expr) -> Callable[[Interval], Interval]:
    if (sign := possible_signs(exponent).sign) == -1:
        positive = _raiser(-exponent)
        return lambda value: _reciprocal(positive(value))
    if sign != 1:
        return lambda _value: _ANYTHING
    if not exponent.is_Integer:
        return _increasing(lambda base: base ** ball(exponent) if base > 0 else arb(0), 0.0, INF, start=0.0)
    rising = _increasing(lambda base: base ** int(exponent), -INF, INF)
    return rising if exponent.is_odd else lambda value: rising(_absolute(value))


def _wave(function: Callable[[arb], arb]) -> Callable[[Interval], Interval]:
    def extension(value: Interval) -> Interval:
        if not value.high - value.low < 7:
            return Interval(-1.0, 1.0, value.total)
        with precision(64):
            found = from_ball(function(arb(value.low).union(arb(value.high))))
        return Interval(max(found.low, -1.0), min(found.high, 1.0), value.total)

    return extension


def _pointwise(choose: Callable[[float, float], float]) -> Callable[[Interval, Interval], Interval]:
    return lambda a, b: Interval(choose(a.low, b.low), choose(a.high, b.high), a.total and b.total)


def _jump(below: float) -> Callable[[Interval], Interval]:
    # Not total at the jump: these are derivatives of Abs, Min and Max, which have none there.
    return lambda v: Interval(
        1.0 if v.low > 0 else below, below if v.high < 0 else 1.0, v.total and v.excludes_zero()
    )


_cosh = _increasing(arb.cosh, 1.0, INF, start=0.0)
_BINARY = {sp.Add: add, sp.Mul: multiply, sp.Min: _pointwise(min), sp.Max: _pointwise(max)}
_UNARY: dict[type, Callable[[Interval], Interval]] = {
    sp.exp: _increasing(arb.exp, 0.0, INF),
    sp.log: _increasing(arb.log, -INF, INF, start=0.0, closed=False),
    sp.tanh: _increasing(arb.tanh, -1.0, 1.0),
    sp.atan: _increasing(arb.atan, -_up(math.pi / 2), _up(math.pi / 2)),
    sp.sinh: _increasing(arb.sinh, -INF, INF),
    sp.asinh: _increasing(arb.asinh, -INF, INF),
    sp.cosh: lambda value: _cosh(_absolute(value)),
    sp.sin: _wave(arb.sin),
    sp.cos: _wave(arb.cos),
    sp.Abs: _absolute,
    sp.sign: _jump(-1.0),
    sp.Heaviside: _jump(0.0),
}
