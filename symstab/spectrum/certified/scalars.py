"""Exact polynomials whose coefficients are real numbers given as expressions at a point.

Each irrational part of an expression becomes a further variable, a generator, so arithmetic is flint's. Relations
between the generators are not known to the arithmetic: `Scalars.sign` is the only zero test.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_mpoly_ctx

from symstab.algebra.balls import precision, to_fmpq
from symstab.algebra.points import RealPoint
from symstab.errors import ComputationError

Polynomial: TypeAlias = Any
Exponents: TypeAlias = tuple[int, ...]

_LONGEST_EXACT_TEST = 3000
_HIGHEST_EXPANDED_POWER = 6


class UndecidedError(ComputationError):
    """A step of a proof could not be completed. The message says which, in words fit for the user."""


class Scalars:
    """A polynomial ring in `variables` unknowns over the numbers that `expressions` take at `point`."""

    def __init__(self, point: RealPoint, variables: int, expressions: Iterable[sp.Expr]) -> None:
        self.point = point
        self.variables = variables
        self.generators = list(
            dict.fromkeys(part for expression in expressions for part in _parts(expression))
        )
        self.context = fmpq_mpoly_ctx.get(("v", variables + len(self.generators)), "lex")
        self.unknowns = self.context.gens()[:variables]
        self._images = dict(zip(self.generators, self.context.gens()[variables:], strict=True))
        self._balls: dict[int, Sequence[arb]] = {}

    def convert(self, expression: sp.Expr) -> Polynomial:
        """One of the expressions that the ring was made for, as an element of it."""
        if expression.is_Rational:
            return self.context.constant(fmpq(expression.p, expression.q))
        if expression.is_Add:
            return sum(self.convert(term) for term in expression.args)
        if expression.is_Mul:
            return math.prod(self.convert(factor) for factor in expression.args)
        if _is_small_power(expression):
            return self.convert(expression.base) ** int(expression.exp)
        return self._images[expression]

    def coefficients(self, polynomial: Polynomial) -> dict[Exponents, Polynomial]:
        """The number that multiplies each monomial in the unknowns."""
        grouped: dict[Exponents, dict[Exponents, fmpq]] = {}
        blank = (0,) * self.variables
        for exponents, value in polynomial.terms():
            grouped.setdefault(tuple(map(int, exponents[: self.variables])), {})[
                blank + exponents[self.variables :]
            ] = value
        return {monomial: self.context.from_dict(terms) for monomial, terms in grouped.items()}

    def ball(self, number: Polynomial) -> arb:
        """An enclosure at the working precision."""
        if number.is_constant():
            return arb(number.leading_coefficient()) if len(number) else arb(0)
        if ctx.prec not in self._balls:
            self._balls[ctx.prec] = self._enclose_generators(ctx.prec)
        balls, total = self._balls[ctx.prec], arb(0)
        for exponents, value in number.terms():
            powers = zip(balls, exponents[self.variables :], strict=True)
            total += math.prod((ball for ball, power in powers for _ in range(power)), start=arb(value))
        return total

    def enclose(self, expression: sp.Expr) -> arb:
        """An expression at the point, at the working precision."""
        return arb(to_fmpq(expression)) if expression.is_Rational else self.point.ball(expression, ctx.prec)

    def expression(self, number: Polynomial) -> sp.Expr:
        """The number as a sympy expression in the point's coordinates."""
        return sp.Add(
            *(
                sp.Rational(int(value.p), int(value.q))
                * sp.Mul(
                    *(
                        part ** int(k)
                        for part, k in zip(self.generators, exponents[self.variables :], strict=True)
                    )
                )
                for exponents, value in number.terms()
            )
        )

    def sign(self, number: Polynomial) -> int | None:
        """The proved sign, or None."""
        if number.is_zero():
            return 0
        with precision(256):
            enclosure = self.ball(number)
        if enclosure > 0 or enclosure < 0:
            return 1 if enclosure > 0 else -1
        return self._exact_sign(number)

    def vanishes(self, number: Polynomial) -> bool:
        """Whether the number is zero; raises `UndecidedError` if that is not known."""
        sign = self.sign(number)
        if sign is None:
            raise UndecidedError(
                "a coefficient agrees with zero to many digits, but no exact test shows that it is zero"
            )
        return sign == 0

    def _enclose_generators(self, bits: int) -> Sequence[arb]:
        return [self.point.ball(generator, bits) for generator in self.generators]

    def _exact_sign(self, number: Polynomial) -> int | None:
        return self.point.sign(self.expression(number)) if len(number) <= _LONGEST_EXACT_TEST else None


class EnclosedScalars(Scalars):
    """Numbers known only by enclosures of any width, for determinants too large to expand exactly."""

    def __init__(
        self,
        point: RealPoint,
        variables: int,
        names: Sequence[sp.Symbol],
        enclose: Callable[[], Sequence[arb]],
    ) -> None:
        super().__init__(point, variables, names)
        self._enclose = enclose

    def _enclose_generators(self, bits: int) -> Sequence[arb]:
        with precision(2 * bits):
            return self._enclose()

    def _exact_sign(self, number: Polynomial) -> int | None:
        return None


def _is_small_power(expression: sp.Expr) -> bool:
    return bool(
        expression.is_Pow and expression.exp.is_Integer and 0 < expression.exp <= _HIGHEST_EXPANDED_POWER
    )


def _parts(expression: sp.Expr) -> Iterator[sp.Expr]:
    if expression.is_Add or expression.is_Mul:
        for argument in expression.args:
            yield from _parts(argument)
    elif _is_small_power(expression):
        yield from _parts(expression.base)
    elif not expression.is_Rational:
        yield expression
