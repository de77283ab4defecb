"""Evaluate, with mpmath, each relation that a written proof asserts, at points that meet its hypotheses."""

import operator
import random
from functools import cache

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.model.symbols import TIME, Rate, settle, shift, symbol
from symstab.model.text import SignedSum, asserted
from symstab.prover.search.points import sample

mp = mpmath.mp.clone()
mp.dps = 150
_NOISE = mp.mpf(10) ** -110
_POINTS = 4
_ORDER = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FUNCTIONS = {sp.Abs: abs, sp.Max: max, sp.Min: min, sp.Pow: mp.power, sp.Mul: lambda *parts: mp.fprod(parts)}


class UndefinedError(Exception):
    pass


def value(expr, point):
    """`point` gives each symbol a number, or an expression in the others."""
    if expr.is_Symbol:
        return value(point[expr], point)
    if expr.is_Rational:
        return mp.mpf(expr.p) / expr.q
    if not expr.args or isinstance(expr, sp.CRootOf):
        return mp.mpf(str(expr.evalf(mp.dps)))
    parts = [value(part, point) for part in expr.args]
    if expr.is_Add:
        return _total(parts)
    try:
        found = (_FUNCTIONS.get(expr.func) or getattr(mp, expr.func.__name__))(*parts)
    except ZeroDivisionError:
        raise UndefinedError from None
    if isinstance(found, mp.mpc) or not mp.isfinite(found):
        raise UndefinedError
    return mp.zero if expr.func in (sp.log, sp.sin, sp.cos) and abs(found) < _NOISE else found


def _total(parts):
    total = mp.fsum(parts)
    return total if abs(total) > _NOISE * max(map(abs, parts)) else mp.zero


def truth(relation, point):
    """None where it is undefined."""
    if not relation.is_Relational:
        parts = [truth(part, point) for part in relation.args]
        return bool(relation.func(*map(bool, parts)) if parts else relation)
    try:
        return _ORDER[relation.rel_op](_total([value(relation.lhs, point), -value(relation.rhs, point)]), 0)
    except UndefinedError:
        return None


def _swapped(formula, swap):
    """With `swap` of each outermost part for which it gives something, and with nothing evaluated anew."""
    if (new := swap(formula)) is not None:
        return new
    parts = (
        formula.args if isinstance(formula, sp.CRootOf) else tuple(_swapped(p, swap) for p in formula.args)
    )
    if parts == formula.args:
        return formula
    return formula.func(*parts, evaluate=False)


def _unknown(part):
    """A past value, or an integral over the past, is any number."""
    if isinstance(part, AppliedUndef):
        return symbol(f"{part.name}({', '.join(str(sp.expand(a)) for a in part.args)})")
    return symbol(str(part)) if isinstance(part, Rate | sp.Integral) else None


class Place:
    """The hypotheses in force, as the meanings of names and the constraints on what is left."""

    def __init__(self, given):
        self.motion, self.functions, self.names = {}, {}, {}
        rest = [part for part in given if not self._defines_function(part)]
        self._written = {g.lhs: g.rhs for g in rest if isinstance(g, sp.Eq) and g.lhs.is_Symbol}
        self.given = [self.worked_out(part) for part in rest]
        constraints = [part for part in self.given if not self._defines_name(part)]
        constraints = [_swapped(part, self._meaning) for part in constraints]
        self.points = _sampled(tuple(dict.fromkeys(constraints)))

    def _defines_function(self, part):
        left = part.lhs if isinstance(part, sp.Eq) else None
        if isinstance(left, Rate) and left.args[0].is_Symbol and left.args[1] == TIME:
            self.motion[left.args[0]] = part.rhs
        elif isinstance(left, AppliedUndef) and left.args[0].is_Symbol and left.args[0] != TIME:
            self.functions[left.name] = left.args[0], part.rhs
        else:
            return False
        return True

    def _defines_name(self, part):
        new = isinstance(part, sp.Eq) and part.lhs.is_Symbol and part.lhs not in self.names
        if new := new and not _swapped(part.rhs, self._meaning).has(part.lhs):
            self.names[part.lhs] = part.rhs
        return new

    def _meaning(self, part):
        return _swapped(self.names[part], self._meaning) if part in self.names else None

    def worked_out(self, formula):
        """Without derivatives and named functions, and with a symbol for each value in the past."""
        return _swapped(_swapped(formula, self._carried_out), _unknown)

    def _carried_out(self, part):
        if isinstance(part, AppliedUndef) and part.name in self.functions:
            variable, body = self.functions[part.name]
            return body.xreplace({variable: part.args[0]})
        if not isinstance(part, Rate):
            return part if isinstance(part, sp.Integral) else None
        inner, variable = part.args
        if variable == TIME and inner in self.motion:
            return self.motion[inner]
        inner = _swapped(inner, self._carried_out)
        inner = inner.xreplace({x: body for x, body in self._written.items() if x not in self.motion})
        if variable != TIME:
            return inner.diff(variable)
        return self._along(inner) if inner.has(*self.motion) else part

    def _along(self, function):
        """The derivative in time, by the chain rule and Leibniz's."""
        rates, names = {**self.motion, TIME: 1}, {}
        for part in function.atoms(sp.Integral, AppliedUndef):
            names[part] = sp.Dummy(real=True)
            if isinstance(part, sp.Integral):
                ((variable, low, high),) = part.limits
                flux = [part.function.xreplace({variable: end}) * self._along(end) for end in (high, low)]
                rates[names[part]] = settle(flux[0] - flux[1])
            else:
                rates[names[part]] = shift(self.motion[symbol(part.name)], self.motion, part.args[0])
        plain = function.xreplace(names)
        total = sp.Add(*(plain.diff(x) * rate for x, rate in rates.items()))
        return total.xreplace({name: part for part, name in names.items()})

    def outcomes(self, relation):
        """The truth of the relation at each sample point, with the point."""
        relation, choose = self.worked_out(relation), random.Random(0)
        names = sorted(sp.Tuple(relation, *self.given).free_symbols, key=str)
        for found in self.points:
            free = {name: sp.Rational(choose.randint(-300, 300), 101) for name in names}
            point = {**free, **found, **self.names}
            if all(truth(part, point) for part in self.given):
                yield truth(relation, point), point


@cache
def _sampled(constraints):
    if not sp.Tuple(*constraints).free_symbols:
        return [{}] * _POINTS
    return sample(constraints, count=_POINTS)


_place = cache(Place)


def proofread(blocks):
    """Fail if an explanation, or a list of texts, asserts something false. Returns how much could be evaluated."""
    blocks, evaluated = list(blocks), 0
    for block in blocks:
        # Contradictory hypotheses leave no point to try, but no reader will accept that -7 is not negative.
        for piece in getattr(block, "parts", [block]):
            if isinstance(piece, SignedSum) or getattr(piece, "terms", None):
                for assertion in piece.assertions():
                    assert assertion.shown.free_symbols or truth(assertion.shown, {}), str(block)
    for assertion in asserted(blocks):
        outcomes = list(_place(assertion.given).outcomes(assertion.shown))
        for holds, point in outcomes:
            assert holds, f"{assertion} is {'undefined' if holds is None else 'false'} at {point}"
        evaluated += bool(outcomes)
    return evaluated
