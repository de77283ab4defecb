"""A proof as prose and formulas. It holds sympy objects and no markup, so any view can render it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from string import Formatter
from typing import Any

import sympy as sp

from symstab.model.printer import to_text
from symstab.prover.explain.assertions import Assertion, Given, SignedSum, asserted, printed, termwise


@dataclass(frozen=True)
class Paragraph:
    """Running text. A part is plain words, a sympy object, a tuple of them that stands for a point, or an assertion."""

    parts: tuple[Any, ...]
    # How many steps down in a proof this is, for views that indent.
    depth: int = 0
    # A long side step, which a view may leave out if it says so.
    detail: bool = False
    # Set where this opens a passage that other proofs may share.
    shared: "Shared | None" = None
    # What the words assert without a formula.
    tacit: tuple[Assertion, ...] = field(default=(), compare=False, repr=False)
    # Whether it says that a step rests on z3.
    solver: bool = False
    # Whether it gives the values of a counterexample.
    counterexample: bool = False
    # For a paragraph that announces the steps below it: what to say instead if they are left out.
    closed: "Paragraph | None" = field(default=None, repr=False)

    def assertions(self) -> Iterator[Assertion]:
        return asserted((*self.parts, *self.tacit))

    def __str__(self) -> str:
        return "  " * self.depth + "".join(
            p if isinstance(p, str) else to_text(printed(p)) for p in self.parts
        )


@dataclass(frozen=True)
class Shared:
    """A view that has printed the same `length` blocks before may cite them, with `gist` as a clause."""

    length: int
    gist: Paragraph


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


@dataclass(frozen=True)
class Account:
    """Paragraphs and displayed formulas, in reading order."""

    blocks: tuple[Paragraph | Formula, ...] = ()

    def __add__(self, other: "Account") -> "Account":
        return Account((*self.blocks, *other.blocks))

    def __iter__(self) -> Iterator[Paragraph | Formula]:
        return iter(self.blocks)

    def __bool__(self) -> bool:
        return bool(self.blocks)

    def __str__(self) -> str:
        return "\n".join(map(str, self.blocks))

    @property
    def paragraphs(self) -> list[Paragraph]:
        return [block for block in self.blocks if isinstance(block, Paragraph)]

    def assertions(self) -> Iterator[Assertion]:
        """Each relation that the proof asserts pointwise, with the hypotheses in force."""
        return asserted(self.blocks)

    def changed(self, change: Callable[[Any], Any]) -> "Account":
        """With `change` applied to each formula, and to the hypotheses that it is asserted under."""
        change = cache(change)
        return Account(tuple(_changed(block, change) for block in self.blocks))


def _changed(item: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(item, Paragraph | Formula | Shared | Assertion | SignedSum):
        return replace(item, **{name: _changed(value, change) for name, value in vars(item).items()})
    if isinstance(item, tuple):
        return tuple(_changed(part, change) for part in item)
    return change(item) if isinstance(item, sp.Basic) else item


def say(template: str, *values: Any, depth: int = 0, **fields: Any) -> Paragraph:
    """A paragraph with `values` in the slots {} or {0}. A list becomes "a, b and c".

    >>> x, y = sp.symbols("x y")
    >>> print(say("The point {} attracts if {}.", (x, y), [x > 0, y > 0]))
    The point (x, y) attracts if x > 0 and y > 0.
    """
    parts: list[Any] = []
    for position, (words, slot, _, _) in enumerate(Formatter().parse(template)):
        parts += [words] if words else []
        if slot is not None:
            value = values[int(slot) if slot else position]
            parts += _listed(value) if isinstance(value, list) else [value]
    return Paragraph(tuple(parts), depth, **fields)


def passage(blocks: Iterable[Any], gist: Paragraph) -> list[Paragraph | Formula]:
    """The blocks, of which the first is a paragraph, marked as one passage. An empty gist needs no citing."""
    found = list(blocks)
    return [replace(first, shared=Shared(len(found), gist)) for first in found[:1]] + found[1:]


def _listed(items: list[Any]) -> list[Any]:
    joints = [*[", "] * (len(items) - 2), " and "]
    return [*items[:1], *(part for pair in zip(joints, items[1:], strict=False) for part in pair)]


def steps(lines: Iterable[Any]) -> Account:
    """The lines that `symstab.prover.explain` gives, as an account."""
    return Account(tuple(map(_step, lines)))


def _step(line: Any) -> Paragraph:
    closed = line.closed and _step(line.closed)
    return say(line.text, *line.slots, depth=line.depth, tacit=line.tacit, solver=line.solver, closed=closed)
