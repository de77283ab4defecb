"""Ways to rid an equation of a function of its unknowns, without changing its real solutions."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.algebra.relations import above, nonnegative
from symstab.algebra.signs import possible_signs
from symstab.algebra.signs.expressions import KINKED
from symstab.algebra.substitution import applied

# A root of higher order would give a polynomial of needlessly high degree.
_HIGHEST_ROOT = 4

Cases = list[tuple[sp.Expr, list[Any]]]


def pieces(
    equation: sp.Expr, unknowns: Sequence[sp.Symbol]
) -> tuple[sp.Expr, list[tuple[sp.Expr, list[Any], list[sp.Expr]]]] | None:
    """A piecewise term, and its disjoint cases: the value, the inequalities and the further equations."""
    terms = [term for term in equation.atoms(*KINKED) if term.has(*unknowns)]
    if not terms:
        return None
    term = min(terms, key=sp.default_sort_key)
    first, *others = term.args
    if term.func is sp.Abs:
        return term, [(first, [nonnegative(first)], []), (-first, [above(-first)], [])]
    if term.func is sp.sign:
        return term, [
            (sp.S.One, [above(first)], []),
            (-sp.S.One, [above(-first)], []),
            (sp.S.Zero, [], [first]),
        ]
    rest = term.func(*others)
    lead = first - rest if term.func is sp.Max else rest - first
    return term, [(first, [nonnegative(lead)], []), (rest, [above(-lead)], [])]


def inverted(equation: sp.Expr, unknowns: Sequence[sp.Symbol]) -> tuple[sp.Expr, Cases] | None:
    """Solve `leading*f(u) + rest = 0` for u. Returns `leading`, and each simpler equation with its conditions."""
    rest, varying = equation.as_independent(*unknowns, as_Add=True)
    terms = [term.as_independent(*unknowns, as_Add=False) for term in sp.Add.make_args(varying)]
    if len({function for _, function in terms}) != 1:
        return _two_exponentials(terms, rest)
    leading = sp.Add(*(coefficient for coefficient, _ in terms))
    cases = _inverse(sp.powsimp(terms[0][1], combine="exp"), factor(-rest / leading))
    return None if cases is None else (leading, cases)


def _two_exponentials(terms: list[tuple[sp.Expr, sp.Expr]], rest: sp.Expr) -> tuple[sp.Expr, Cases] | None:
    if rest is not sp.S.Zero or len(terms) != 2:
        return None
    (leading, first), (other, second) = terms
    ratio = sp.powsimp(first / second, combine="exp")
    if not (isinstance(ratio, sp.exp) and possible_signs(first).positive):
        return None
    return leading, _inverse(ratio, factor(-other / leading)) or []


def _inverse(function: sp.Expr, value: sp.Expr) -> Cases | None:
    if isinstance(function, sp.exp):
        if function.exp.could_extract_minus_sign() and value is not sp.S.Zero:
            return [(-function.exp - _logarithm(1 / value), [above(value)])]
        return [(function.exp - _logarithm(value), [above(value)])]
    if function.is_Pow:
        return _inverse_power(function.base, function.exp, value)
    if function.func is sp.log:
        return [(function.args[0] - sp.exp(value), [])]
    if function.func is sp.tanh:
        return [(function.args[0] - sp.atanh(value), [above(1 - value), above(1 + value)])]
    if function.func is sp.sinh:
        return [(function.args[0] - sp.asinh(value), [])]
    if function.func is sp.atan:
        return [(function.args[0] - sp.tan(value), [above(sp.pi / 2 - value), above(sp.pi / 2 + value)])]
    return None


def _inverse_power(base: sp.Expr, exponent: sp.Expr, value: sp.Expr) -> Cases | None:
    if exponent.is_Integer or not (sign := possible_signs(exponent).sign):
        return None
    if not all(possible_signs(name).positive for name in exponent.free_symbols):
        return None  # the exponent may hold an unknown
    if value is sp.S.Zero:
        return [(base, [])] if sign > 0 else []
    return [(base - applied(sp.Pow, value, 1 / exponent), [nonnegative(value)])]


def _logarithm(value: sp.Expr) -> sp.Expr:
    """log(value), with exponentials taken out and a number's logarithm made positive."""
    exponentials = [part for part in sp.Mul.make_args(value) if isinstance(part, sp.exp) or part is sp.E]
    plain = value / sp.Mul(*exponentials)
    flipped = (1 / plain).count_ops() < plain.count_ops() or (
        plain.is_number and possible_signs(1 - plain).positive
    )
    logarithm = -sp.log(1 / plain) if flipped and plain is not sp.S.Zero else sp.log(plain)
    return logarithm + sp.Add(*(sp.log(part) for part in exponentials))


def auxiliary_root(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> tuple[sp.Symbol, sp.Expr, int, dict[sp.Expr, sp.Expr]] | None:
    """A new unknown for base**(1/order), and the fractional powers of that base in terms of it."""
    powers = {power for equation in equations for power in equation.atoms(sp.Pow)}
    powers = {p for p in powers if p.exp.is_Rational and not p.exp.is_Integer and p.base.has(*unknowns)}
    for base in sorted({power.base for power in powers}, key=sp.default_sort_key):
        own = [power for power in powers if power.base == base]
        order = int(sp.ilcm(1, *(power.exp.q for power in own)))
        if order <= _HIGHEST_ROOT and base.is_rational_function(*unknowns):
            root = sp.Dummy("root", real=True)
            return root, base, order, {power: root ** (power.exp * order) for power in own}
    return None
