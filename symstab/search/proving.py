"""The time left for one claim, shared out among the attempts to settle it."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from symstab.errors import DeadlineError
from symstab.prover.arguments import argue
from symstab.prover.decision import decide
from symstab.prover.results import Argument, Proof
from symstab.prover.statement import Statement
from symstab.theorems.registry import THEOREMS

# For a guess: a small budget of steps and no solver.
QUICK_SEARCH = {"solver": False, "effort": 0.3}


class ClaimProver:
    """It also remembers what has been proved, since a rule asks again for what the search has just shown.

    A `quick_only` one never goes beyond a glance.
    """

    def __init__(self, seconds: float, quick_only: bool = False) -> None:
        self.seconds, self.quick_only = seconds, quick_only
        self.end = time.monotonic() + seconds
        # How often the prover, at full effort, could tell nothing. Similar statements would fare no better.
        self.stalls = 0
        self._settled: dict[Statement, Proof] = {}

    def left(self) -> float:
        remaining = self.end - time.monotonic()
        if remaining <= 0:
            raise DeadlineError(f"the search was stopped after {self.seconds:.3g} s")
        return remaining

    def decide(self, statement: Statement, share: float = 0.3, **options: Any) -> Proof:
        if statement in self._settled:
            return self._settled[statement]
        options = {"vacuity": False, **options, **(QUICK_SEARCH if self.quick_only else {})}
        proof = decide(statement, share * self.left(), **options)
        if proof.verdict != "undecided":
            self._settled[statement] = proof
        elif options.get("solver", True):
            self.stalls += 1
        return proof

    def argue(
        self, rule: str, posed: Any, witness: Mapping[str, Any], share: float = 0.4, **options: Any
    ) -> Argument:
        """The options are those of `symstab.prover.argue`."""
        obligations = THEOREMS[rule](posed, witness)
        known = {
            label: self._settled[goal]
            for label, goal in obligations.items()
            if isinstance(goal, Statement) and goal in self._settled
        }
        rest = {label: goal for label, goal in obligations.items() if label not in known}
        options |= QUICK_SEARCH if self.quick_only else {}
        argument = argue(rule, lambda *_: rest, posed, witness, timeout=share * self.left(), **options)
        proofs = {**argument.obligations, **known}
        self._settled |= {
            proof.statement: proof for proof in proofs.values() if proof.statement and proof.holds
        }
        return replace(
            argument, obligations={label: proofs[label] for label in obligations if label in proofs}
        )
