"""The step that bounds several states at once, when each can be bounded only in terms of the others."""

import sympy as sp

from symstab.errors import CertificateError
from symstab.theorems.bounds.proof import BoundsProof, Step, above, exists, ordered

Growth = tuple[sp.Expr, sp.Expr]  # g and s in x' <= g*x + s*v


def records(ledger: BoundsProof, step: Step) -> None:
    """Let v be the largest value that any state has had. No state sets a new record above its level.

    So the solution is bounded, and the same inequality at its limit points bounds each limsup by the top level.
    In a level, w stands for the share of v that the state is known to have had a delay before its record.
    """
    system = ledger.system
    if {x for _, x, *_ in step["results"]} != set(system.states) or system.positive != system.states:
        raise CertificateError("every state must be positive, and have a level")
    growth = {x: (ledger.number(rate), ledger.number(supply)) for x, rate, supply in step["growth"]}
    levels = [_no_record(ledger, x, level, most, growth.get(x)) for _, x, level, most in step["results"]]
    for name, x, *_ in step["results"]:
        ledger.record(name, x, True, sp.Max(*levels, evaluate=False), "records")


def _no_record(
    ledger: BoundsProof, x: sp.Symbol, level: sp.Expr, most: sp.Expr, growth: Growth | None
) -> sp.Expr:
    """At a record x' is at `most` a function of v, which is negative above the level."""
    system, v, w = ledger.system, ledger.past, ledger.unknown
    level = ledger.read(level, {*ledger.constants, w}, "a level", moving=False)
    most = ledger.read(most, {*ledger.constants, w, v}, "a rate", moving=False)
    rate, others = system.rates[x], [u for u in system.variables(system.rates[x]) if u != x]
    known, share = [above(v), *(ordered(u, v, True) for u in others)], sp.S.One
    if growth:
        (own,) = (u for u in others if system.state(u) == x)
        share = share_before(*growth, system.delay(own))
        ledger.need_constant(f"{x} grows at a positive rate", above(growth[0]))
        ledger.need_constant(f"{x} cannot rise from nothing within a delay", above(share))
        ledger.need_pointwise(
            f"the growth of {x} is limited", ordered(rate, growth[0] * x + growth[1] * v, True), known
        )
        known = [*(fact for fact in known if fact.lhs != own), ordered(own, w * v, False)]
    ledger.need_pointwise(f"the rate of {x} is continuous", exists(rate), vanishing=others)
    ledger.need_pointwise(
        f"the rate of {x} at a record", ordered(rate.xreplace({x: v}), most, True), [*known, above(w)]
    )
    ledger.need_pointwise(f"the level of {x} is positive", above(level), [above(w)])
    ledger.need_pointwise(f"{x} sets no record", above(-most), [above(w), above(v), above(v, level)])
    return level.xreplace({w: share})


def share_before(rate: sp.Expr, supply: sp.Expr, delay: sp.Expr) -> sp.Expr:
    """If x' <= rate*x + supply*v and x is now v, then a delay ago it was at least this times v."""
    rise = sp.exp(rate * delay)
    return (1 - supply * (rise - 1) / rate) / rise
