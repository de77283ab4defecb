"""The argument for a verdict on an economic claim, as prose and formulas."""

import sympy as sp

from symstab.algebra.relations import conjuncts
from symstab.explain.explanation import Explanation, Formula
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.model.symbols import bionomic, msy, optimal
from symstab.model.text import Text, say
from symstab.prover.explain.proofs import explain, remarks
from symstab.prover.results import GUARD, Argument
from symstab.prover.statement import Statement
from symstab.theorems.economics import rules
from symstab.theorems.economics.claims import Block, Unfolded, unfolded
from symstab.theorems.economics.solutions import solutions
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS

_NAMES = {
    optimal: "an admissible equilibrium of Pontryagin's conditions",
    bionomic: "an admissible bionomic equilibrium",
    msy: "an admissible stationary point of the sustainable yield",
}
_DIGITS = 10


def explain_economics(argument: Argument, model: Model, claim: Claim) -> Explanation:
    """The proof or the refutation of an economic claim, with each step that was not shown."""
    problem = unfolded(model, claim)
    explained = Explanation.of(*map(_introduced, problem.blocks))
    if argument.rule in (rules.RELATION, rules.COUNTEREXAMPLE, rules.ENUMERATION):
        how = "The claim" if problem.blocks else "By implicit differentiation of the equilibrium, the claim"
        explained += Explanation.of(say(how + " reads"), Formula(problem.show))
    if argument.rule in (rules.ENUMERATION, rules.FIGURE, rules.ABSENCE):
        explained += Explanation.of(*_listed(problem))
    statements = THEOREMS[argument.rule](PosedClaim(model, claim), argument.witness)
    for label, proof in argument.obligations.items():
        statement = statements[label]
        if proof.holds and label.startswith(GUARD):
            continue
        # Only the claim has been displayed, so any other proof must first state its goal.
        sentences = explain if label == rules.HOLDS else remarks
        taken = {*model.states, *model.names, *model.definitions}
        lines = sentences(proof, statement, taken) if proof.holds and isinstance(statement, Statement) else []
        if label != rules.HOLDS:
            explained += Explanation.of(say("Also {}." if proof.holds else "It is not shown that {}.", label))
        if label == rules.HOLDS or len(lines) > 1:
            explained += Explanation.of(*lines)
    return explained


def failing_sides(argument: Argument, model: Model, claim: Claim) -> tuple[float, float] | None:
    """The two sides of a refuted relation at its counterexample. Of several, the first that fails."""
    problem = unfolded(model, claim)
    point = rules.violation(problem, argument.witness["values"])
    for part in conjuncts(problem.show) if point else ():
        if point and part.is_Relational and point.holds(part) is False:
            return float(point.value(part.lhs)), float(point.value(part.rhs))
    return None


def _introduced(block: Block) -> Text:
    system = block.system
    named = tuple(block.renamed([*system.fishery.model.states, *system.active]))
    prices = block.renamed(system.prices.values())
    words = f"Let {{0}} be {_NAMES[block.kind]}" + ", with the multipliers {1}" * bool(prices)
    words += ", where {2}" * bool(system.idle) + "."
    return say(words, named, prices, [sp.Eq(effort, 0) for effort in system.idle])


def _listed(problem: Unfolded) -> list[Text]:
    points = solutions(problem).points
    if not points:
        return [say("Every real solution was isolated, and none meets the hypotheses.")]
    found = [[sp.Eq(u, p.value(u, _DIGITS), evaluate=False) for u in problem.unknowns] for p in points]
    count = "one meets" if len(points) == 1 else f"{len(points)} meet"
    return [
        say(f"Every real solution was isolated, and {count} the hypotheses."),
        *(say("It has {}." if len(points) == 1 else "One has {}.", values) for values in found),
    ]
