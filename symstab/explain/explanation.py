"""A proof as prose and formulas. It holds sympy objects and no markup, so any view can render it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import sympy as sp

from symstab.model.printer import to_text
from symstab.model.text import Assertion, Given, Shared, SignedSum, Text, asserted, termwise


@dataclass(frozen=True)
class Formula:
    """A displayed formula: `left`, then `relation`, then the sum of `terms`, and then `bound` if any.

    The terms are kept apart and in order, so that a view can break lines between them. With no terms,
    `left` is the whole formula. `relation` and the first item of `bound` are "=", "<", "<=", ">" or ">=".

    With `given`, it is asserted at each point where that holds, and a sum that is compared with zero has that
    sign term by term. Without, it is a definition or speaks of limits.
    """

    left: Any
    terms: tuple[sp.Expr, ...] = ()
    relation: str = "="
    bound: tuple[str, sp.Expr] | None = None
    punctuation: str = "."
    given: Given | None = field(default=None, compare=False, repr=False)

    def assertions(self) -> Iterator[Assertion]:
        if self.given is None:
            return
        if not self.terms:
            yield Assertion(self.left, self.given)
            return
        total = sp.Add(*self.terms, evaluate=False)
        yield Assertion(_related(self.left, self.relation, total), self.given)
        if self.bound:
            yield Assertion(_related(total, *self.bound), self.given)
            if self.bound[0] != "=" and self.bound[1] == 0:
                yield from termwise(self.terms, self.bound[0], self.given)

    def __str__(self) -> str:
        several = len(self.terms) > 1
        terms = (f"({to_text(term)})" if several and term.is_Add else to_text(term) for term in self.terms)
        right = " + ".join(terms).replace("+ -", "- ")
        words = [to_text(self.left), *((self.relation, right) if self.terms else ())]
        words += [self.bound[0], to_text(self.bound[1])] if self.bound else []
        return f"    {' '.join(words)}{self.punctuation}"


def _related(left: sp.Expr, relation: str, right: sp.Expr) -> Any:
    return sp.Rel(left, right, "==" if relation == "=" else relation, evaluate=False)


Blocks = Iterator[Text | Formula]


@dataclass(frozen=True)
class Explanation:
    """A proof written out: text and displayed formulas, in their order."""

    blocks: tuple[Text | Formula, ...] = ()

    @classmethod
    def of(cls, *blocks: Text | Formula) -> "Explanation":
        return cls(blocks)

    def __add__(self, other: "Explanation") -> "Explanation":
        return Explanation.of(*self.blocks, *other.blocks)

    def __iter__(self) -> Blocks:
        return iter(self.blocks)

    def __bool__(self) -> bool:
        return bool(self.blocks)

    def __str__(self) -> str:
        return "\n".join(map(str, self.blocks))

    @property
    def paragraphs(self) -> list[Text]:
        return [block for block in self.blocks if isinstance(block, Text)]

    def assertions(self) -> Iterator[Assertion]:
        """Each relation that the proof asserts pointwise, with the hypotheses in force."""
        return asserted(self.blocks)

    def changed(self, change: Callable[[Any], Any]) -> "Explanation":
        """With `change` applied to each formula, and to the hypotheses that it is asserted under."""
        change = cache(change)
        return Explanation.of(*(_changed(block, change) for block in self.blocks))


def _changed(item: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(item, Text | Formula | Shared | Assertion | SignedSum):
        return replace(item, **{name: _changed(value, change) for name, value in vars(item).items()})
    if isinstance(item, tuple):
        return tuple(_changed(part, change) for part in item)
    return change(item) if isinstance(item, sp.Basic) else item


def displayed(relations: Sequence[Any], given: Given | None = None) -> Blocks:
    """A formula for each relation, with commas between them and a full stop after the last."""
    return (Formula(r, punctuation="." if r is relations[-1] else ",", given=given) for r in relations)


def passage(blocks: Iterable[Any], gist: Text) -> list[Text | Formula]:
    """The blocks, of which the first is a paragraph, marked as one passage. An empty gist needs no citing."""
    found = list(blocks)
    return [replace(first, shared=Shared(len(found), gist)) for first in found[:1]] + found[1:]
