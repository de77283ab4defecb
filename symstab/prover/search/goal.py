"""What a tactic sees, and what it proposes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symstab.algebra.signs.expressions import symbols_of
from symstab.algebra.signs.field import Field, factorise, product
from symstab.algebra.signs.formulas import NONNEGATIVE, NONPOSITIVE, OPERATOR, POSITIVE, ZERO, Fact, SignSet
from symstab.algebra.signs.knowledge import knowledge
from symstab.algebra.signs.quotients import Poly
from symstab.model.symbols import fresh
from symstab.prover.checker.lemmas import instance
from symstab.prover.checker.rules import Lemma
from symstab.prover.checker.sequents import Sequent
from symstab.prover.search.floats import Array, Cloud, denoised
from symstab.prover.search.space import guide


@dataclass(frozen=True)
class Move:
    """A step to try, with a move for each premise, or None where one must be searched for.

    A `final` move loses nothing, so if it fails no other is tried.
    """

    rule: str
    data: tuple[Any, ...] = ()
    then: tuple["Move | None", ...] = ()
    final: bool = False


SIGN = Move("sign")
IDENTITY = Move("sum", ((), None))


@dataclass(frozen=True)
class Term:
    """A term of a sum; `proof` gives the move for it, told whether the term must be positive."""

    expr: sp.Expr
    proof: Callable[[bool], Move | None] = lambda strict: None


class Goal:
    """A sequent, with the views of it that tactics share."""

    def __init__(self, sequent: Sequent, allowance: float = 0.0) -> None:
        self.sequent = sequent
        self.known = knowledge(sequent.facts)
        relation = sequent.goal if isinstance(sequent.goal, Fact) else Fact(sp.S.Zero, ZERO)
        self.expr, self.signs = relation.expr, relation.signs
        self.op, self.strict = OPERATOR[self.signs], self.signs == POSITIVE
        # In steps: what costly tactics may use, and what they have used.
        self.allowance, self.work = allowance, 0.0

    @cached_property
    def cloud(self) -> Cloud:
        """Points that satisfy the facts."""
        return guide(self.sequent.facts, frozenset(self.sequent.symbols))

    @cached_property
    def field(self) -> Field:
        """The field of the goal's expression."""
        return Field([self.expr], self.known.signs)

    @cached_property
    def poly(self) -> Poly:
        """The expression as a polynomial in the generators, or None if it has a denominator."""
        top, bottom = self.field.quotient(self.expr)
        return top if bottom.is_one() else None

    @cached_property
    def generators(self) -> dict[int, sp.Expr]:
        """The generators that occur, by index."""
        top, bottom = self.field.quotient(self.expr)
        degrees = zip(self.field.generators, top.degrees(), bottom.degrees(), strict=False)
        return {i: g for i, (g, above, below) in enumerate(degrees) if above > 0 or below > 0}

    @cached_property
    def buried(self) -> set[sp.Symbol]:
        """The symbols that occur inside a function or a power."""
        return {x for g in self.generators.values() if not g.is_Symbol for x in symbols_of(g)}

    def seen(self, expr: sp.Expr) -> SignSet:
        """The signs that an expression takes on the cloud."""
        return self.cloud.signs(expr)

    def side(self, expr: sp.Expr) -> int:
        """1 if the expression seems never negative, -1 if never positive, and otherwise 0."""
        for signs in (self.known.signs(expr), self.seen(expr)):
            if signs - ZERO and (signs <= NONNEGATIVE or signs <= NONPOSITIVE):
                return min(signs - ZERO)
        return 0

    def relative(self, poly: Poly) -> Array:
        """A polynomial in the goal's generators on the cloud, as `Cloud.relative` gives it."""
        powers = np.array(poly.monoms(), dtype=int).reshape(len(poly), poly.context().nvars())
        terms = np.outer([float(c) for c in poly.coeffs()], np.ones(self.cloud.size))
        with np.errstate(all="ignore"):
            for index, generator in self.generators.items():
                if powers[:, index].any():
                    degrees, which = np.unique(powers[:, index], return_inverse=True)
                    terms *= (self.cloud.values(generator) ** degrees[:, None])[which]
            return denoised(terms.sum(axis=0), np.abs(terms).sum(axis=0))

    def plausible(self, poly: Poly) -> bool:
        """Whether a polynomial in the goal's generators is nowhere negative on the cloud."""
        return not (self.relative(poly) < 0).any()

    def factored(self, top: Poly, bottom: Poly | None = None) -> sp.Expr:
        """A quotient in the goal's generators, as a product."""
        return product(*self.field.factors(top, self.field.one if bottom is None else bottom))

    def tidy(self, expr: sp.Expr) -> sp.Expr:
        """An expression as a product of irreducible factors."""
        return product(*factorise(expr, self.known.signs))

    def fresh(self, name: str) -> sp.Symbol:
        """A symbol that the sequent does not use."""
        return fresh(name, self.sequent.symbols)

    def as_sum(self, parts: Sequence[Term], final: bool = False) -> Iterator[Move]:
        """The moves that write the goal as this sum. A strict goal needs a positive term, or a reason."""
        parts = [part for part in parts if part.expr != 0]
        terms = tuple(part.expr for part in parts)
        choices: list[int | None] = [None]
        if self.strict:
            evident = [i for i, term in enumerate(terms) if self.known.signs(term) == POSITIVE]
            likely = [i for i, term in enumerate(terms) if self.seen(term) <= POSITIVE]
            choices = [evident[0]] if evident else [*likely[::-1][:2], None]
        for strict in choices:
            then = tuple(part.proof(i == strict) for i, part in enumerate(parts))
            yield Move("sum", (terms, strict), then, final and len(choices) == 1)


def lemma_term(weight: sp.Expr, lemma: Lemma, side: int = 1) -> Term:
    """weight times the hard side of a lemma, where both have the sign `side`."""
    hard = instance(*lemma).hard

    def proof(strict: bool) -> Move:
        op = (">" if side > 0 else "<") + ("" if strict else "=")
        by_lemma = Move("lemma", (lemma, op, False), (None, SIGN))
        return Move("product", (((weight, op), (hard, op)), sp.S.One), (None, by_lemma))

    return Term(weight * hard, proof)


Tactic = Callable[[Goal], Iterator[Move]]
