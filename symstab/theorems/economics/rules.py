"""The rules by which a verdict on an economic claim is checked. Nothing here searches."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

import sympy as sp

from symstab.algebra.points import RealPoint
from symstab.algebra.requirements import all_requirements
from symstab.economics.rivals import greatest_yield_at, no_greater_yield
from symstab.errors import CertificateError
from symstab.model import limits
from symstab.prover.checker.sequents import violates
from symstab.prover.statement import Statement
from symstab.theorems.economics.claims import Block, Unfolded, unfolded
from symstab.theorems.economics.solutions import catch_of, exact_figure, maxima, solutions
from symstab.theorems.obligations import Obligations, guards_of, may_gain_poles
from symstab.theorems.problem import PosedClaim
from symstab.theorems.witness import NoWitness

RELATION = "economic relation"
CONTRADICTION = "economic contradiction"
ENUMERATION = "economic enumeration"
ABSENCE = "economic absence"
COUNTEREXAMPLE = "economic counterexample"
FIGURE = "economic figure"

HOLDS = "the relation holds"


def relation_rule(posed: PosedClaim, witness: NoWitness) -> Obligations:
    """A relation between economic equilibria, from their equations.

    Hypotheses: the relation follows from the hypotheses and the equations of the equilibria. For `msy`, no positive
        equilibrium yields more.
    Conclusion: the relation holds at every such equilibrium.
    Witness: none.
    Source: elementary; for the equations of the equilibria, Clark (1990).
    """
    problem = unfolded(*posed)
    greatest = (_greatest(block, problem) for block in maxima(problem))
    return _guarded(
        posed, problem, Obligations({HOLDS: Statement(problem.show, problem.given), **_numbered(greatest)})
    )


def contradiction_rule(posed: PosedClaim, witness: NoWitness) -> Obligations:
    """An economic claim whose hypotheses cannot hold together.

    Hypotheses: those of the claim, with the equations of the equilibria, imply a falsehood.
    Conclusion: the claim is vacuous.
    Witness: none.
    Source: elementary logic; for the equations of the equilibria, Clark (1990).
    """
    problem = unfolded(*posed)
    return _guarded(
        posed,
        problem,
        Obligations({"the hypotheses contradict each other": Statement(sp.false, problem.given)}),
    )


def _guarded(posed: PosedClaim, problem: Unfolded, obligations: Obligations) -> Obligations:
    """Solving for the slopes factors the powers of parameters, which may bring in a pole that the model lacks."""
    model, claim = posed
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

    for statement in [s for s in obligations.values() if doubtful and isinstance(s, Statement)]:
        obligations.enter_new(guards_of(Statement(statement.goal, [*own, *statement.given]), own, wanted))
    return obligations


def enumeration_rule(posed: PosedClaim, witness: NoWitness) -> Obligations:
    """A relation at fixed values, checked at each economic equilibrium.

    Hypotheses: the list of equilibria is complete and not empty, and the relation holds at each. For `msy`, no
        positive equilibrium yields more.
    Conclusion: the relation holds.
    Witness: none; the equilibria are found afresh.
    Source: root isolation; for the equations of the equilibria, Clark (1990).
    """
    problem = unfolded(*posed)
    found = solutions(problem)
    if (
        found.why_incomplete
        or not found.points
        or not all(point.holds(problem.show) for point in found.points)
    ):
        raise CertificateError(found.why_incomplete or "the relation is not seen to hold at every solution")
    return _greatest_at(problem, found.points)


def absence_rule(posed: PosedClaim, witness: NoWitness) -> Obligations:
    """The absence of an economic equilibrium at fixed values.

    Hypotheses: the list of equilibria is complete, and none meets the hypotheses.
    Conclusion: the claim is vacuous.
    Witness: none; the equilibria are found afresh.
    Source: root isolation; for the equations of the equilibria, Clark (1990).
    """
    found = solutions(unfolded(*posed))
    if found.why_incomplete or found.points:
        raise CertificateError(found.why_incomplete or "a solution meets the hypotheses")
    return Obligations()


class CounterexampleWitness(TypedDict):
    """Exact values of the names that the claim ranges over."""

    values: Mapping[sp.Symbol, sp.Expr]


def counterexample_rule(posed: PosedClaim, witness: CounterexampleWitness) -> Obligations:
    """A counterexample to an economic relation.

    Hypotheses: at the values an equilibrium meets the hypotheses, and the relation fails there. For `msy`, no
        positive equilibrium yields more.
    Conclusion: the relation is false.
    Witness: the `values`, which may give the equilibria too.
    Source: elementary, by evaluation; for the equations of the equilibria, Clark (1990).
    """
    problem = unfolded(*posed)
    point = violation(problem, witness["values"])
    if point is None:
        raise CertificateError("the relation is not seen to fail at these values")
    return _greatest_at(problem, [point])


def violation(problem: Unfolded, values: Mapping[sp.Symbol, sp.Expr]) -> RealPoint | None:
    """A point where the claim fails. `values` may give the equilibria too, or leave them to be found."""
    values = {name: value for name, value in values.items() if name in (*problem.free, *problem.unknowns)}
    if set(problem.unknowns) <= set(values):
        refuted = violates(Statement(problem.show, problem.given), values)
        return RealPoint.of({**values, **problem.values}) if refuted else None
    return next(
        (
            p
            for p in solutions(problem, values).points
            if p.holds(problem.show) is False and p.defines(problem.show)
        ),
        None,
    )


def figure_rule(posed: PosedClaim, witness: NoWitness) -> Obligations:
    """What a printed figure of an economic equilibrium needs beside its value.

    Hypotheses: exactly one equilibrium meets the hypotheses, and the figure is defined there. For `msy`, no
        positive equilibrium yields more.
    Conclusion: the figure has the value that `economic_figure` compares with the printed one.
    Witness: none; the equilibrium is found afresh.
    Source: root isolation; for the equations of the equilibria, Clark (1990).
    """
    return _greatest_at(unfolded(*posed), [exact_figure(*posed)[0]])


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
    obligations = Obligations()
    for statement in statements:
        obligations.enter("no positive equilibrium yields more", statement)
    return obligations
