"""A level above which no state can set a record, for states that feed each other and limit themselves."""

import sympy as sp

from symstab.search.bounds.draft import BoundsDraft
from symstab.search.bounds.extremes import Box, terms
from symstab.search.bounds.levels import levels
from symstab.theorems.bounds.records import share_before


def bound_by_records(draft: BoundsDraft) -> bool:
    """Bound every state by a level above which none sets a record, and say whether that was proved."""
    system = draft.system
    if (
        len(system.states) < 2
        or system.positive != system.states
        or any(map(draft.proof.bounded, system.states))
    ):
        return False
    results: list[tuple[sp.Expr, ...]] = []
    trial, growth = draft.fork(), []
    for state in system.states:
        if (found := _level(trial, state)) is None:
            return False
        results.append((draft.name("M", [name for name, *_ in results]), state, *found[:2]))
        growth += [(state, *found[2])] if found[2] else []
    if added := trial.add({"kind": "records", "results": results, "growth": growth}):
        draft.adopt(trial)
    return added


def _level(draft: BoundsDraft, state: sp.Symbol) -> tuple[sp.Expr, sp.Expr, tuple[sp.Expr, ...]] | None:
    """The level above which the state sets no record, its rate at one, and any limit needed on its growth."""
    system, w, share = draft.system, draft.proof.unknown, sp.Dummy(real=True)
    rate = system.rates[state]
    growth: tuple[sp.Expr, ...] = ()
    intervals = {u: (sp.S.Zero, w) for u in system.variables(rate) if u != state}
    own = [u for u in intervals if system.state(u) == state]
    if len(own) == 1:
        gains = Box(draft, intervals).extreme(rate, True, intervals)
        found = terms(gains, [state, w]) if gains is not None else {}
        growth = (found.get(state, sp.S.Zero), found.get(w, sp.S.Zero))
        if not found.keys() <= {state, w} or not draft.prove_or_assume_positive(growth[0]):
            return None
        if not draft.prove_or_assume_positive(share_before(*growth, system.delay(own[0]))):
            return None
        intervals[own[0]] = (share * w, w)
    box = Box(draft, {**intervals, w: (sp.S.Zero, sp.oo)})
    box.signed = (w, share)
    most = box.extreme(rate.xreplace({state: w}), True)
    candidates = levels(box, most, True) if most is not None else ()
    best = next((c for c in candidates if all(map(draft.prove_or_assume_positive, c.when))), None)
    if best is None:
        return None
    level = best.level if box.sign(best.level) == 1 else sp.Max(1, best.level)
    names = {share: w, w: draft.proof.past}
    return level.xreplace(names), best.rate.xreplace(names), growth
