"""The proof or the refutation of a relation, in words."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factor, is_zero
from symstab.algebra.relations import conjuncts, equation
from symstab.explain.explanation import Explanation, Formula
from symstab.explain.lyapunov.reasons import counterexample, main_labels
from symstab.explain.notation import UNIT_INTERVAL, Notation, gathered, rests_on_tangent, signs_of, tangent
from symstab.model.symbols import TIME, Rate, timed_calls
from symstab.model.text import Assertion, say
from symstab.prover.explain.proofs import behind_terms
from symstab.prover.results import Argument, Proof
from symstab.theorems.calculus.averaging import plain
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS
from symstab.theorems.relations.histories import History
from symstab.theorems.relations.pointwise import CONTRADICTION, Relation


def of_relation(argument: Argument, posed: PosedClaim) -> Explanation:
    """The proof of a relation, part by part or term by term."""
    frame, method = Relation(posed, argument.witness["solved"]), argument.witness["method"]
    averaged = [part for part in frame.parts if part.has(sp.Integral) and part.is_Relational]
    notation = Notation(
        frame, [frame.goal, *frame.assumed, *(frame.integrand(part, method) for part in averaged)]
    )
    blocks = []
    if any(rate.args[1] == TIME for rate in frame.claim.show.atoms(Rate)):
        system = "the linearised equations" if frame.claim.along == "linearisation" else "the equations"
        blocks.append(say(f"Work out the derivatives in time from {system}."))
    if averaged:
        text = "Write each integral as the length of its range times an average over {} in {}, and compare integrands."
        blocks.append(say(text, notation.theta, UNIT_INTERVAL))
    if "terms" in argument.witness:
        proofs = [argument.obligations[label] for label in main_labels(argument.obligations, frame)]
        explained = _term_by_term(argument.witness["terms"], proofs, frame)
    else:
        statements = THEOREMS["relation"](posed, argument.witness)
        labels = main_labels(statements, frame)
        explained = _parts([(argument.obligations[label], statements[label]) for label in labels], notation)
    return Explanation.of(*notation.substitutions(_used(argument, posed, explained)), *blocks, *explained)


def _used(argument: Argument, posed: PosedClaim, explained: Explanation) -> list[sp.Basic] | None:
    """What the substitutions are needed for. None for all of them, where a step may draw on any hypothesis."""
    whole = Relation(posed)
    if whole.goal.has(sp.Integral) or not all(part.is_Relational for part in whole.parts):
        return None
    shown = [term for block in explained if isinstance(block, Formula) for term in block.terms]
    delta = Notation(whole).name("Delta")
    quoted = {formula for block in explained.paragraphs for formula in block.formulas}
    if argument.rigor != "exact" or quoted - {delta}:
        return None
    differences = [factor(part.lhs - part.rhs) for part in whole.parts]
    if not shown:
        return differences
    # A sign that is not plain may come from a hypothesis in which the names were replaced.
    if not all(isinstance(p, sp.Eq) for p in whole.parts) and signs_of(shown, Notation(whole)):
        return None
    return [] if is_zero(sp.Add(*differences) - sp.Add(*shown)) else [*differences, *shown]


def _term_by_term(terms: Any, proofs: list[Proof], frame: Relation) -> Explanation:
    excess = frame.excess()
    notation = Notation(frame, [excess])
    left = notation.name("Delta")
    statement = frame.statement(sp.Le(excess, 0, evaluate=False), frame.assumed, everywhere=False)
    given = (*notation.under(statement), equation(left, notation(excess)))
    shown = tuple(notation.short(notation(term), -1) for term in gathered(terms, notation.frame.states))
    opening = say("Let {} be the smaller side less the greater. Term by term,", left)
    signs = [p for p in proofs if p.statement and not isinstance(p.statement.goal, sp.Eq)]
    return Explanation.of(
        opening, Formula(left, shown, bound=("<=", sp.S.Zero), given=given), *notation.reasons(signs, shown)
    )


def _parts(parts: list[tuple[Proof, Any]], notation: Notation) -> Explanation:
    """The proof of each relation, under the part of the claim that it comes from."""
    explained = {statement.goal: _decomposition(proof, statement, notation) for proof, statement in parts}
    if len(set(explained.values())) == 1:
        return next(iter(explained.values()))
    frame, headed = notation.frame, Explanation()
    for part in conjuncts(frame.claim.show):
        alone = Relation(PosedClaim(frame.model, replace(frame.claim, show=part)), frame.solved)
        if plain(alone.goal) in explained:
            headed += Explanation.of(say("Consider {}.", part)) + explained.pop(plain(alone.goal))
    return sum((Explanation.of(say("Consider the next part.")) + rest for rest in explained.values()), headed)


def _decomposition(proof: Proof, statement: Any, notation: Notation) -> Explanation:
    if not statement.goal.is_Relational:
        return notation.proof(proof, statement)
    left, difference = notation.name("Delta"), notation(statement.goal.lhs - statement.goal.rhs)
    given = (*notation.under(statement), equation(left, difference))
    if isinstance(statement.goal, sp.Eq) and proof.rigor == "exact" and proof.verdict == "proved":
        if is_zero(difference):
            same = Assertion(notation(statement.goal), given)
            return Explanation.of(say("The two sides agree identically.", tacit=(same,)))
        shown = notation.short(difference)
        if any(shown == zero or shown == -zero or zero in shown.args for zero in notation.short.zeros):
            opening = say("Let {} be the left side less the right side. By the hypotheses,", left)
            return Explanation.of(opening, Formula(left, (shown,), bound=("=", sp.S.Zero), given=given))
    if (behind := behind_terms(proof, statement, notation.taken)) is None:
        return notation.proof(proof, statement)
    equations, lines = behind
    op = statement.goal.rel_op
    terms = gathered(map(notation, proof.terms), notation.frame.states)
    shown = tuple(notation.short(term, -1 if "<" in op else 1) for term in terms)
    text = "Let {} be the left side less the right side. " + ("Since {}," if equations else "Then")
    opening = say(text, left, [Assertion(notation(found.shown), given) for found in equations])
    needed = not all(notation.short.is_stated(sp.Rel(term, 0, op, evaluate=False)) for term in terms)
    reasons = notation.side_steps(lines * needed) or signs_of(shown, notation)
    logarithms = [tangent(notation)] if rests_on_tangent(proof) else []
    return Explanation.of(
        opening, Formula(left, shown, bound=(op, sp.S.Zero), given=given), *reasons, *logarithms
    )


def of_contradiction(argument: Argument, posed: PosedClaim) -> Explanation:
    """The proof that the hypotheses of a relation cannot all hold."""
    frame = Relation(posed)
    opening = Explanation.of(say("The hypotheses cannot all hold where the claim is defined."))
    return opening + Notation(frame, frame.assumed).proof(
        argument.obligations[CONTRADICTION], frame.contradiction()
    )


def of_history(argument: Argument, posed: PosedClaim) -> Explanation:
    """The refutation of a relation, by values and a history at which it fails."""
    frame = Relation(posed)
    history = History(argument.witness["values"], argument.witness["history"])
    values = [equation(name, value) for name, value in counterexample(history, frame).items()]
    text = "Take {}" if values else "Evaluate both sides"
    if timed_calls(frame.goal):
        constant = all(len(knots) == 1 for knots in history.paths.values())
        text += ", with a history that is " + (
            "constant" if constant else "linear between these times and constant before them"
        )
    blocks = [say(text + ".", values, counterexample=bool(values))]
    if frame.goal.is_Relational:
        left, right = (sp.Float(history.value(side), 6) for side in frame.goal.args)
        blocks.append(
            say("The hypotheses hold, but the left side is {} and the right side is {}.", left, right)
        )
    return Explanation.of(*blocks)
