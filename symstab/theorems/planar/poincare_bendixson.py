"""Global stability in the plane, by Poincaré and Bendixson."""

from dataclasses import replace

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero
from symstab.errors import CertificateError
from symstab.model.model import Model
from symstab.prover.results import Needs, Witness
from symstab.theorems.calculus.derivatives import KINKS, partial
from symstab.theorems.frame import zero
from symstab.theorems.lyapunov.region import NONNEGATIVE, POSITIVE, REAL, StabilityRegion
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim

NO_CYCLES, PERMANENT, BOUNDED = "there is no cycle", "the model is permanent", "solutions are bounded"


def is_planar(model: Model) -> bool:
    return len(model.states) == 2 and not model.lags and not any(rate.has(*KINKS) for rate in model.steady)


def in_quadrant(model: Model) -> bool:
    return is_planar(model) and not model.real & set(model.states)


def restated(posed: PosedClaim, kind: str) -> PosedClaim:
    """A claim of another kind with the same hypotheses, the existence of the equilibrium among them."""
    model, claim = posed
    # Naming a star is what makes a claim take the equilibrium for granted.
    first = model.states[0]
    exists = against_zero(sp.Ge, model.stars[first] ** (2 if first in model.real else 1))
    return PosedClaim(model, replace(claim, show=kind, given=(*claim.given, exists), along="model"))


def _quadrant(posed: PosedClaim, witness: Witness, kind: str) -> StabilityRegion:
    if not in_quadrant(posed.model):
        raise CertificateError("the theorem is for two smooth equations in non-negative states")
    return _plane(posed, witness, kind)


def _plane(posed: PosedClaim, witness: Witness, kind: str) -> StabilityRegion:
    model = posed.model
    if not is_planar(model):
        raise CertificateError("the theorem is for two smooth equations without delays")
    ranges = {state: REAL if state in model.real else kind for state in model.states}
    system = StabilityRegion(posed, {"solved": witness["solved"], "ranges": ranges})
    if system.setting.restrictions:
        raise CertificateError("the theorem is for the whole domain")
    system.need_well_posed()
    return system


def _need_sink(system: StabilityRegion) -> None:
    (a, b), (c, d) = ([partial(rate, x) for x in system.states] for rate in system.rates.values())
    sink = sp.And(
        against_zero(sp.Lt, system.at_rest(a + d)), against_zero(sp.Gt, system.at_rest(a * d - b * c))
    )
    system.need("the equilibrium is a sink", system.statement(sink))


def _need_alone(system: StabilityRegion, label: str) -> None:
    same = sp.And(*(zero(state - value) for state, value in system.point.items()))
    system.need(label, system.statement(same, map(zero, system.rates.values())))


def planar_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """Positive solutions keep away from the edge, there is no cycle, and each positive equilibrium is a sink.

    So every positive solution tends to a sink. The basins are open and the quadrant is connected, so there is
    only one.
    """
    model, claim = posed
    system = _quadrant(posed, witness, POSITIVE)
    _need_sink(system)
    # Unless the hypotheses single it out, the equilibrium in question is any positive one.
    singled_out = any(part.has(*model.stars.values()) for part in system.setting.parameters)
    if singled_out or claim.at != "interior":
        _need_alone(system, "there is no other positive equilibrium")
    system.need(NO_CYCLES, Needs(restated(posed, "no_cycles"), ("no_cycles",)))
    system.need(PERMANENT, Needs(restated(posed, "permanent"), ("bounds.permanent",)))
    return system.obligations


def exclusion_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """For x' = x F and y' = y G, with x the `survivor`: a sink (x*, 0) attracts if nothing else can.

    Take the limit set of a bounded positive solution, and suppose that it misses the sink, and so the positive
    x-axis. There is no positive equilibrium, and so no cycle: a positive orbit in the set would tend to
    equilibria on the y-axis. Otherwise the set lies in that axis. Either way x tends to zero while spending
    almost all its time near equilibria at which F > 0, which cannot be.
    """
    system = _quadrant(posed, witness, NONNEGATIVE)
    x, y = system.states[:: 1 - 2 * system.states.index(witness["survivor"])]
    first, second = (factor(system.rates[state] / state) for state in (x, y))
    level = system.point[x]
    system.need("the growth rates are smooth", system.statement(system.smooth([first, second])))
    decays = (against_zero(sp.Lt, system.at_rest(slope)) for slope in (partial(first, x), second))
    sink = sp.And(against_zero(sp.Gt, level), zero(system.point[y]), *decays)
    system.need("the equilibrium is a sink on an axis", system.statement(sink))
    towards = against_zero(sp.Lt, (x - level) * first.xreplace({y: sp.S.Zero}))
    system.need(
        f"it attracts where {y} = 0", system.statement(towards, [x > 0, against_zero(sp.Ne, x - level)])
    )
    invades = against_zero(sp.Gt, first.xreplace({x: sp.S.Zero}))
    for rest in (y, second.xreplace({x: sp.S.Zero})):
        system.need(f"{x} grows at each equilibrium without it", system.statement(invades, [zero(rest)]))
    coexistence = [x > 0, y > 0, zero(first), zero(second)]
    system.need("there is no positive equilibrium", system.statement(sp.false, coexistence, everywhere=False))
    system.need(BOUNDED, Needs(restated(posed, "bounded"), ("bounds.bounded",)))
    return system.obligations


def lone_sink_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """Solutions are bounded, and the only equilibrium of the closed domain is a sink.

    A limit set that misses the sink is a cycle. A cycle surrounds an equilibrium, so there is none if the sink
    lies on the edge.
    """
    system = _plane(posed, witness, NONNEGATIVE)
    _need_sink(system)
    _need_alone(system, "there is no other equilibrium")
    if not any(system.point[state] == 0 for state in system.signs):
        system.need(NO_CYCLES, Needs(restated(posed, "no_cycles"), ("no_cycles",)))
    system.need(BOUNDED, Needs(restated(posed, "bounded"), ("bounds.bounded",)))
    return system.obligations
