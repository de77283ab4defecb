"""Putting obligations to the prover, each only once."""

from collections.abc import Mapping
from contextvars import ContextVar
from functools import lru_cache

from symstab.prover.decision import decide
from symstab.prover.results import Argument, Needs, Proof, Witness
from symstab.prover.statement import Statement
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS

# Searches are budgeted in steps. The caller's deadline stops what runs away, so this limit is seldom met.
_SECONDS = 120.0
# True while a Lyapunov function is sought on this package's behalf.
CONSULTING = ContextVar("consulting", default=False)


@lru_cache(maxsize=4000)
def prove(statement: Statement, thorough: bool) -> Proof:
    if not thorough:
        return decide(statement, _SECONDS, refute=False, vacuity=False, solver=False, effort=0.15)
    quick = prove(statement, False)
    return quick if quick.holds else decide(statement, _SECONDS, vacuity=False, effort=0.6)


def meet(obligation: Statement | Needs, thorough: bool) -> Proof | Argument:
    return _stability(obligation) if isinstance(obligation, Needs) else prove(obligation, thorough)


@lru_cache(maxsize=100)
def _stability(needed: Needs) -> Proof | Argument:
    # The search for Lyapunov functions may ask for permanence in its turn: hence the late import, and the guard.
    from symstab.search.lyapunov.judge import judge_stability

    model, claim = needed.context
    token = CONSULTING.set(True)
    try:
        found = judge_stability(model, claim, _SECONDS).argument
    finally:
        CONSULTING.reset(token)
    return found if found and found.rule in needed.rules else Proof(None, "undecided")


def argument(
    name: str, posed: PosedClaim, witness: Witness, parts: Mapping[str, Argument] | None = None
) -> Argument:
    """Like `argue`, but it reuses the proofs that the search has found."""
    obligations = THEOREMS[name](posed, witness)
    met = {label: (parts or {}).get(label) or meet(one, True) for label, one in obligations.items()}
    proofs = {label: shown for label, shown in met.items() if isinstance(shown, Proof)}
    return Argument(
        name, witness, proofs, {k: shown for k, shown in met.items() if isinstance(shown, Argument)}
    )
