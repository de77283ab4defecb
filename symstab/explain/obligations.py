"""What the accounts of the linearisation and of existence share: goals to quote, and their grounds."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.explain.account import Formula, Paragraph, say
from symstab.explain.notation import Notation
from symstab.prover.explain.assertions import Assertion
from symstab.prover.results import GUARD, Argument, Proof

Blocks = Iterator[Paragraph | Formula]

_ROUTINE = (
    GUARD,
    "the hypotheses give",
    "the point is in",
    "the equations are smooth",
    "the function is continuous",
    "a delay is not negative",
    "an entry keeps its sign",
    "a coordinate is defined",
    "an end of the interval is defined",
)


class Obligations:
    """The obligations of an argument, by the starts of their labels. Those never asked for are told last."""

    def __init__(self, argument: Argument, notation: Notation) -> None:
        self.notation = notation
        self.untold = {label: proof for label, proof in argument.obligations.items() if proof.statement}

    def has(self, *starts: str) -> bool:
        return any(label.startswith(starts) for label in self.untold)

    def goals(self, *starts: str) -> list[Assertion]:
        found = (p.statement for label, p in self.untold.items() if label.startswith(starts) and p.statement)
        notation = self.notation
        return [*dict.fromkeys(Assertion(notation.short(s.goal), notation.under(s)) for s in found)]

    def since(self, *starts: str) -> list[Any]:
        """The parts of the clause ", since ...", which quotes the goals. Empty if they are only numbers."""
        goals = [goal for goal in self.goals(*starts) if goal.shown.free_symbols]
        return list(say(", since {}", goals).parts) if goals else []

    def grounds(self, *starts: str) -> Blocks:
        """The steps that these need, once they have been asserted."""
        labels = [label for label in self.untold if label.startswith(starts)]
        yield from self.notation.remarks([self.untold.pop(label) for label in labels])

    def asserted(self, words: Paragraph, *starts: str) -> Blocks:
        """The words, the goals that justify them, and the grounds of those."""
        if self.has(*starts):
            yield replace(words, parts=(*words.parts, *self.since(*starts), "."))
            yield from self.grounds(*starts)

    def rest(self) -> Blocks:
        """Identities and definedness are left to the certificate."""
        for label in [label for label, proof in self.untold.items() if not _is_routine(label, proof)]:
            if label in self.untold:
                yield from self.asserted(say("Also, {}", label.rsplit(" (", 1)[0]), label)


def _is_routine(label: str, proof: Proof) -> bool:
    return label.startswith(_ROUTINE) or isinstance(proof.statement and proof.statement.goal, sp.Eq | sp.Ne)
