"""The rules by which a verdict on an economic claim is checked. Nothing here searches."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symstab.algebra.points import RealPoint
from symstab.algebra.requirements import all_requirements
from symstab.economics.rivals import greatest_yield_at, no_greater_yield
from symstab.errors import CertificateError
from symstab.model import limits
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.checker.sequents import violates
from symstab.prover.results import Rule, Witness
from symstab.prover.statement import Statement
from symstab.theorems.economics.claims import Block, Unfolded, unfolded
from symstab.theorems.economics.solutions import catch_of, exact_figure, maxima, solutions
from symstab.theorems.guards import guards_of, may_gain_poles

Context = tuple[Model, Claim]
Obligations = dict[str, Statement]

RELATION = "economic relation"
CONTRADICTION = "economic contradiction"
ENUMERATION = "economic enumeration"
ABSENCE = "economic absence"
COUNTEREXAMPLE = "economic counterexample"
FIGURE = "economic figure"

HOLDS = "the relation holds"


def relation_rule(context: Context, witness: Witness) -> Obligations:
    """The relation follows from the equations of the equilibria."""
    problem = unfolded(*context)
    greatest = (_greatest(block, problem) for block in maxima(problem))
    return _guarded(context, problem, {HOLDS: Statement(problem.show, problem.given), **_numbered(greatest)})


def contradiction_rule(context: Context, witness: Witness) -> Obligations:
    problem = unfolded(*context)
    return _guarded(
        context, problem, {"the hypotheses contradict each other": Statement(sp.false, problem.given)}
    )


def _guarded(context: Context, problem: Unfolded, obligations: Obligations) -> Obligations:
    """Solving for the slopes factors the powers of parameters, which may bring in a pole that the model lacks."""
    model, claim = context
    typed = sp.Tuple(
        *model.steady, *claim.expressions(), *(model.economics.expressions() if model.economics else ())
    )
    own = [
        limits.substitute(c, problem.values)
        for c in all_requirements(typed)
        if c.free_symbols <= {*model.names}
    ]
    bases = {
        power.base for power in typed.atoms(sp.Pow) if may_gain_poles(power) and not power.exp.is_Integer
    }
    doubtful = set().union(*(base.free_symbols for base in bases)) - {*model.states, *model.stars.values()}

    def wanted(condition: Any) -> bool:
        return condition.free_symbols <= doubtful

    for statement in list(obligations.values()) if doubtful else ():
        obligations |= guards_of(Statement(statement.goal, [*own, *statement.given]), own, wanted)
    return obligations


def enumeration_rule(context: Context, witness: Witness) -> Obligations:
    """At fixed values the relation holds at each of the equilibria, which are all known."""
    problem = unfolded(*context)
    found = solutions(problem)
    if found.doubt or not found.points or not all(point.holds(problem.show) for point in found.points):
        raise CertificateError(found.doubt or "the relation is not seen to hold at every solution")
    return _greatest_at(problem, found.points)


def absence_rule(context: Context, witness: Witness) -> Obligations:
    found = solutions(unfolded(*context))
    if found.doubt or found.points:
        raise CertificateError(found.doubt or "a solution meets the hypotheses")
    return {}


def counterexample_rule(context: Context, witness: Witness) -> Obligations:
    problem = unfolded(*context)
    point = violation(problem, witness["values"])
    if point is None:
        raise CertificateError("the relation is not seen to fail at these values")
    return _greatest_at(problem, [point])


def violation(problem: Unfolded, values: Mapping[sp.Symbol, sp.Expr]) -> RealPoint | None:
    """A point where the claim fails. `values` may give the equilibria too, or leave them to be found."""
    if set(problem.unknowns) <= set(values):
        refuted = violates(Statement(problem.show, problem.given), values)
        return RealPoint.of({**values, **problem.values}) if refuted else None
    return next((p for p in solutions(problem, values).points if p.holds(problem.show) is False), None)


def figure_rule(context: Context, witness: Witness) -> Obligations:
    """What a printed figure needs beside its value."""
    return _greatest_at(unfolded(*context), [exact_figure(*context)[0]])


def _greatest_at(problem: Unfolded, points: Iterable[RealPoint]) -> Obligations:
    statements = []
    for point in points:
        for block in maxima(problem):
            statement = greatest_yield_at(
                block.system.fishery, block.system.active, point.extended(block.names)
            )
            if statement is None:
                raise CertificateError("the stationary point of the yield is not shown to be its maximum")
            statements.append(statement)
    return _numbered(statements)


def _greatest(block: Block, problem: Unfolded) -> Statement:
    statement = no_greater_yield(block.system.fishery, block.system.active, catch_of(block), problem.given)
    goal, *given = (limits.substitute(part, problem.values) for part in (statement.goal, *statement.given))
    return Statement(goal, given)


def _numbered(statements: Iterable[Statement]) -> Obligations:
    label = "no positive equilibrium yields more"
    return {label + f" ({k + 1})" * (k > 0): statement for k, statement in enumerate(statements)}


RULES: dict[str, Rule] = {
    RELATION: relation_rule,
    CONTRADICTION: contradiction_rule,
    ENUMERATION: enumeration_rule,
    ABSENCE: absence_rule,
    COUNTEREXAMPLE: counterexample_rule,
    FIGURE: figure_rule,
}
ALLOWED = {
    ("economic", "proved"): (RELATION, ENUMERATION),
    ("economic", "vacuous"): (CONTRADICTION, ABSENCE),
    ("economic", "refuted"): (COUNTEREXAMPLE,),
    ("economic figure", "reproduced"): (FIGURE,),
    ("economic figure", "refuted"): (FIGURE,),
}
