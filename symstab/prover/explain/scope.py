"""The hypotheses and the names that are in force at one place in a proof."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symstab.algebra import substitution
from symstab.model.symbols import fresh
from symstab.model.text import Assertion, Given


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
