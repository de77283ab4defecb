"""Rules that exhibit a solution or parameter values: against permanence, or against a claim."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict

import sympy as sp

from symstab.algebra.cancelled import substituted
from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.domain import domain
from symstab.algebra.relations import above, ordered
from symstab.algebra.signs import evident
from symstab.algebra.signs.values import truth
from symstab.errors import CertificateError
from symstab.model.symbols import Quantity, liminf, limsup
from symstab.prover.results import Needs
from symstab.theorems.bounds.attractors import bare
from symstab.theorems.bounds.conclusions import require_no_restrictions, require_show
from symstab.theorems.bounds.positivity import positivity
from symstab.theorems.bounds.proof import BoundsProof, exists
from symstab.theorems.bounds.rates import DelayedRates
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim, needs_equilibrium, setting_of
from symstab.theorems.witness import Pairs

Point = Mapping[sp.Symbol, sp.Expr]

NOT_PERMANENT = ("bounds.attracting_boundary", "bounds.no_recovery", "bounds.extinction")
# What proves the opposite of each kind of claim, and the claim that those rules are asked about.
OPPOSITES = {
    "permanent": ("not_permanent", NOT_PERMANENT),
    "not_permanent": ("permanent", ("bounds.permanent",)),
    "bounded": ("bounded", ("bounds.unbounded",)),
}


class BoundaryWitness(TypedDict):
    """An equilibrium, as (state, coordinate)."""

    point: Pairs


def attracting_boundary_rule(posed: PosedClaim, witness: BoundaryWitness) -> Obligations:
    """A boundary equilibrium that attracts a positive solution.

    Hypotheses: the claim does not restrict the states, and the equations are smooth at the equilibrium. The
        linearisation of its absent states is closed and cooperative, and minus its matrix is a non-singular
        M-matrix.
    Conclusion: the model is not permanent.
    Witness: the `point`.
    Source: the stable manifold theorem: Hale and Verduyn Lunel (1993). For M-matrices, Berman and Plemmons (1994).

    The absent states decay near a boundary equilibrium, so its stable manifold holds a positive history.
    """
    require_show(posed, "not_permanent")
    proof = BoundsProof(*posed)
    require_no_restrictions(proof)
    if not limit_of_a_solution(proof, witness["point"])[1]:
        raise CertificateError("the equilibrium is not on the boundary")
    return proof.obligations


def limit_of_a_solution(proof: BoundsProof, pairs: Any) -> tuple[Point, list[sp.Symbol]]:
    """Oblige a point to be the limit of a solution with a positive history. Returns it, and its absent states."""
    system = proof.system
    point = {x: proof.number(dict(pairs)[x]) for x in system.states}
    absent = [x for x in system.positive if point[x] == 0]
    present = [above(point[x]) for x in system.positive if x not in absent]
    present += [exists(point[x]) for x in system.states if x not in system.positive]
    proof.need_constant("the other coordinates are positive", sp.And(*present))
    for x, rate in system.rates.items():
        variables = system.variables(rate)
        if any(system.variables(kink) for kink in rate.atoms(sp.Abs, sp.Min, sp.Max)) and absent:
            raise CertificateError(f"the rate of {x} may have a corner")
        proof.need_constant(
            f"the rate of {x} is smooth there", _all_at(system, domain(rate, variables), point)
        )
        proof.need_constant(f"{x} is at rest", sp.Eq(system.value_at(rate, point), 0, evaluate=False))
    for label, goal in decay_conditions(system, point, absent):
        proof.need_constant(label, goal)
    return point, absent


def decay_conditions(
    system: DelayedRates, point: Point, absent: Sequence[sp.Symbol]
) -> list[tuple[str, Any]]:
    """The labelled conditions under which the absent states decay near the point.

    The linearisation of the absent states is closed and cooperative, and minus its matrix is an M-matrix.
    """
    found = [("the delays are positive", above(delay)) for delay in system.delays] if absent else []
    entry = {(x, y): sp.S.Zero for x in absent for y in absent}
    for x in absent:
        for v in system.variables(system.rates[x]):
            slope = system.value_at(system.rates[x].diff(v), point)
            if system.state(v) in absent:
                entry[x, system.state(v)] -= slope
                found += (
                    [(f"{v} does not lessen {x}", ordered(slope, 0, False))] if v != x and slope != 0 else []
                )
            elif slope != 0:
                found.append((f"{v} does not feed {x}", sp.Eq(slope, 0, evaluate=False)))
    for size in range(1, len(absent) + 1):
        minor = expanded_determinant([[entry[x, y] for y in absent[:size]] for x in absent[:size]])
        found.append((f"{', '.join(map(str, absent[:size]))} cannot invade", above(minor)))
    return found


def _all_at(system: DelayedRates, conditions: Sequence[Any], point: Point) -> Any:
    return sp.And(*(system.value_at(condition, point) for condition in conditions))


def at_values(posed: PosedClaim, pairs: Any) -> PosedClaim:
    """The model and the claim at exact values, which must meet the claim's hypotheses."""
    model, claim = posed
    values, setting = dict(pairs), setting_of(*posed)
    proof = BoundsProof(*posed)
    require_no_restrictions(proof)
    wanted = proof.constants - (set() if needs_equilibrium(*posed) else proof.stars)
    if set(values) != wanted or not all(isinstance(v, sp.Expr) and v.is_number for v in values.values()):
        raise CertificateError("the counterexample must give a number for each parameter, and nothing else")
    hypotheses = (g for g in setting.hypotheses if g.free_symbols <= wanted)
    if not all(truth(hypothesis, values) for hypothesis in hypotheses):
        raise CertificateError("the counterexample does not meet the hypotheses")
    fixed = dataclasses.replace(claim, given=(), at="interior", using=None)
    model = bare(model).changed(claims=(fixed,)).at(values)
    (fixed,), inside = model.claims, setting.interior
    parts = sp.Tuple(*model.equations.values(), *fixed.expressions())
    if parts.has(sp.nan, sp.zoo, sp.I) or not all(
        evident(condition, inside) for condition in fixed.cancelled
    ):
        raise CertificateError("the claim is undefined at these values")
    return PosedClaim(model.changed(claims=()), dataclasses.replace(fixed, cancelled=()))


def opposite(posed: PosedClaim) -> tuple[PosedClaim, tuple[str, ...]]:
    """The opposite of a claim, and the theorems that may prove it."""
    model, claim = posed
    if isinstance(claim.show, str):
        show, rules = OPPOSITES[claim.show]
    elif claim.show.is_Relational:
        # A positive solution exists, so what holds on all of them contradicts the claim on one.
        negation = claim.show.func(sp.Dummy(), 0).negated.func
        show, rules = negation(*claim.show.args, evaluate=False), ("bounds.bound",)
    else:
        raise CertificateError("the claim has no simple opposite")
    return PosedClaim(model, dataclasses.replace(claim, show=show)), rules


class OppositeWitness(TypedDict):
    """A number for each parameter, as (name, value)."""

    values: Pairs


def opposite_rule(posed: PosedClaim, witness: OppositeWitness) -> Obligations:
    """A refutation by a proof of the opposite at exact values.

    Hypotheses: the values meet the hypotheses of the claim, and at them another theorem proves its `opposite`.
    Conclusion: the claim is false.
    Witness: the `values`.
    Source: elementary logic.
    """
    fixed = at_values(posed, witness["values"])
    return Obligations({"the opposite holds at these values": Needs(*opposite(fixed))})


class OutsideWitness(OppositeWitness, BoundaryWitness):
    """Values, and an equilibrium at them."""

    floors: NotRequired[Pairs]


def outside_rule(posed: PosedClaim, witness: OutsideWitness) -> Obligations:
    """A refutation of a bound by an equilibrium at exact values.

    Hypotheses: the values meet the hypotheses of the claim, and the bound fails at an equilibrium. That is
        positive, or attracts a positive solution as in `attracting_boundary_rule`.
    Conclusion: the claim is false.
    Witness: the `values`, the `point` and, if it lies on the boundary, `floors` for `positivity`.
    Source: elementary; on the boundary, the stable manifold theorem: Hale and Verduyn Lunel (1993).
    """
    require_show(posed, "bound")
    model, claim = at_values(posed, witness["values"])
    proof = BoundsProof(model, claim)
    point, absent = limit_of_a_solution(proof, witness["point"])
    if absent:
        positivity(proof, witness.get("floors", ()))
    if truth(claim_at(proof.system, claim.show, point), {}) is not False:
        raise CertificateError("the claim is not seen to fail at the equilibrium")
    return proof.obligations


def claim_at(system: DelayedRates, relation: Any, point: Point) -> Any:
    """The relation on a solution that tends to the point."""
    table = {}
    for limit in relation.atoms(Quantity):
        if not isinstance(limit, limsup | liminf):
            raise CertificateError("the claim is not about limits alone")
        quantity = system.plain(limit.args[0])
        # x**y has a value where both are zero, but no limit.
        exponents = system.variables(*(power.exp for power in quantity.atoms(sp.Pow)))
        if not all(truth(system.value_at(condition, point), {}) for condition in domain(quantity, exponents)):
            raise CertificateError("the quantity is undefined at the equilibrium")
        table[limit] = system.value_at(quantity, point)
    result, lost = substituted(relation, table)
    if lost:
        raise CertificateError("the claim is undefined at the equilibrium")
    return result
