"""Zeros of an expression in one of its variables, in closed form. They are guesses, to be checked."""

from collections.abc import Callable, Iterator

import sympy as sp

from symstab.algebra.roots import real_roots, univariate
from symstab.algebra.signs.expressions import looks_real, put, symbols_of
from symstab.algebra.signs.field import Field, SignOracle, factorise, product
from symstab.algebra.signs.quotients import coefficients
from symstab.errors import CertificateError

_MAX_DEGREE = 40
_INVERSES: dict[type, Callable[[sp.Expr], list[sp.Expr]]] = {
    sp.exp: lambda v: [sp.log(v)],
    sp.log: lambda v: [sp.exp(v)],
    sp.Abs: lambda v: [v, -v],
    sp.tanh: lambda v: [sp.atanh(v)],
    sp.atan: lambda v: [sp.tan(v)],
    sp.sin: lambda v: [sp.asin(v), sp.pi - sp.asin(v), -sp.pi - sp.asin(v)],
    sp.cos: lambda v: [sp.acos(v), -sp.acos(v), 2 * sp.pi - sp.acos(v)],
}


def zeros(expr: sp.Expr, x: sp.Symbol, signs: SignOracle = None) -> list[sp.Expr]:
    """Values of x, in terms of the other symbols, at which the expression may vanish.

    >>> x = sp.Symbol("x", real=True)
    >>> zeros((sp.exp(2 * x) - 9) * (x**2 - 2), x)
    [-sqrt(2), sqrt(2), log(3)]
    """
    if x not in symbols_of(expr) or not looks_real(expr):
        return []
    try:
        factors = [f for f, k in factorise(expr, signs)[1] if k > 0 and x in symbols_of(f)]
        found = [zero for factor in factors for zero in _of_factor(factor, x, signs)]
    except CertificateError:
        return []
    return [zero for zero in dict.fromkeys(found) if looks_real(zero) and x not in symbols_of(zero)]


def _of_factor(factor: sp.Expr, x: sp.Symbol, signs: SignOracle) -> Iterator[sp.Expr]:
    field = Field([factor], signs)
    top = field.quotient(factor)[0]
    inside = [i for i, g in enumerate(field.generators) if x in symbols_of(g) and top.degrees()[i] > 0]
    if len(inside) != 1:
        yield from _of_two_terms(factor, x, signs)
        return
    generator = field.generators[inside[0]]
    parts = {k: field.expression(part) for k, part in coefficients(top, inside[0]).items()}
    if max(parts) == 1:
        values = [product(*factorise(-parts.get(0, sp.S.Zero) / parts[1], signs))]
    elif all(part.is_Rational for part in parts.values()) and max(parts) <= _MAX_DEGREE:
        polynomial = univariate(sp.Add(*(c * x**k for k, c in parts.items())), x)
        values = [root.expression() for root, _ in real_roots(polynomial)]
    else:
        yield from _of_two_terms(factor, x, signs)
        return
    for value in values:
        yield from _inverted(generator, value, x, signs)


def _inverted(generator: sp.Expr, value: sp.Expr, x: sp.Symbol, signs: SignOracle) -> list[sp.Expr]:
    if generator == x:
        return [value]
    if generator.is_Pow and x in symbols_of(generator.exp):
        constant_base = x not in symbols_of(generator.base)
        return zeros(generator.exp * sp.log(generator.base) - sp.log(value), x, signs) * constant_base
    if generator.is_Pow:
        return zeros(generator.base - value ** (1 / generator.exp), x, signs)
    arguments = _INVERSES[generator.func](value) if generator.func in _INVERSES else []
    return [zero for argument in arguments for zero in zeros(generator.args[0] - argument, x, signs)]


def _of_two_terms(factor: sp.Expr, x: sp.Symbol, signs: SignOracle) -> list[sp.Expr]:
    """The positive zero of a x^m + b x^n, or the first zeros of a sin u + b cos u."""
    if not factor.is_Add or len(factor.args) != 2:
        return []
    ratio = -factor.args[0] / factor.args[1]
    for sine in sp.ordered(ratio.atoms(sp.sin)):
        for form in (ratio, 1 / ratio):
            if x not in symbols_of(slope := sine / sp.cos(sine.args[0]) / form):
                return [zero for k in (0, 1) for zero in zeros(sine.args[0] - sp.atan(slope) - k * sp.pi, x)]
    order = product(*factorise(x * ratio.diff(x) / ratio, signs))
    return [] if order == 0 or x in symbols_of(order) else [put(ratio, {x: sp.S.One}) ** (-1 / order)]
