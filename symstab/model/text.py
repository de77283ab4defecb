"""Text with formulas in it, held so that it can be printed, typeset and evaluated.

`say` makes a `Text` from a template. A formula that the text claims to be true is wrapped in an `Assertion`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from string import Formatter
from typing import Any

import sympy as sp

from symstab.model.printer import to_text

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
    """The assertions that each term has the sign of the inequality `op`, or is zero."""
    return (Assertion(sp.Rel(term, 0, op[0] + "=", evaluate=False), given) for term in terms)


def printed(piece: Any) -> Any:
    """The formula that stands in the text."""
    return piece.shown if isinstance(piece, Assertion | SignedSum) else piece


def asserted(pieces: Iterable[Any]) -> Iterator[Assertion]:
    """All that these pieces of a text assert."""
    for piece in pieces:
        yield from piece.assertions() if hasattr(piece, "assertions") else ()


@dataclass(frozen=True)
class Text:
    """Running text: words and formulas in their order, with no markup.

    A part is plain words, a sympy object, a tuple of them that stands for a point, or an assertion. A report adds
    parts of its own, such as a typeset formula or a reference. The other fields describe a sentence of a proof.
    """

    parts: tuple[Any, ...] = ()
    # How many steps down in a proof this is, for views that indent.
    depth: int = 0
    # What the words assert without a formula.
    tacit: tuple[Assertion, ...] = field(default=(), compare=False, repr=False)
    # Whether it says that a step rests on z3.
    solver: bool = False
    # Whether it gives the values of a counterexample.
    counterexample: bool = False
    # A long side step, which a view may leave out if it says so.
    detail: bool = False
    # Where it announces the steps below it: what to say instead if they are left out.
    closed: "Text | None" = field(default=None, repr=False)
    # Set where it opens a passage that other proofs may share.
    shared: "Shared | None" = field(default=None, repr=False)

    @property
    def formulas(self) -> tuple[Any, ...]:
        """The parts that are not words, as they are printed."""
        return tuple(printed(part) for part in self.parts if not isinstance(part, str))

    def assertions(self) -> Iterator[Assertion]:
        """Each relation that the text asserts, with the hypotheses in force."""
        return asserted((*self.parts, *self.tacit))

    def __add__(self, other: Any) -> "Text":
        """This text, followed by anything that a slot of `say` takes."""
        if isinstance(other, list):
            return sum(listed(other), self)
        if isinstance(other, Text):
            parts, tacit = (*self.parts, *other.parts), (*self.tacit, *other.tacit)
            return replace(self, parts=parts, tacit=tacit, solver=self.solver or other.solver)
        empty = other is None or (isinstance(other, str) and not other)
        return self if empty else replace(self, parts=(*self.parts, other))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    def __str__(self) -> str:
        return "  " * self.depth + "".join(p if isinstance(p, str) else to_text(printed(p)) for p in self)


@dataclass(frozen=True)
class Shared:
    """The mark of a passage of `length` blocks. A view that has printed them before may cite them by `gist`."""

    length: int
    gist: Text


def say(template: str, *values: Any, **fields: Any) -> Text:
    """The text with `values` in the slots {} or {0}. A list becomes "a, b and c", and a text keeps its assertions.

    >>> x, y = sp.symbols("x y")
    >>> print(say("The point {} attracts{}.", (x, y), say(" if {}", [x > 0, y > 0])))
    The point (x, y) attracts if x > 0 and y > 0.
    """
    return sum((value for value, _ in filled(template, values)), Text(**fields))


def filled(template: str, values: Sequence[Any]) -> Iterator[tuple[Any, str]]:
    """The words of a template and the values of its slots in turn, each with what follows the colon in its slot."""
    position = count()
    for words, slot, layout, _ in Formatter().parse(template):
        yield words, ""
        if slot is not None:
            yield values[int(slot) if slot else next(position)], layout or ""


def listed(items: Iterable[Any], last: str = " and ") -> list[Any]:
    """The items with the words between them, as in "a, b and c"."""
    parts = [part for item in items for part in (", ", item)][1:]
    return [*parts[:-2], last, parts[-1]] if len(parts) > 1 else parts


def joined(texts: Iterable[Text], joint: str = " ") -> Text:
    """The texts that are not empty, with `joint` between them."""
    parts: list[Any] = [part for text in texts if text for part in (joint, text)]
    return sum(parts[1:], Text())
