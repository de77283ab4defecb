"""Whether a stationary point is a maximum."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.frozen import FrozenMap
from symstab.economics.extinction import with_extinction
from symstab.economics.fishery import Fishery
from symstab.economics.results import Candidate, Case, Formulas
from symstab.economics.rivals import best_to_stay_at, greatest_yield_at, no_greater_yield
from symstab.economics.systems import yield_system
from symstab.equilibria.conditions import oriented
from symstab.errors import DeadlineError
from symstab.prover.decision import decide
from symstab.prover.statement import Statement
from symstab.runtime.deadline import within

_PROOF_SECONDS = 5.0


def with_catch(fishery: Fishery, formulas: Formulas) -> Formulas:
    """The formulas with their yield, and with whether that is the greatest."""
    formulas = replace(formulas, prices=FrozenMap())
    if formulas.admissible_if == (sp.false,):
        return formulas
    given = [*fishery.given, *formulas.admissible_if]
    catch = oriented(compact(fishery.growth.xreplace(dict(formulas.point))), given)
    explicit = not formulas.defined_by and not formulas.free
    # A counterexample at some values leaves it open at others.
    greatest = (explicit and _truth(no_greater_yield(fishery, fishery.efforts, catch, given))) or None
    return replace(formulas, catch=catch, greatest=greatest)


def with_maximum(fishery: Fishery, cases: Sequence[Case]) -> tuple[Case, ...]:
    """The cases, with each admissible candidate judged against every positive equilibrium."""
    catches = _catches(fishery, cases)

    def judged(candidate: Candidate) -> Candidate:
        if not candidate.admissible:
            return candidate
        own = candidate.exact.ball(fishery.growth)
        if any(catch > own for catch in catches):
            return replace(candidate, greatest=False)
        return _against_all(fishery, candidate)

    return tuple(replace(case, candidates=tuple(map(judged, case.candidates))) for case in cases)


def better_with_extinction(fishery: Fishery, cases: Sequence[Case]) -> Candidate | None:
    best = max(with_extinction(fishery, yield_system), key=lambda c: c.catch or 0.0, default=None)
    if best is None or not all(best.exact.ball(fishery.growth) > catch for catch in _catches(fishery, cases)):
        return None
    return _against_all(fishery, best)


def with_sufficiency(fishery: Fishery, case: Case) -> Case:
    """The singular case, with `greatest` set where staying at the equilibrium is shown to be optimal."""

    def judged(candidate: Candidate) -> Candidate:
        shown = candidate.admissible and _truth(best_to_stay_at(fishery, candidate.exact))
        return replace(candidate, greatest=True) if shown else candidate

    return replace(case, candidates=tuple(map(judged, case.candidates)))


def _catches(fishery: Fishery, cases: Sequence[Case]) -> list:
    return [c.exact.ball(fishery.growth) for case in cases for c in case.candidates if c.admissible]


def _against_all(fishery: Fishery, candidate: Candidate) -> Candidate:
    statement = greatest_yield_at(fishery, fishery.efforts, candidate.exact)
    truth = _truth(statement)
    # A statement that is only sufficient refutes nothing.
    return replace(
        candidate, greatest=None if truth is False and statement and statement.everywhere else truth
    )


def _truth(statement: Statement | None) -> bool | None:
    if statement is None:
        return None
    try:
        proof = within(2 * _PROOF_SECONDS, decide, statement, _PROOF_SECONDS, vacuity=False)
    except DeadlineError:
        return None
    return {"proved": True, "refuted": False}.get(proof.verdict)
