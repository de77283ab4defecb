"""The facts of analysis that the checker takes on trust.

Each says that two expressions have the same sign, zero included, wherever both are defined and the
side conditions hold. That one form covers an inequality, its strict version and its equality case.
The side conditions spell out the domain, since sympy would simplify log(-1) - log(-2) to a real number.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symstab.algebra.signs.formulas import NONNEGATIVE, POSITIVE, Fact
from symstab.errors import CertificateError

_MAX_ORDER = 24


@dataclass(frozen=True)
class SameSign:
    """`hard` has the sign of `easy`, provided that the `needs` hold."""

    hard: sp.Expr
    easy: sp.Expr
    needs: tuple[Fact, ...] = ()


def _log_tangent(z: sp.Expr) -> SameSign:
    return SameSign(z - 1 - sp.log(z), (z - 1) ** 2, (Fact(z, POSITIVE),))


def _log_mean(z: sp.Expr) -> SameSign:
    return SameSign(sp.log(z) - 2 * (z - 1) / (z + 1), z - 1, (Fact(z, POSITIVE),))


def _log_pade(z: sp.Expr) -> SameSign:
    return SameSign((z - 1) * (z + 5) / (4 * z + 2) - sp.log(z), (z - 1) ** 2, (Fact(z, POSITIVE),))


def _log_increasing(a: sp.Expr, b: sp.Expr) -> SameSign:
    return SameSign(sp.log(a) - sp.log(b), a - b, (Fact(a, POSITIVE), Fact(b, POSITIVE)))


def _order(order: sp.Expr) -> int:
    if not order.is_Integer or not 0 <= order <= _MAX_ORDER:
        raise CertificateError(f"{order} is not the order of a Taylor polynomial")
    return int(order)


def _exp_taylor(u: sp.Expr, order: sp.Expr) -> SameSign:
    taylor = sum(u**k / sp.factorial(k) for k in range(_order(order) + 1))
    return SameSign(sp.exp(u) - taylor, u ** (1 + order % 2))


def _wave_taylor(u: sp.Expr, order: sp.Expr) -> SameSign:
    """sin, for an odd order, or cos: the remainder has the sign of the first term left out."""
    odd = _order(order) % 2
    if order == 0:
        raise CertificateError("cos u - 1 vanishes at more points than u does")
    taylor = sum((-1) ** (k // 2) * u**k / sp.factorial(k) for k in range(odd, order + 1, 2))
    return SameSign((-1) ** (order // 2) * (taylor - (sp.sin if odd else sp.cos)(u)), u ** (2 - odd))


def _power_base(a: sp.Expr, b: sp.Expr, n: sp.Expr) -> SameSign:
    return SameSign(a**n - b**n, n * (a - b), (Fact(a, POSITIVE), Fact(b, POSITIVE)))


def _power_exponent(a: sp.Expr, m: sp.Expr, n: sp.Expr) -> SameSign:
    return SameSign(a**m - a**n, (a - 1) * (m - n), (Fact(a, POSITIVE),))


def _bernoulli(z: sp.Expr, n: sp.Expr) -> SameSign:
    return SameSign(z**n - 1 - n * (z - 1), n * (n - 1) * (z - 1) ** 2, (Fact(z, POSITIVE),))


def _root(a: sp.Expr, b: sp.Expr, n: sp.Expr) -> SameSign:
    needs = Fact(a, NONNEGATIVE), Fact(b, NONNEGATIVE), Fact(n, POSITIVE)
    return SameSign(a - b, a**n - b**n, needs)


def _increasing(f: type[sp.Function]) -> Callable[[sp.Expr, sp.Expr], SameSign]:
    return lambda a, b: SameSign(f(a) - f(b), a - b)


def _contracting(f: Callable[[sp.Expr], sp.Expr]) -> Callable[[sp.Expr, sp.Expr], SameSign]:
    return lambda a, b: SameSign(a - b - f(a) + f(b), a - b)


def _cubic(f: type[sp.Function], divisor: int) -> Callable[[sp.Expr], SameSign]:
    return lambda u: SameSign(f(u) - u + u**3 / divisor, u)


def _equal(left: sp.Expr, right: sp.Expr) -> SameSign:
    return SameSign(left - right, sp.S.Zero)


LEMMAS: dict[str, Callable[..., SameSign]] = {
    "log_tangent": _log_tangent,
    "log_mean": _log_mean,
    "log_pade": _log_pade,
    "exp_taylor": _exp_taylor,
    "power_base": _power_base,
    "power_exponent": _power_exponent,
    "bernoulli": _bernoulli,
    "root": _root,
    "exp_increasing": _increasing(sp.exp),
    "log_increasing": _log_increasing,
    "tanh_increasing": _increasing(sp.tanh),
    "atan_increasing": _increasing(sp.atan),
    "tanh_contracting": _contracting(sp.tanh),
    "atan_contracting": _contracting(sp.atan),
    "sin_contracting": _contracting(sp.sin),
    "cos_contracting": _contracting(sp.cos),
    "minus_sin_contracting": _contracting(lambda u: -sp.sin(u)),
    "minus_cos_contracting": _contracting(lambda u: -sp.cos(u)),
    "tanh_cubic": _cubic(sp.tanh, 3),
    "atan_cubic": _cubic(sp.atan, 3),
    "wave_taylor": _wave_taylor,
    "sin_sum": lambda a, b: _equal(sp.sin(a + b), sp.sin(a) * sp.cos(b) + sp.cos(a) * sp.sin(b)),
    "cos_sum": lambda a, b: _equal(sp.cos(a + b), sp.cos(a) * sp.cos(b) - sp.sin(a) * sp.sin(b)),
    "tanh_exp": lambda u: _equal(sp.tanh(u), (sp.exp(2 * u) - 1) / (sp.exp(2 * u) + 1)),
    "tanh_bounded": lambda u: SameSign(1 - sp.tanh(u), sp.S.One),
    "atan_bounded": lambda u: SameSign(sp.pi / 2 - sp.atan(u), sp.S.One),
    "sin_bounded": lambda u: SameSign(1 - sp.sin(u), (1 - sp.sin(u)) ** 2),
    "cos_bounded": lambda u: SameSign(1 - sp.cos(u), (1 - sp.cos(u)) ** 2),
    "sin_sign": lambda u: SameSign(sp.sin(u), u, (Fact(sp.pi**2 - u**2, POSITIVE),)),
    "cos_sign": lambda u: SameSign(
        sp.cos(u), sp.pi**2 - 4 * u**2, (Fact(9 * sp.pi**2 - 4 * u**2, POSITIVE),)
    ),
    "cos_peak": lambda u: SameSign(1 - sp.cos(u), u**2, (Fact(4 * sp.pi**2 - u**2, POSITIVE),)),
}

# For a != b, the slope (f(a) - f(b))/(a - b) meets these conditions; so does f'(a).
SLOPES: dict[type[sp.Function], Callable[[sp.Expr], tuple[Fact, ...]]] = {
    sp.tanh: lambda k: (Fact(k, POSITIVE), Fact(1 - k, NONNEGATIVE)),
    sp.atan: lambda k: (Fact(k, POSITIVE), Fact(1 - k, NONNEGATIVE)),
    sp.sin: lambda k: (Fact(1 + k, NONNEGATIVE), Fact(1 - k, NONNEGATIVE)),
    sp.cos: lambda k: (Fact(1 + k, NONNEGATIVE), Fact(1 - k, NONNEGATIVE)),
}


def instance(name: str, arguments: tuple[sp.Expr, ...]) -> SameSign:
    """The named lemma, at these arguments."""
    if name not in LEMMAS:
        raise CertificateError(f"there is no lemma {name!r}")
    return LEMMAS[name](*arguments)
