"""Steps aimed at a claimed bound: comparisons, and the fluctuation lemma."""

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.relations import above, ordered
from symstab.search.bounds.draft import BoundsDraft
from symstab.search.bounds.extremes import Box
from symstab.search.bounds.states import (
    Proposal,
    is_monomial,
    monomial_proposals,
    settle,
    state_proposals,
)
from symstab.search.bounds.sums import as_weights, share_out, sum_proposals

# A quantity, whether it is to be bounded above, and by what.
Target = tuple[sp.Expr, bool, sp.Expr]


def reached(draft: BoundsDraft, target: Target) -> bool:
    """Whether a bound in the draft is proved to be at least as sharp as the target."""
    quantity, upper, level = target
    ends = [bound.value for bound in draft.proof.on(quantity, upper)]
    ends += [sp.S.Zero] if not upper and quantity in draft.proof.positives else []
    return any(draft.shown(ordered(end, level, upper)) for end in reversed(ends))


def direct_bounds(draft: BoundsDraft, quantity: sp.Expr, upper: bool) -> Iterator[BoundsDraft]:
    """Drafts that each end in one more bound on the quantity, by comparison or from the bounds of its states."""
    for proposal in _proposals(draft, quantity, upper):
        if found := settle(proposal, persistent=False):
            yield found
    if quantity in draft.system.states:
        yield from _from_sums(draft, quantity) if upper else ()
    elif (level := Box(draft).extreme(quantity, upper)) is not None:
        step = {
            "kind": "implied",
            "name": draft.name("M" if upper else "m"),
            "quantity": quantity,
            "upper": upper,
        }
        if (trial := draft.fork()).add(step | {"level": level, "positive": _is_positive(draft, quantity)}):
            yield trial


def _is_positive(draft: BoundsDraft, quantity: sp.Expr) -> bool:
    """Strictly: a square of a difference is not."""
    return draft.sign(quantity) == 1 and draft.fork().apply(
        lambda proof: proof.need_pointwise("", above(quantity))
    )


def _proposals(draft: BoundsDraft, quantity: sp.Expr, upper: bool) -> Iterator[Proposal]:
    if quantity in draft.system.states:
        yield from state_proposals(draft, quantity, upper)
    elif is_monomial(draft, quantity):
        yield from monomial_proposals(draft, quantity, upper)
    elif weights := as_weights(draft, quantity):
        yield from sum_proposals(draft, weights, upper)


def _sums_with(
    draft: BoundsDraft, state: sp.Symbol
) -> Iterator[tuple[sp.Expr, dict[sp.Symbol, sp.Expr], sp.Expr]]:
    """Each bounded sum that holds the state, its weights, and the state's own."""
    for quantity in dict.fromkeys(bound.quantity for bound in draft.proof.bounds.values() if bound.upper):
        weights = as_weights(draft, quantity) if quantity.is_Add else None
        for variable, weight in (weights or {}).items():
            if draft.system.state(variable) == state:
                yield quantity, weights or {}, weight


def _from_sums(draft: BoundsDraft, state: sp.Symbol) -> Iterator[BoundsDraft]:
    for quantity, weights, _ in _sums_with(draft, state):
        for trial in direct_bounds(draft, quantity, True):
            share_out(trial, weights, trial.steps[-1]["name"], [state])
            yield trial


def by_barrier(draft: BoundsDraft, target: Target) -> bool:
    """Reach the target by the fluctuation lemma, for the quantity itself or for a sum that holds it."""
    quantity, upper, level = target
    if _barrier(draft, target):
        return True
    for whole, weights, weight in _sums_with(draft, quantity) if upper else ():
        if _barrier(draft, (whole, True, weight * level)):
            share_out(draft, weights, draft.steps[-1]["name"], [quantity])
            return True
    return False


def _barrier(draft: BoundsDraft, target: Target) -> bool:
    quantity, upper, level = target
    positive = _is_positive(draft, quantity)
    step = {
        "kind": "barrier",
        "name": draft.name("M" if upper else "m"),
        "quantity": quantity,
        "upper": upper,
    }
    step |= {
        "level": level,
        "positive": positive,
        "persists": positive and not upper and draft.shown(above(level)),
    }
    ends = (draft.best(x, side) for x in draft.system.states for side in (True, False))
    states = [bound.name for bound in ends if bound]
    sums = [b.name for b in draft.proof.bounds.values() if b.quantity.is_Add and b.quantity != quantity]
    relative = (False, True) if positive and not upper else (False,)
    options = (
        {"uses": uses, "relative": way}
        for uses in dict.fromkeys([(*states,), (*states, *sums)])
        for way in relative
    )
    return any(draft.add(step | option) for option in options)
