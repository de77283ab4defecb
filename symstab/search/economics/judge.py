"""The verdict on a claim about optimal, bionomic or maximum-yield equilibria, or about responses."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.algebra.points import RealPoint
from symstab.errors import CertificateError, ComputationError
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.model.printer import to_text
from symstab.prover.arguments import argue
from symstab.prover.decision import decide
from symstab.prover.results import Argument, Finding
from symstab.prover.search.points import sample
from symstab.prover.statement import Statement
from symstab.runtime.deadline import within
from symstab.theorems.economics import rules
from symstab.theorems.economics.claims import Unfolded, unfolded
from symstab.theorems.economics.solutions import solutions
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS

_SAMPLES = 24
_SAMPLING_SHARE, _PROVING_SHARE, _MAXIMUM_SHARE = 0.2, 0.5, 0.2


def judge_economics(model: Model, claim: Claim, timeout: float) -> Finding:
    """`model.values` are the values that the claim fixes; they are not yet in its expressions."""
    try:
        judge = _Judge(PosedClaim(model, claim), unfolded(model, claim), timeout)
        return judge.in_general() if judge.problem.free else judge.at_values()
    except (ComputationError, CertificateError) as obstacle:
        return Finding("undecided", reason=str(obstacle))


def figure_argument(model: Model, claim: Claim, timeout: float) -> Argument:
    """What must hold for `exact_figure` to be the figure that the claim names."""
    try:
        return argue(
            rules.FIGURE,
            THEOREMS[rules.FIGURE],
            PosedClaim(model, claim),
            {},
            timeout=timeout * _PROVING_SHARE,
        )
    except CertificateError as obstacle:
        raise ComputationError(str(obstacle)) from None


class _Judge:
    def __init__(self, posed: PosedClaim, problem: Unfolded, timeout: float) -> None:
        self.posed, self.problem, self.timeout = posed, problem, timeout

    def argued(self, rule: str, witness: Mapping[str, Any], share: float = _MAXIMUM_SHARE) -> Argument:
        return argue(rule, THEOREMS[rule], self.posed, witness, timeout=self.timeout * share)

    def at_values(self) -> Finding:
        found = solutions(self.problem)
        answers = [point.holds(self.problem.show) for point in found.points]
        if False in answers:
            return self.refuted({})
        if found.why_incomplete or None in answers:
            return Finding(
                "undecided", reason=found.why_incomplete or "the two sides could not be told apart"
            )
        if not answers:
            reason = "at these values no admissible equilibrium of this kind meets the hypotheses"
            return Finding("vacuous", "exact", reason, argument=self.argued(rules.ABSENCE, {}))
        places = "the one such equilibrium" if len(answers) == 1 else f"all {len(answers)} such equilibria"
        finding = Finding.from_argument(self.argued(rules.ENUMERATION, {}), f"it holds at {places}")
        return replace(finding, rigor="interval") if found.searched and finding.rigor == "exact" else finding

    def in_general(self) -> Finding:
        with suppress(ComputationError):
            values = within(self.timeout * _SAMPLING_SHARE, _sampled_violation, self.problem)
            if values is not None:
                return self.refuted(values)
        proof = decide(Statement(self.problem.show, self.problem.given), self.timeout * _PROVING_SHARE)
        if proof.counterexample is not None:
            return self.refuted(proof.counterexample)
        if proof.verdict == "vacuous":
            argument = self.argued(rules.CONTRADICTION, {})
            reason = "no admissible equilibrium of this kind meets the hypotheses"
            return replace(
                Finding.from_argument(argument, reason), verdict="vacuous" if argument.holds else "undecided"
            )
        if not proof.holds:
            return Finding("undecided", reason=proof.reason)
        obligations = rules.relation_rule(self.posed, {})
        proofs = {
            label: proof
            if label == rules.HOLDS
            else decide(goal, self.timeout * _MAXIMUM_SHARE, vacuity=False)
            for label, goal in obligations.items()
            if isinstance(goal, Statement)
        }
        reason = "it follows from the equations and sign conditions of the equilibrium"
        if proof.example is None:
            reason += "; it is not known whether the hypotheses can all hold"
        return Finding.from_argument(Argument(rules.RELATION, {}, proofs), reason)

    def refuted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Finding:
        argument = self.argued(rules.COUNTEREXAMPLE, {"values": dict(values)})
        point = rules.violation(self.problem, values)
        if point is None or not argument.holds:
            reason = "it fails at a stationary point of the yield that is not shown to be the maximum"
            return Finding("undecided", reason=reason, argument=argument)
        place = _counterexample(self.problem, point)
        shown = ", ".join(f"{to_text(name)} = {_brief(value)}" for name, value in place.items())
        rigor = "interval" if point.zero and argument.rigor == "exact" else argument.rigor
        return Finding("refuted", rigor, f"false at {shown}", place, argument=argument)


def _sampled_violation(problem: Unfolded) -> Mapping[sp.Symbol, sp.Expr] | None:
    """Sample the parameters, and solve for the equilibria: their coordinates are seldom rational."""
    given = [part for part in problem.given if not part.has(*problem.unknowns)]
    for values in sample(given, problem.free, count=_SAMPLES):
        with suppress(ComputationError):
            if rules.violation(problem, values):
                return values
    return None


def _counterexample(problem: Unfolded, point: RealPoint) -> dict[sp.Expr, sp.Expr]:
    """The free names and the quantities, but for shadow prices that the claim does not mention."""
    prices = {block.names[price] for block in problem.blocks for price in block.system.prices.values()}
    names = {name: name for name in problem.free}
    names |= {k: v for k, v in problem.unknowns.items() if k not in prices - problem.show.free_symbols}
    return {
        meaning: point.exact[name] if name in point.exact else point.value(name)
        for name, meaning in names.items()
    }


def _brief(value: sp.Expr) -> str:
    return to_text(value) if value.is_Rational and len(str(value)) < 12 else f"{float(value):.8g}"
