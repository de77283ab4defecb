"""The searches' one way to the prover."""

import copy
from functools import partial
from typing import Any

from symstab.prover.arguments import argue
from symstab.prover.decision import decide
from symstab.prover.results import Argument, Proof, Witness
from symstab.prover.statement import Statement
from symstab.runtime.budget import Budget
from symstab.runtime.sharing import shared
from symstab.theorems.registry import THEOREMS

# For a guess: a small budget of steps and no solver.
QUICK_SEARCH: dict[str, Any] = {"solver": False, "effort": 0.3}


class ClaimProver:
    """Calls the prover for one claim, within that claim's budget.

    Decided statements are cached, because a theorem asks again for what the search has just proved. So are those that
    it gave up on for want of steps. With `quick_only`, each call gets a small budget of steps and z3 is not used.
    """

    def __init__(self, seconds: float, quick_only: bool = False) -> None:
        self.budget, self.quick_only = Budget(seconds), quick_only
        # How often the prover, at full effort, could tell nothing. Similar statements would fare no better.
        self.stalls = 0
        # An undecided statement is kept under the options that it was tried with.
        self._proofs: dict[tuple[Statement, frozenset[Any] | None], Proof] = {}

    def limited(self, share: float) -> "ClaimProver":
        """A prover with the same cache, and this share of what is left of the budget."""
        other = copy.copy(self)
        other.budget = self.budget.share(share)
        return other

    def decide(self, statement: Statement, share: float = 0.3, **options: Any) -> Proof:
        """The verdict on a statement, for this share of what is left. The options are those of `prover.decide`."""
        proof = self._proof(statement, share, **options)
        self.stalls += proof.verdict == "undecided" and options.get("solver", not self.quick_only)
        return proof

    def argue(self, rule: str, posed: Any, witness: Witness, share: float = 0.4, **options: Any) -> Argument:
        """Apply a theorem, and try to prove its obligations. The options are those of `prover.argue`."""
        return argue(rule, THEOREMS[rule], posed, witness, prove=self._proof, share=share, **options)

    def _proof(self, statement: Statement, share: float, **options: Any) -> Proof:
        options = {"vacuity": False, **options, **(QUICK_SEARCH if self.quick_only else {})}
        tried = frozenset(options.items())
        # A proof that is known may not have looked at whether the hypotheses can hold.
        settled = None if options["vacuity"] else self._proofs.get((statement, None))
        if known := settled or self._proofs.get((statement, tried)):
            return known
        proof = shared(
            (decide, statement, tried), partial(decide, statement, share * self.budget.require(), **options)
        )
        if not proof.timed_out:
            self._proofs[statement, tried if proof.verdict == "undecided" else None] = proof
        return proof
