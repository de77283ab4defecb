"""Exact parameter values at which a claim about bounds or permanence fails."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symstab.algebra.signs.values import truth
from symstab.algebra.substitution import replace
from symstab.equilibria.hypotheses import equilibrium_hypotheses
from symstab.errors import ComputationError, InputError
from symstab.model.symbols import fresh
from symstab.prover.results import Argument
from symstab.prover.search.points import Hunt, sample
from symstab.prover.statement import Statement
from symstab.search.bounds.arguments import NotShownError, conditions_for, search
from symstab.search.bounds.attractors import Point, equilibria
from symstab.search.bounds.draft import THOROUGH_EFFORT, BoundsDraft, StabilityProver
from symstab.search.bounds.positivity import find_floors
from symstab.search.proving import ClaimProver
from symstab.theorems.bounds.counterexamples import at_values, claim_at, decay_conditions, opposite
from symstab.theorems.bounds.proof import BoundsProof
from symstab.theorems.problem import PosedClaim, needs_equilibrium

_SHORT_DELAY = sp.Rational(1, 1000)


def parameter_values(posed: PosedClaim, count: int, conditions: Sequence[Any] = ()) -> list[Point]:
    """Exact values that meet the claim's hypotheses and these conditions, small ones first."""
    proof = BoundsProof(*posed)
    names = proof.constants - (set() if needs_equilibrium(*posed) else proof.stars)
    if not names:
        return [{}]
    return sample([*proof.given, *conditions], names, count=count)


def by_opposite(
    posed: PosedClaim, prover: ClaimProver, stability: StabilityProver, count: int
) -> Argument | None:
    """Prove the opposite at some values: first where the search says that it should hold, then anywhere."""
    general, rules = opposite(posed)
    tried: list[tuple[Point, str]] = []
    for values, rule in _trials(posed, general, prover, rules, count):
        if (values, rule) in tried:
            continue
        tried.append((values, rule))
        with suppress(NotShownError, InputError):
            witness = {"values": tuple(values.items())}
            fixed, thorough = opposite(at_values(posed, witness["values"]))[0], len(tried) <= len(rules)
            part = search(rule, fixed, prover, thorough=thorough, stability=stability)
            return prover.argue(
                "bounds.opposite", posed, witness, parts={"the opposite holds at these values": part}
            )
    return None


def _trials(
    posed: PosedClaim, general: PosedClaim, prover: ClaimProver, rules: Sequence[str], count: int
) -> Iterator[tuple[Point, str]]:
    anywhere = parameter_values(posed, count)
    for rule in rules if anywhere != [{}] and isinstance(posed.claim.show, str) else ():
        with suppress(NotShownError):
            yield from (
                (values, rule) for values in parameter_values(posed, 2, conditions_for(rule, general, prover))
            )
    yield from ((values, rule) for values in anywhere for rule in rules)


def by_interior_equilibrium(posed: PosedClaim, prover: ClaimProver, *, rare: bool) -> Argument | None:
    """Hunt for parameters and an interior equilibrium together, by solving its equations for parameters."""
    model, claim = posed
    proof = BoundsProof(*posed)
    if not model.parameters or proof.setting.restrictions:
        return None
    names = {star: fresh(f"{x}_at", proof.taken) for x, star in model.stars.items()}
    point = {x: names[star] for x, star in model.stars.items()}
    resting = [replace(relation, names) for relation in equilibrium_hypotheses(model)]
    statement = Statement(claim_at(proof.system, claim.show, point), [*proof.given, *resting])
    found = next(filter(None, _hunts(statement, model.delay_parameters, rare)), None)
    if found is None:
        return None
    values = {name: value for name, value in found.items() if name not in names.values()}
    return _outside(posed, prover, values, {x: found[name] for x, name in point.items()})


def _hunts(statement: Statement, delays: Sequence[sp.Symbol], rare: bool) -> Iterator[Point | None]:
    """A delay loosens a bound and seldom moves an equilibrium, so short delays are the first to try."""
    short = [sp.Eq(delay, _SHORT_DELAY, evaluate=False) for delay in delays]
    for extra in dict.fromkeys([(*short,), ()]):
        hunt = Hunt(Statement(statement.goal, [*statement.given, *extra]))
        yield hunt.pursue() if rare else hunt.quick_search()


def by_listed_equilibria(posed: PosedClaim, prover: ClaimProver, count: int) -> Argument | None:
    """Try the equilibria at sampled values, those on the boundary that attract among them."""
    for values in parameter_values(posed, count):
        with suppress(ComputationError, InputError):
            model, claim = at_values(posed, values.items())
            system = BoundsProof(model, claim).system
            for point in equilibria(model):
                if _fails_at(system, claim.show, point) and (found := _outside(posed, prover, values, point)):
                    return found
    return None


def _fails_at(system: Any, relation: Any, point: Point) -> bool:
    try:
        conditions = decay_conditions(system, point, [x for x in system.positive if point[x] == 0])
        return truth(claim_at(system, relation, point), {}) is False and all(
            truth(c, {}) for _, c in conditions
        )
    except InputError:
        return False


def _outside(posed: PosedClaim, prover: ClaimProver, values: Point, point: Point) -> Argument | None:
    witness: dict[str, Any] = {"values": tuple(values.items()), "point": tuple(point.items())}
    try:
        if sp.S.Zero in point.values():
            draft = BoundsDraft(BoundsProof(*at_values(posed, witness["values"])), prover)
            find_floors(draft)
            witness["floors"] = draft.floors
        found = prover.argue("bounds.outside", posed, witness, 1, effort=THOROUGH_EFFORT)
    except InputError:
        return None
    return found if found.holds else None
