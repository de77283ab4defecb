"""The step that bounds several states at once, when each can be bounded only in terms of the others."""

from collections.abc import Sequence
from typing import Literal, TypedDict

import sympy as sp

from symstab.algebra.relations import above, ordered
from symstab.errors import CertificateError
from symstab.theorems.bounds.proof import BoundsProof, exists

Growth = tuple[sp.Expr, sp.Expr]  # g and s in x' <= g*x + s*v


class RecordsStep(TypedDict):
    """A level for each state."""

    kind: Literal["records"]
    # (the name of the bound, the state, its level, its greatest rate at a record)
    results: Sequence[tuple[sp.Symbol, sp.Symbol, sp.Expr, sp.Expr]]
    # (the state, g, s), as in `Growth`
    growth: Sequence[tuple[sp.Symbol, sp.Expr, sp.Expr]]


def records(proof: BoundsProof, step: RecordsStep) -> None:
    """A bound on all the states at once, by their records.

    Hypotheses: every state is positive. With v the largest value that any state has had, a state that is at v above
        its level is falling.
    Conclusion: the greatest level bounds the limsup of each state.
    Witness: each state's level and its greatest rate at a record; for some states, a limit on their `growth`.
    Source: the argument below, in the manner of Razumikhin (1956).

    No state sets a new record above its level. So the solution is bounded, and the same inequality at its limit
    points bounds each limsup by the top level. In a level, w stands for the share of v that the state is known to
    have had a delay before its record.
    """
    system = proof.system
    if {x for _, x, *_ in step["results"]} != set(system.states) or system.positive != system.states:
        raise CertificateError("every state must be positive, and have a level")
    growth = {x: (proof.number(rate), proof.number(supply)) for x, rate, supply in step["growth"]}
    levels = [_no_record(proof, x, level, most, growth.get(x)) for _, x, level, most in step["results"]]
    for name, x, *_ in step["results"]:
        proof.record(name, x, True, sp.Max(*levels, evaluate=False), "records")


def _no_record(
    proof: BoundsProof, x: sp.Symbol, level: sp.Expr, most: sp.Expr, growth: Growth | None
) -> sp.Expr:
    """At a record x' is at `most` a function of v, which is negative above the level."""
    system, v, w = proof.system, proof.past, proof.unknown
    level = proof.read(level, {*proof.constants, w}, "a level", moving=False)
    most = proof.read(most, {*proof.constants, w, v}, "a rate", moving=False)
    rate, others = system.rates[x], [u for u in system.variables(system.rates[x]) if u != x]
    known, share = [above(v), *(ordered(u, v, True) for u in others)], sp.S.One
    if growth:
        (own,) = (u for u in others if system.state(u) == x)
        share = share_before(*growth, system.delay(own))
        proof.need_constant(f"{x} grows at a positive rate", above(growth[0]))
        proof.need_constant(f"{x} cannot rise from nothing within a delay", above(share))
        proof.need_pointwise(
            f"the growth of {x} is limited", ordered(rate, growth[0] * x + growth[1] * v, True), known
        )
        known = [*(fact for fact in known if fact.lhs != own), ordered(own, w * v, False)]
    proof.need_pointwise(f"the rate of {x} is continuous", exists(rate), vanishing=others)
    proof.need_pointwise(
        f"the rate of {x} at a record", ordered(rate.xreplace({x: v}), most, True), [*known, above(w)]
    )
    proof.need_pointwise(f"the level of {x} is positive", above(level), [above(w)])
    proof.need_pointwise(f"{x} sets no record", above(-most), [above(w), above(v), above(v, level)])
    return level.xreplace({w: share})


def share_before(rate: sp.Expr, supply: sp.Expr, delay: sp.Expr) -> sp.Expr:
    """The least share of its record that a state had a delay before.

    If x' <= rate*x + supply*v and x is now v, then a delay ago it was at least this times v.
    """
    rise = sp.exp(rate * delay)
    return (1 - supply * (rise - 1) / rate) / rise
