"""The stages for a claim about optimal, bionomic or maximum-yield equilibria, or about responses."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import sympy as sp

from symstab.algebra.points import RealPoint
from symstab.errors import ComputationError
from symstab.model.printer import to_text
from symstab.prover.results import Finding, weakest
from symstab.prover.search.points import sample
from symstab.prover.statement import Statement
from symstab.search.claim import ClaimSearch, Stage
from symstab.search.proving import QUICK_SEARCH, ClaimProver
from symstab.theorems.economics import rules
from symstab.theorems.economics.claims import Unfolded, unfolded
from symstab.theorems.economics.figures import economic_figure
from symstab.theorems.economics.solutions import solutions
from symstab.theorems.problem import PosedClaim

_FIRST_SAMPLES, _SAMPLES = 2, 24
_PROVING_SHARE, _MAXIMUM_SHARE = 0.5, 0.3


def economic_stages(search: ClaimSearch) -> Iterator[Stage]:
    """The stages for an economic claim. `model.values` are the values that it fixes, not yet in its expressions."""
    economic = _EconomicSearch(search.posed, search.prover)
    if search.claim.printed:
        yield Stage("the computation", economic.figure, 1)
        return
    # Each sample is solved exactly, which costs more than most proofs do.
    yield Stage("the search for a counterexample", partial(economic.by_sampling, 0, _FIRST_SAMPLES), 0.1)
    yield Stage("the search for a proof or a counterexample", economic.by_quick_proof, 0.5)
    yield Stage(
        "the search for a counterexample", partial(economic.by_sampling, _FIRST_SAMPLES, _SAMPLES), 0.2
    )
    yield Stage("the search for a proof or a counterexample", economic.by_proof, 1)


class _EconomicSearch:
    """An economic claim while it is being judged."""

    def __init__(self, posed: PosedClaim, prover: ClaimProver) -> None:
        self.posed, self.prover = posed, prover

    @cached_property
    def problem(self) -> Unfolded:
        """The claim as equations and sign conditions on its equilibria."""
        return unfolded(*self.posed)

    def figure(self) -> Finding:
        """A printed figure, once the stationary point is shown to be the one that the claim names."""
        finding = economic_figure(self.posed)
        argument = self.prover.argue(rules.FIGURE, self.posed, {}, _PROVING_SHARE)
        if not argument.holds:
            evidence = (f"At the stationary point {finding.reason}.",)
            return replace(Finding.from_argument(argument, ""), evidence=evidence)
        return replace(finding, rigor=weakest([finding.rigor, argument.rigor]), argument=argument)

    def by_sampling(self, start: int, stop: int) -> Finding | None:
        """Sample the parameters, and solve for the equilibria: their coordinates are seldom rational."""
        problem = self.problem
        given = [part for part in problem.given if not part.has(*problem.unknowns)]
        for values in sample(given, problem.free, count=_SAMPLES)[start:stop] if problem.free else ():
            with suppress(ComputationError):
                if rules.violation(problem, values):
                    return self.refuted(values)
        return None

    def by_quick_proof(self) -> Finding | None:
        """The verdict, if a brief search proves the relation."""
        if not self.problem.free:
            return None
        statement = Statement(self.problem.show, self.problem.given)
        holds = self.prover.decide(statement, 0.2, refute=False, **QUICK_SEARCH).holds
        return self.in_general() if holds else None

    def by_proof(self) -> Finding:
        """The verdict for all values of the free parameters, or at the values if none is free."""
        return self.in_general() if self.problem.free else self.at_values()

    def at_values(self) -> Finding:
        """The verdict when every parameter has a value, by listing the equilibria."""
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
            return Finding(
                "vacuous",
                "exact",
                reason,
                argument=self.prover.argue(rules.ABSENCE, self.posed, {}, _MAXIMUM_SHARE),
            )
        places = "the one such equilibrium" if len(answers) == 1 else f"all {len(answers)} such equilibria"
        finding = Finding.from_argument(
            self.prover.argue(rules.ENUMERATION, self.posed, {}, _MAXIMUM_SHARE), f"it holds at {places}"
        )
        return replace(finding, rigor="interval") if found.searched and finding.rigor == "exact" else finding

    def in_general(self) -> Finding:
        """The prover's verdict for all values of the free parameters."""
        statement = Statement(self.problem.show, self.problem.given)
        proof = self.prover.decide(statement, _PROVING_SHARE, vacuity=True)
        if proof.counterexample is not None:
            return self.refuted(proof.counterexample)
        if proof.verdict == "vacuous":
            argument = self.prover.argue(rules.CONTRADICTION, self.posed, {}, _MAXIMUM_SHARE)
            reason = "no admissible equilibrium of this kind meets the hypotheses"
            return replace(
                Finding.from_argument(argument, reason), verdict="vacuous" if argument.holds else "undecided"
            )
        if not proof.holds:
            return Finding("undecided", reason=proof.reason)
        reason = "it follows from the equations and sign conditions of the equilibrium"
        argument = self.prover.argue(rules.RELATION, self.posed, {}, _MAXIMUM_SHARE, stop_early=False)
        return replace(Finding.from_argument(argument, reason), satisfiable=proof.example is not None)

    def refuted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Finding:
        """The refutation at values where the relation fails, if the equilibrium there is the one claimed."""
        argument = self.prover.argue(
            rules.COUNTEREXAMPLE, self.posed, {"values": dict(values)}, _MAXIMUM_SHARE
        )
        point = rules.violation(self.problem, values)
        if point is None or not argument.holds:
            reason = "it fails at a stationary point of the yield that is not shown to be the maximum"
            return Finding("undecided", reason=reason, argument=argument)
        place = _counterexample(self.problem, point)
        shown = ", ".join(f"{to_text(name)} = {_brief(value)}" for name, value in place.items())
        rigor = "interval" if point.zero and argument.rigor == "exact" else argument.rigor
        return Finding("refuted", rigor, f"false at {shown}", place, argument=argument, predicate="")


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
