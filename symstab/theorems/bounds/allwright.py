"""The step that settles a loop of negative feedback, whatever its delays (Allwright's theorem)."""

from collections.abc import Mapping

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import factor
from symstab.errors import CertificateError
from symstab.theorems.bounds.proof import BoundsProof, Step, above, exists, ordered
from symstab.theorems.calculus.derivatives import KINKS


def loop(ledger: BoundsProof, step: Step) -> None:
    """Each state obeys x' = decay*(f(u) - x), where u is the one before it in a cycle, now or earlier.

    The f are positive and monotone, and compose to a falling map g. The liminf L and limsup U of a state are then
    positive, with U <= g(L) and L >= g(U). So they are equal unless g has a cycle of period two, which `test`
    rules out. Either g shrinks distances in the logarithm; or its Schwarzian derivative is negative, so that the
    slope of g(g) has no positive local minimum, and that slope is at most 1 at the equilibrium.
    """
    system = ledger.system
    point = {x: ledger.evaluate(ledger.number(value)) for _, x, _, value in step["results"]}
    links = {x: _link(ledger, x, ledger.number(d), ledger.function(f)) for x, d, f in step["links"]}
    if links.keys() != point.keys() or not _is_cycle({x: system.state(u) for x, (u, _) in links.items()}):
        raise CertificateError("the states do not form one loop")
    gain = factor(sp.Mul(*(f.diff(u) for u, f in links.values())))
    ledger.need_pointwise("the feedback is negative", above(-gain))
    for x, (_, f) in links.items():
        at_rest = sp.Eq(system.value_at(f, point), point[x], evaluate=False)
        ledger.need_constant(f"{x} is at rest", sp.And(above(point[x]), at_rest))
    elasticity = factor(gain * sp.Mul(*(u / f for u, f in links.values())))
    if step["test"] == "elasticity":
        ledger.need_pointwise("the elasticity of the loop is below 1 in size", above(1 + elasticity))
    else:
        bends = [_schwarzian(f, u) for u, f in links.values()]
        signs = [*(ordered(bend, 0, True) for bend in bends), above(-sp.Add(*bends))]
        ledger.need_pointwise("the Schwarzian derivative is negative", sp.And(*signs))
        # At the equilibrium the gain equals the elasticity, which has the shorter formula.
        ledger.need_constant("the gain is at most 1", ordered(-system.value_at(elasticity, point), 1, True))
    for name, x, upper, _ in step["results"]:
        ledger.record(name, x, upper, point[x], "negative feedback")
    ledger.facts += [above(value) for value in point.values()]


def _link(
    ledger: BoundsProof, state: sp.Symbol, decay: sp.Expr, target: sp.Expr
) -> tuple[sp.Symbol, sp.Expr]:
    system = ledger.system
    sources = system.variables(target)
    if len(sources) != 1 or state not in system.positive or target.has(*KINKS):
        raise CertificateError("each state must be positive, and follow a smooth function of one other value")
    ledger.need_constant(f"{state} decays", above(decay))
    rate = sp.Eq(system.rates[state], decay * (target - state), evaluate=False)
    ledger.need_pointwise(f"{state} has this rate", rate)
    continuous = sp.And(exists(target), *domain(target))
    ledger.need_pointwise(f"the supply of {state} is continuous", continuous, vanishing=sources)
    ledger.need_pointwise(f"the supply of {state} is positive", above(target))
    ledger.need_pointwise(f"the supply of {state} is smooth", sp.And(*domain(target, sources)))
    return sources[0], target


def _is_cycle(before: Mapping[sp.Symbol, sp.Symbol]) -> bool:
    start = state = next(iter(before), None)
    seen = set()
    while state in before and state not in seen:
        seen.add(state)
        state = before[state]
    return bool(before) and state == start and seen == before.keys()


def _schwarzian(function: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Times the square of the slope."""
    slope = factor(function.diff(variable))
    bend = factor(slope.diff(variable))
    return factor(slope * bend.diff(variable) - sp.Rational(3, 2) * bend**2)
