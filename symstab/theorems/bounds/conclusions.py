"""Rules that prove a claim from a chain of bounds."""

from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.relations import conjuncts
from symstab.algebra.substitution import replace
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, Quantity, fresh, liminf, limsup
from symstab.prover.results import Witness
from symstab.prover.statement import Statement
from symstab.theorems.bounds.chain import run
from symstab.theorems.bounds.comparison import wedge
from symstab.theorems.bounds.positivity import no_blow_up, positivity
from symstab.theorems.bounds.proof import BoundsProof, above, exists, ordered, relevant
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim


def every_solution(posed: PosedClaim, witness: Witness) -> BoundsProof:
    """The bounds that the witness shows for all positive solutions, of the states it names or else of all."""
    ledger = BoundsProof(*posed, witness.get("states"))
    positivity(ledger, witness["floors"])
    no_blow_up(ledger, witness["growth"])
    run(ledger, witness["steps"])
    return ledger


def some_solution(posed: PosedClaim, witness: Witness) -> BoundsProof:
    """The bounds that hold on some positive solution, unless that one blows up."""
    ledger, steps = BoundsProof(*posed), list(witness["steps"])
    positivity(ledger, witness["floors"])
    if steps and steps[0]["kind"] == "wedge":
        wedge(ledger, steps.pop(0))
        ledger.uniform = False
    run(ledger, steps)
    return ledger


def require_show(posed: PosedClaim, *kinds: str) -> None:
    show = posed.claim.show
    if (show if isinstance(show, str) else "bound") not in kinds:
        raise CertificateError("the rule does not apply to this claim")


def require_no_restrictions(ledger: BoundsProof) -> None:
    if ledger.setting.restrictions:
        raise CertificateError("the solution is not shown to meet the hypotheses on the states")


def bounded_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    require_show(posed, "bounded")
    ledger = every_solution(posed, witness)
    ledger.require_bounded(posed.model.states)
    return ledger.obligations


def permanent_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    require_show(posed, "permanent")
    ledger = every_solution(posed, witness)
    ledger.require_bounded(posed.model.states)
    if not ledger.uniform or not all(map(ledger.persists, ledger.system.positive)):
        raise CertificateError(
            "not every state has a positive lower bound that is the same for all solutions"
        )
    return ledger.obligations


def bound_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """The claim holds for any numbers, in place of its limsups and liminfs, that obey the bounds."""
    require_show(posed, "bound")
    ledger = every_solution(posed, witness)
    for part in conjuncts(posed.claim.show):
        label = "the claim follows from the bounds"
        ledger.obligations[f"{label}: {to_text(part)}"] = entailment(ledger, part, witness["uses"])
    return ledger.obligations


def entailment(ledger: BoundsProof, relation: Any, names: Any) -> Statement:
    table: dict[sp.Expr, sp.Expr] = {}
    known = []
    for limit in sorted(relation.atoms(Quantity), key=str):
        if not isinstance(limit, limsup | liminf):
            raise CertificateError(f"{to_text(limit)} is not a limit")
        quantity = ledger.function(limit.args[0])
        table[limit] = name = fresh("limit", [*ledger.taken, *table.values()])
        ends = [(b.value, b.upper) for b in map(ledger.bounds.__getitem__, names) if b.quantity == quantity]
        ends += [(sp.S.Zero, False)] if quantity in ledger.positives else []
        # An infinite limit compares with a constant as a large one does; arithmetic needs a finite one.
        alone = relation.is_Relational and limit in relation.args and len(relation.atoms(Quantity)) == 1
        if len({upper for _, upper in ends}) < 2 and not (alone and relation.count(limit) == 1):
            raise CertificateError(f"{to_text(limit)} is not shown to be finite")
        if alone and len(values := _deciding(relation, limit, ends)) == 1:
            table[limit] = values[0]
        else:
            known += [ordered(name, value, upper) for value, upper in ends]
    pairs = ((liminf(limit.args[0]), limit) for limit in table if isinstance(limit, limsup))
    known += [ordered(table[low], table[high], True) for low, high in pairs if low in table]
    goal = replace(relation, table)
    if goal.has(TIME, *ledger.system.places):
        raise CertificateError("a state must stand inside limsup or liminf")
    facts = [fact for fact in ledger.facts if not fact.free_symbols <= ledger.constants]
    # It must be defined too, or log(liminf(x)) > 0 would hold where x tends to zero, for want of a value.
    return Statement(goal, [*relevant([*ledger.given, *facts], [goal, *known]), *known], everywhere=True)


def _deciding(relation: Any, limit: sp.Expr, ends: list[tuple[sp.Expr, bool]]) -> list[sp.Expr]:
    """The bounds that can stand for the limit in an inequality, of which it is one side."""
    if relation.rel_op in ("==", "!=") or relation.count(limit) != 1:
        return []
    values = [value for value, upper in ends if upper == (limit == relation.lts)]
    return [value for value in values if value != 0] or values


def convergence_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """Upper and lower bounds meet at the equilibrium.

    That gives stability too. A solution that starts near the equilibrium starts nearly within each bound, and no
    step lets a quantity move further out. This needs the equations and the quantities to be regular there.
    """
    require_show(posed, "globally_stable")
    ledger = every_solution(posed, witness)
    system, point = ledger.system, posed.model.stars
    ledger.require_bounded(posed.model.states)
    if not ledger.uniform:
        raise CertificateError("the bounds must not depend on the solution")
    for x in system.states:
        for upper in (True, False):
            ledger.need_constant(*meeting(ledger, x, upper))
    quantities = [bound.quantity for bound in ledger.bounds.values() if bound.method != "growth rate"]
    parts = [*system.rates.values(), *quantities]
    regular = (c for part in parts for c in domain(part, system.variables(part)) if system.variables(c))
    at_rest = [system.value_at(condition, point) for condition in regular]
    ledger.need_constant("the equations are smooth at the equilibrium", sp.And(*at_rest))
    return ledger.obligations


def meeting(ledger: BoundsProof, state: sp.Symbol, upper: bool) -> tuple[str, Any]:
    """The last bound on this side of the state is its coordinate."""
    ends = [bound.value for bound in ledger.on(state, upper)]
    if not ends and (upper or state not in ledger.positives):
        raise CertificateError(f"{state} is not known to be bounded")
    star = ledger.system.model.stars[state]
    label = f"the {'upper' if upper else 'lower'} bound on {state} is {star}"
    return label, ordered(ends[-1] if ends else sp.S.Zero, star, upper)


def extinction_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """On some solution a quantity tends to zero that is positive and continuous inside the orthant."""
    require_show(posed, "not_permanent")
    ledger = some_solution(posed, witness)
    quantity = _vanishing(ledger, witness)
    ledger.need_pointwise(f"{to_text(quantity)} is positive inside the orthant", above(quantity))
    return ledger.obligations


def no_recovery_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """A state that never increases stays below its start, so it has no positive bound for all solutions."""
    require_show(posed, "not_permanent")
    ledger, state = BoundsProof(*posed), witness["state"]
    require_no_restrictions(ledger)
    if state not in ledger.system.positive:
        raise CertificateError(f"{state} is not a positive state")
    ledger.need_pointwise(f"{state} never increases", ordered(ledger.system.rates[state], 0, True))
    return ledger.obligations


def unbounded_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """On some solution 1/W tends to zero, where W is continuous on the closed orthant."""
    require_show(posed, "bounded")
    ledger = some_solution(posed, witness)
    quantity = _vanishing(ledger, witness)
    ledger.need_pointwise(f"{to_text(quantity)} is positive", above(quantity))
    variables = ledger.system.variables(quantity)
    ledger.need_pointwise(f"{to_text(1 / quantity)} is continuous", exists(1 / quantity), vanishing=variables)
    return ledger.obligations


def _vanishing(ledger: BoundsProof, witness: Witness) -> sp.Expr:
    require_no_restrictions(ledger)
    bound = ledger.bounds[witness["vanishing"]]
    if not bound.upper or bound.value != 0:
        raise CertificateError(f"{to_text(bound.quantity)} is not shown to tend to zero")
    return bound.quantity
