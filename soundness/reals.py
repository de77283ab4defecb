"""Real numbers whose signs are either certain or not given.

A number is a sum of rational multiples of products of powers of atoms, such as 3, e or log(5). Like terms
cancel, so f(p) - f(p) is exactly zero. Any other sign is read from an interval.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

# An atom is a whole number, a Real that is a sum, or a function's name with its argument.
Atom = Any
Product = frozenset[tuple[Atom, Fraction]]

_iv = MPIntervalContext()
_iv.prec = 400
# mpmath does not promise the last bits of its functions.
_MARGIN = 1 + _iv.mpf([-1, 1]) / 2**380
_PRIMES = (2, 3, 5, 7, 11, 13)
_LARGEST_POWER = 24
_MOST_TERMS = 60
_MOST_BITS = 4000
_UNIT: Product = frozenset()


class Undefined(Exception):
    """The expression certainly has no value."""


class Unknown(Exception):
    """The evaluator cannot tell."""


def _bits(q: int | Fraction) -> int:
    return q.numerator.bit_length() + q.denominator.bit_length()


class Real:
    __slots__ = ("terms",)

    def __init__(self, value: int | Fraction | Mapping[Product, Fraction]) -> None:
        terms = {_UNIT: Fraction(value)} if isinstance(value, int | Fraction) else value
        self.terms: dict[Product, Fraction] = {product: c for product, c in terms.items() if c}
        if len(self.terms) > _MOST_TERMS or any(_bits(c) > _MOST_BITS for c in self.terms.values()):
            raise Unknown

    @property
    def rational(self) -> Fraction | None:
        if not self.terms:
            return Fraction(0)
        return self.terms.get(_UNIT) if len(self.terms) == 1 else None

    @property
    def sign(self) -> int:
        value = self.rational
        if value is not None:
            return (value > 0) - (value < 0)
        enclosure = _enclosure(self)
        if enclosure.a > 0 or enclosure.b < 0:
            return 1 if enclosure.a > 0 else -1
        raise Unknown

    def __eq__(self, other: object) -> bool:
        """Equal as written. Numbers that differ so may still be equal."""
        return isinstance(other, Real) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return (
            str(self.rational) if self.rational is not None else f"about {float(_enclosure(self).mid):.15g}"
        )

    def __neg__(self) -> "Real":
        return Real({product: -c for product, c in self.terms.items()})

    def __abs__(self) -> "Real":
        return -self if self.sign < 0 else self

    def __add__(self, other: "Real") -> "Real":
        terms = dict(self.terms)
        for product, c in other.terms.items():
            terms[product] = terms[product] + c if product in terms else c
        return Real(terms)

    def __sub__(self, other: "Real") -> "Real":
        return self + -other

    def __mul__(self, other: "Real") -> "Real":
        for first, second in (self, other), (other, self):
            if (factor := first.rational) is not None:
                return Real({product: c * factor for product, c in second.terms.items()})
        total = ZERO
        for left, c in self.terms.items():
            for right, d in other.terms.items():
                powers = dict(left)
                for atom, exponent in right:
                    powers[atom] = powers.get(atom, 0) + exponent
                total += _term(c * d, powers)
        return total

    def __truediv__(self, other: "Real") -> "Real":
        inverse = other**-1
        return ONE if self == other else self * inverse

    def __pow__(self, n: int) -> "Real":
        if n <= 0 and self.sign == 0:
            raise Undefined if n else Unknown
        if abs(n) > _LARGEST_POWER:
            raise Unknown
        if len(self.terms) == 1:
            ((product, c),) = self.terms.items()
            return _term(c**n, {atom: exponent * n for atom, exponent in product})
        return _term(Fraction(1), {self: Fraction(n)}) if n < 0 else math.prod([self] * n, start=ONE)


ZERO, ONE = Real(0), Real(1)


def _term(c: Fraction, powers: Mapping[Atom, Fraction]) -> Real:
    """c times the powers, with sqrt(2)^2 and the like multiplied out."""
    kept, sums = [], []
    for atom, exponent in powers.items():
        whole = math.floor(exponent)
        if isinstance(atom, int):
            if abs(whole) * _bits(atom) > _MOST_BITS:
                raise Unknown
            c, exponent = c * Fraction(atom) ** whole, exponent - whole
        elif isinstance(atom, Real) and whole > 0:
            sums.append(atom**whole)
            exponent -= whole
        if exponent:
            kept.append((atom, exponent))
    return math.prod(sums, start=Real({frozenset(kept): c}))


def applied(function: str, argument: Real) -> Real:
    """A value that is known only by its enclosure."""
    return _term(Fraction(1), {(function, argument): Fraction(1)})


def _positive_factors(u: Real) -> dict[Atom, Fraction]:
    """A positive number as a product of powers of positive atoms."""
    (product, c), *others = u.terms.items()
    if others or not all(isinstance(a, int) or (isinstance(a, tuple) and a[0] == "exp") for a, _ in product):
        return {u: Fraction(1)}
    powers = dict(product)
    for n, side in (c.numerator, Fraction(1)), (c.denominator, Fraction(-1)):
        for prime in _PRIMES:
            while n % prime == 0:
                n, powers[prime] = n // prime, powers.get(prime, 0) + side
        while n > 1 and math.isqrt(n) ** 2 == n:
            n, side = math.isqrt(n), 2 * side
        if n > 1:
            powers[n] = powers.get(n, 0) + side
    return powers


def log(u: Real) -> Real:
    if u.sign <= 0:
        raise Undefined
    total = ZERO
    for atom, exponent in _positive_factors(u).items():
        if isinstance(atom, tuple):
            total += Real(exponent) * atom[1]
        else:
            total += Real(exponent) * applied("log", Real(atom) if isinstance(atom, int) else atom)
    return total


def exp(u: Real) -> Real:
    result = ONE
    for product, c in u.terms.items():
        match list(product):
            case [(("log", base), 1)] if abs(c) <= _LARGEST_POWER**2 // (1 if base.rational else 100):
                result *= _term(Fraction(1), {int(base.rational) if base.rational else base: c})
            case _:
                result *= _term(Fraction(1), {("exp", Real({product: Fraction(1)})): c})
    return result


def power(base: Real, exponent: Real) -> Real:
    """A power whose exponent is not a literal integer."""
    if base.sign > 0:
        return exp(exponent * log(base))
    if base.sign == 0 and exponent.sign > 0:
        return ZERO
    if base.sign == 0 and exponent.sign < 0:
        raise Undefined
    # Where the exponent may be a whole number, the power can be read either way.
    raise Undefined if exponent.rational is not None and exponent.rational.denominator > 1 else Unknown


def _interval(q: Fraction) -> Any:
    return _iv.mpf(q.numerator) / q.denominator


@lru_cache(maxsize=4096)
def _enclosure(u: Real) -> Any:
    terms = (math.prod((_raised(*p) for p in product), start=_interval(c)) for product, c in u.terms.items())
    return sum(terms, _iv.mpf(0))


@lru_cache(maxsize=4096)
def _raised(atom: Atom, exponent: Fraction) -> Any:
    if not isinstance(atom, tuple):
        base = _iv.mpf(atom) if isinstance(atom, int) else _enclosure(atom)
    elif atom[0] == "exp":
        return _function("exp", _enclosure(atom[1]) * _interval(exponent))
    else:
        base = _function(atom[0], _enclosure(atom[1]))
    if exponent.denominator > 1:
        return _function("exp", _function("log", base) * _interval(exponent))
    if exponent < 0 and base.a <= 0 <= base.b:
        raise Unknown
    return base ** int(exponent)


def _function(function: str, x: Any) -> Any:
    if (x.a <= 0) if function == "log" else not abs(x).b < 1e30:
        raise Unknown
    return (_iv.atan2(x, 1) if function == "atan" else getattr(_iv, function)(x)) * _MARGIN


PI = Real(4) * applied("atan", ONE)
