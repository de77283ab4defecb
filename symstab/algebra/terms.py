"""What elimination reads off the terms of an expanded polynomial."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.domain import real_bases
from symstab.algebra.polynomials import Ring, factors
from symstab.algebra.signs import possible_signs
from symstab.errors import UndefinedError

_MOST_READABLE_TERMS = 400


def essential_factor(equation: sp.Expr, variables: set[sp.Symbol]) -> sp.Expr:
    return next(part for part, power in factors(equation)[1] if power > 0 and part.free_symbols & variables)


def is_unreadable(equation: sp.Expr) -> bool:
    try:
        return len(Ring([equation]).fraction(equation)[0]) > _MOST_READABLE_TERMS
    except UndefinedError:  # undefined, so the branch is about to be dropped
        return False


def is_affine(polynomial: sp.Expr, unknowns: Sequence[sp.Symbol]) -> bool:
    varying = (term.as_independent(*unknowns, as_Add=False)[1] for term in sp.Add.make_args(polynomial))
    return all(part.is_Symbol or part is sp.S.One for part in varying)


def inside_a_function(unknown: sp.Symbol, equations: Iterable[sp.Expr]) -> bool:
    return any(equation.has(unknown) and not degree_in(equation, unknown) for equation in equations)


def weight(expression: sp.Expr) -> tuple[int, Any]:
    return len(sp.Add.make_args(expression)), sp.default_sort_key(expression)


def one_signed(polynomial: sp.Expr) -> bool:
    bases = real_bases(polynomial)

    def nonnegative(term: sp.Expr) -> bool:
        parts = sp.Mul.make_args(term)
        return all(possible_signs(part).nonnegative or part.as_base_exp()[0] in bases for part in parts)

    terms = sp.Add.make_args(polynomial)
    return all(map(nonnegative, terms)) or all(nonnegative(-term) for term in terms)


def never_zero(polynomial: sp.Expr) -> bool:
    def nonzero(term: sp.Expr) -> bool:
        return all(possible_signs(part).nonzero for part in sp.Mul.make_args(term))

    terms = sp.Add.make_args(polynomial)
    return any(map(nonzero, terms)) and (len(terms) == 1 or one_signed(polynomial))


def degree_in(polynomial: sp.Expr, unknown: sp.Symbol) -> int:
    """The degree of an expanded polynomial; 0 if the unknown also occurs inside a function."""
    degree = 0
    for term in sp.Add.make_args(polynomial):
        for part in sp.Mul.make_args(term):
            base, power = part.as_base_exp()
            if base == unknown and power.is_Integer and power > 0:
                degree = max(degree, int(power))
            elif part.has(unknown):
                return 0
    return degree


def coefficients_in(polynomial: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    groups: list[list[sp.Expr]] = [[] for _ in range(degree_in(polynomial, unknown) + 1)]
    for term in sp.Add.make_args(polynomial):
        power = degree_in(term, unknown)
        groups[power].append(term / unknown**power)
    return [sp.Add(*group) for group in groups]


def coefficients_of_terms(expression: sp.Expr, unknowns: Collection[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """Each product of functions of the unknowns in a sum, with its coefficient."""
    found: dict[sp.Expr, sp.Expr] = {}
    for part in sp.Add.make_args(expression):
        coefficient, term = part.as_independent(*unknowns, as_Add=False)
        found[term] = found.get(term, sp.S.Zero) + coefficient
    return found


def pseudo_remainder(dividend: sp.Expr, divisor: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    ring = Ring([dividend, divisor], first=[unknown])
    remainder, modulus = ring.fraction(dividend)[0], ring.fraction(divisor)[0]
    leading, degree = ring.coefficients(modulus, unknown)[-1], modulus.degrees()[0]
    while (excess := remainder.degrees()[0] - degree) >= 0:
        top = ring.coefficients(remainder, unknown)[-1]
        common = top.gcd(leading)
        remainder = remainder * (leading / common) - modulus * (top / common) * ring.context.gen(0) ** excess
    return ring.expression(remainder)
