"""The step that settles a loop of negative feedback, whatever its delays (Allwright's theorem)."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import factor
from symstab.algebra.relations import above, ordered
from symstab.algebra.signs.expressions import KINKED
from symstab.errors import CertificateError
from symstab.theorems.bounds.proof import BoundsProof, Result, exists


class LoopStep(TypedDict):
    """A loop of feedback, and its equilibrium as bounds on its states."""

    kind: Literal["loop"]
    # (state, decay, f)
    links: Sequence[tuple[sp.Symbol, sp.Expr, sp.Expr]]
    results: Sequence[Result]
    test: Literal["elasticity", "Schwarzian"]


def loop(proof: BoundsProof, step: LoopStep) -> None:
    """Allwright's theorem: a cyclic system with negative feedback converges, whatever its delays.

    Hypotheses: each state obeys x' = decay*(f(u) - x), where u is the one before it in a cycle, now or earlier, and
        decay > 0. The f are positive, monotone and continuous up to zero. They compose to a falling map g, which
        has no cycle of period two.
    Conclusion: the states of the loop tend to the equilibrium on every positive solution.
    Witness: the `links`, the equilibrium in `results`, and the `test` that excludes period two.
    Source: Allwright's theorem, proved below; for the Schwarzian derivative, Singer (1978).

    The liminf L and limsup U of a state are positive, with U <= g(L) and L >= g(U). So they are equal unless g has
    a cycle of period two. Either g shrinks distances in the logarithm; or its Schwarzian derivative is negative, so
    that the slope of g(g) has no positive local minimum, and that slope is at most 1 at the equilibrium.
    """
    system = proof.system
    point = {x: proof.evaluate(proof.number(value)) for _, x, _, value in step["results"]}
    links = {x: _link(proof, x, proof.number(d), proof.function(f)) for x, d, f in step["links"]}
    if links.keys() != point.keys() or not _is_cycle({x: system.state(u) for x, (u, _) in links.items()}):
        raise CertificateError("the states do not form one loop")
    gain = factor(sp.Mul(*(f.diff(u) for u, f in links.values())))
    proof.need_pointwise("the feedback is negative", above(-gain))
    for x, (_, f) in links.items():
        at_rest = sp.Eq(system.value_at(f, point), point[x], evaluate=False)
        proof.need_constant(f"{x} is at rest", sp.And(above(point[x]), at_rest))
    elasticity = factor(gain * sp.Mul(*(u / f for u, f in links.values())))
    if step["test"] == "elasticity":
        proof.need_pointwise("the elasticity of the loop is below 1 in size", above(1 + elasticity))
    else:
        bends = [_schwarzian(f, u) for u, f in links.values()]
        signs = [*(ordered(bend, 0, True) for bend in bends), above(-sp.Add(*bends))]
        proof.need_pointwise("the Schwarzian derivative is negative", sp.And(*signs))
        # At the equilibrium the gain equals the elasticity, which has the shorter formula.
        proof.need_constant("the gain is at most 1", ordered(-system.value_at(elasticity, point), 1, True))
    for name, x, upper, _ in step["results"]:
        proof.record(name, x, upper, point[x], "negative feedback")
    proof.facts += [above(value) for value in point.values()]


def _link(proof: BoundsProof, state: sp.Symbol, decay: sp.Expr, target: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
    system = proof.system
    sources = system.variables(target)
    if len(sources) != 1 or state not in system.positive or target.has(*KINKED):
        raise CertificateError("each state must be positive, and follow a smooth function of one other value")
    proof.need_constant(f"{state} decays", above(decay))
    rate = sp.Eq(system.rates[state], decay * (target - state), evaluate=False)
    proof.need_pointwise(f"{state} has this rate", rate)
    continuous = sp.And(exists(target), *domain(target))
    proof.need_pointwise(f"the supply of {state} is continuous", continuous, vanishing=sources)
    proof.need_pointwise(f"the supply of {state} is positive", above(target))
    proof.need_pointwise(f"the supply of {state} is smooth", sp.And(*domain(target, sources)))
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
