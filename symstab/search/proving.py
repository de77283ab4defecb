"""The time left for one claim, shared out among the attempts to settle it."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from symstab.errors import DeadlineError
from symstab.prover import Argument, Proof, Statement, argue, decide
from symstab.theorems.old_lyapunov import RULES

# For a guess: a small budget of steps and no solver.
GLANCE = {"solver": False, "effort": 0.3}


class Clock:
    """It also remembers what has been proved, since a rule asks again for what the search has just shown.

    A `hasty` one never goes beyond a glance.
    """

    def __init__(self, seconds: float, hasty: bool = False) -> None:
        self.seconds, self.hasty = seconds, hasty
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
        options = {"vacuity": False, **options, **(GLANCE if self.hasty else {})}
        proof = decide(statement, share * self.left(), **options)
        if proof.verdict != "undecided":
            self._settled[statement] = proof
        elif options.get("solver", True):
            self.stalls += 1
        return proof

    def argue(
        self, rule: str, context: Any, witness: Mapping[str, Any], share: float = 0.4, **options: Any
    ) -> Argument:
        """The options are those of `symstab.prover.argue`."""
        obligations = RULES[rule](context, witness)
        known = {
            label: self._settled[goal]
            for label, goal in obligations.items()
            if isinstance(goal, Statement) and goal in self._settled
        }
        rest = {label: goal for label, goal in obligations.items() if label not in known}
        options |= GLANCE if self.hasty else {}
        argument = argue(rule, lambda *_: rest, context, witness, timeout=share * self.left(), **options)
        proofs = {**argument.obligations, **known}
        self._settled |= {
            proof.statement: proof for proof in proofs.values() if proof.statement and proof.holds
        }
        return replace(
            argument, obligations={label: proofs[label] for label in obligations if label in proofs}
        )
