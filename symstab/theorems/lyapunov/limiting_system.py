"""Global stability by way of the limiting system, when a total of the states settles by itself."""

from dataclasses import replace
from typing import Any, TypedDict

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero, zero
from symstab.errors import CertificateError
from symstab.model.symbols import TIME
from symstab.prover.results import Witness
from symstab.theorems.calculus.derivatives import anchored, moved, partial
from symstab.theorems.frame import Frame
from symstab.theorems.lyapunov.direct_method import LyapunovWitness, lyapunov_rule
from symstab.theorems.lyapunov.region import StabilityRegion
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim


class Total(Frame):
    """The sum N of all the states, with N' = `decay` * (`level` - N), and the state that it takes the place of."""

    def __init__(self, posed: PosedClaim, witness: Witness) -> None:
        super().__init__(posed)
        if self.signs.keys() != set(self.states) or witness["state"] not in self.states:
            raise CertificateError("the limiting system is for non-negative states")
        self.state, self.sum = witness["state"], sp.Add(*self.states)
        self.level, self.decay = self.constant(witness["level"]), self.constant(witness["decay"])
        if self.level.has(*self.model.stars.values()):
            raise CertificateError("the limit of the total must be given in the parameters")
        self.value = self.level - self.sum + self.state

    def settles(self) -> Any:
        """The condition that the total tends to its level. One that is conserved must be there by hypothesis."""
        return sp.S(self.level in conserved_levels(self)) if self.decay == 0 else self.decay > 0

    def limiting(self) -> PosedClaim:
        """The other equations on N = level, and the claim about them. Its hypotheses follow from the claim's."""
        model, claim, stars = self.model, self.claim, self.model.stars
        gone = {self.state: self.value, stars[self.state]: self.value.xreplace(stars)}

        def kept(relations: tuple) -> tuple:
            return tuple(
                moved(relation, gone) for relation in relations if not relation.has(TIME, *self.states)
            )

        equations = {x: moved(rate, gone) for x, rate in model.equations.items() if x != self.state}
        table = {} if claim.at == "interior" else claim.at
        at = FrozenMap({x: value.xreplace(gone) for x, value in table.items() if x != self.state})
        if table and not at:
            raise CertificateError("the equilibrium is given only by the state that is removed")
        smaller = model.changed(
            equations=FrozenMap(equations),
            cancelled=(),
            assume=kept(model.assume),
            claims=(),
            definitions=FrozenMap(),
            history=FrozenMap(),
            economics=None,
        )
        return PosedClaim(
            smaller, replace(claim, given=kept(claim.given), at=at or "interior", using=None, coordinates=())
        )


def conserved_levels(frame: Frame) -> list[sp.Expr]:
    """The values at which a hypothesis holds the sum of the states, and so that of the equilibrium."""
    surfaces = (r.args for r in frame.setting.restrictions if isinstance(r, sp.Eq))
    pairs = (pair for sides in surfaces for pair in (sides, sides[::-1]))
    return [
        level
        for total, level in pairs
        if total == sp.Add(*frame.states) and not level.has(TIME, *frame.states)
    ]


class LimitWitness(TypedDict):
    """A `Total`, and a Lyapunov function of its limiting system."""

    state: sp.Symbol
    level: sp.Expr
    decay: sp.Expr
    inner: LyapunovWitness


def limit_rule(posed: PosedClaim, witness: LimitWitness) -> Obligations:
    """Global stability by a Lyapunov function of the limiting system.

    Hypotheses: the states stay non-negative. Their sum N has N' = decay*(level - N) with both positive, or is
        conserved and held at the level by a hypothesis. `lyapunov_rule` holds on all of N = level, and off it V'
        changes in proportion to N - level.
    Conclusion: the equilibrium is globally asymptotically stable.
    Witness: the `level` and `decay`, the `state` that is removed, and the `inner` witness for `lyapunov_rule`.
    Source: the argument below, with LaSalle (1960).

    Solutions stay non-negative and N tends exponentially to its level, so they are bounded. Along them V' differs
    from its limiting value by N - level times a continuous function, which has a finite integral, small if the
    start is near the equilibrium. So V is bounded and converges, and LaSalle's principle applies.
    """
    total, inner = Total(posed, witness), witness["inner"]
    rates, alive = total.model.equations, [against_zero(sp.Gt, total.sum)]
    gap = sp.Add(*rates.values()) - total.decay * (total.level - total.sum)
    total.need("the total settles by itself", total.statement(zero(gap), alive))
    total.need("the total settles by itself", total.statement(sp.And(total.settles(), total.level > 0)))
    total.need("the full equations are defined", total.statement(total.smooth(rates.values()), alive))
    for state, rate in rates.items():
        inward = total.statement(against_zero(sp.Ge, rate), [sp.Eq(state, 0), *alive])
        total.need(f"{state} stays non-negative", inward)
    limiting = total.limiting()
    region = StabilityRegion(limiting, inner)
    if region.walls or region.linear or inner["rest"].has(TIME) or inner.get("memory"):
        raise CertificateError("the limiting system needs a Lyapunov function on its whole domain")
    function = anchored(inner["function"] + inner["rest"])
    changes = (partial(function, x) * (rates[x] - limiting[0].equations[x]) for x in region.states)
    effect = factor(sp.Add(*changes) / (total.sum - total.level))
    if total.decay != 0:
        if effect.has(sp.Integral):
            raise CertificateError("the slopes of V must be in closed form")
        total.need("the total disturbs V' in proportion", total.statement(sp.And(*domain(effect)), alive))
    for label, obligation in lyapunov_rule(limiting, inner).items():
        total.obligations.enter(label, obligation)
    total.need_defined_as_typed()
    return total.obligations
