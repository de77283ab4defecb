"""What a written proof asserts, held so that it can be both printed and evaluated."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symstab.algebra import substitution
from symstab.model.printer import to_text
from symstab.model.symbols import fresh

Given = tuple[Any, ...]


@dataclass(frozen=True)
class Assertion:
    """A relation that a proof says is defined and true wherever `given` holds.

    `given` has the hypotheses in force at that place, and an equation for each name that the proof has brought
    in. It is not printed, so two assertions that read alike are equal.
    """

    shown: Any
    given: Given = field(compare=False, repr=False)

    def assertions(self) -> Iterator["Assertion"]:
        yield self

    def __str__(self) -> str:
        return to_text(self.shown)


@dataclass(frozen=True)
class SignedSum:
    """A sum that a proof says is `whole`, is `op` zero, and has no term of the other sign.

    The terms are kept apart, since sympy would merge one that is itself a sum with the others.
    """

    terms: tuple[sp.Expr, ...]
    whole: sp.Expr = field(compare=False, repr=False)
    op: str
    given: Given = field(compare=False, repr=False)

    @property
    def shown(self) -> sp.Expr:
        return sp.Add(*self.terms, evaluate=False)

    def assertions(self) -> Iterator[Assertion]:
        yield Assertion(sp.Eq(self.whole, self.shown, evaluate=False), self.given)
        yield Assertion(sp.Rel(self.shown, 0, self.op, evaluate=False), self.given)
        yield from termwise(self.terms, self.op, self.given)

    def __str__(self) -> str:
        return to_text(self.shown)


def termwise(terms: Iterable[sp.Expr], op: str, given: Given) -> Iterator[Assertion]:
    """That each term has the sign of the inequality `op`, or is zero."""
    return (Assertion(sp.Rel(term, 0, op[0] + "=", evaluate=False), given) for term in terms)


def printed(piece: Any) -> Any:
    """The formula that stands in the text."""
    return piece.shown if isinstance(piece, Assertion | SignedSum) else piece


def asserted(pieces: Iterable[Any]) -> Iterator[Assertion]:
    """All that these pieces of a text assert."""
    for piece in pieces:
        yield from piece.assertions() if hasattr(piece, "assertions") else ()


@dataclass(frozen=True)
class Scope:
    """What is in force at one place in a proof: the hypotheses, and the names that the reader knows.

    A certificate may reuse the name of a variable that it has removed. `renamed` gives such a name a new one.
    Formulas go in as the certificate has them, and come out as they are printed.
    """

    given: Given
    taken: frozenset[sp.Symbol]
    renamed: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=dict)

    def shown(self, formula: Any) -> Any:
        return substitution.replace(formula, self.renamed) if self.renamed else formula

    def asserts(self, relation: Any) -> Assertion:
        return Assertion(self.shown(relation), self.given)

    def supposing(self, *relations: Any) -> "Scope":
        return replace(self, given=(*self.given, *map(self.shown, relations)))

    def introducing(self, symbol: sp.Symbol) -> "Scope":
        name = fresh(symbol.name, self.taken)
        renamed = {**self.renamed, symbol: name} if name != symbol else self.renamed
        return Scope(self.given, self.taken | {name}, renamed)
