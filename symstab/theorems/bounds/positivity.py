"""Solutions with a positive history stay positive, and exist for all time.

Up to a finite time the delayed values stay in a compact part of the open orthant, so they count as constants.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symstab.errors import CertificateError
from symstab.theorems.bounds.proof import BoundsProof, Step, above, exists, ordered


def positivity(ledger: BoundsProof, floors: Sequence[Any]) -> None:
    """Each x' is at least x times a floor that is continuous up to the boundary.

    So no state reaches zero while the solution is bounded. A floor may be singular where an earlier state is zero.
    """
    system = ledger.system
    ledger.need_constant("the delays are positive", sp.And(*map(above, system.delays)))
    for x, rate in system.rates.items():
        if x not in system.positive:
            ledger.need_pointwise(f"the rate of {x} is continuous", exists(rate))
    pending = set(system.positive)
    for state, written in floors:
        floor_of(ledger, state, ledger.function(written), pending)
        pending.remove(state)
    if pending:
        raise CertificateError(f"{min(map(str, pending))} is not shown to stay positive")


def floor_of(ledger: BoundsProof, state: sp.Symbol, floor: sp.Expr, pending: set[sp.Symbol]) -> None:
    ledger.need_pointwise(f"the loss rate of {state} is continuous", exists(floor), vanishing=pending)
    ledger.need_pointwise(
        f"{state} stays positive", ordered(ledger.system.rates[state], state * floor, False)
    )
    ledger.floors[state] = floor


def no_blow_up(ledger: BoundsProof, stages: Sequence[Step]) -> None:
    """Group by group, a size W obeys W' <= a*(1 + W), with `a` continuous in the groups before it."""
    done: set[sp.Symbol] = set()
    for stage in stages:
        growth_of(ledger, stage, done)
        done |= {state for state, _ in stage["weights"]}
    if missing := set(ledger.system.states) - done:
        raise CertificateError(f"{min(map(str, missing))} is not shown to exist for all time")


def growth_of(ledger: BoundsProof, stage: Step, done: set[sp.Symbol]) -> None:
    system = ledger.system
    weights = {state: ledger.number(weight) for state, weight in stage["weights"]}
    rate = ledger.function(stage["rate"])
    if not weights.keys() <= set(system.states) or rate.has(*(set(system.states) - done)):
        raise CertificateError("a growth rate may depend only on states that are already known to exist")
    size, names = size_of(ledger, weights), ", ".join(map(str, weights))
    ledger.need_constant("the weights are positive", sp.And(*(above(w) for w in weights.values() if w != 1)))
    if system.variables(rate):
        ledger.need_pointwise(f"the growth rate of {names} is continuous", exists(rate), vanishing=done)
    ledger.need_pointwise(
        f"{names} cannot blow up", ordered(system.derivative(size), rate * (1 + size), True)
    )


def size_of(ledger: BoundsProof, weights: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sp.Add(*(w * (x if x in ledger.system.positive else x**2) for x, w in weights.items()))
