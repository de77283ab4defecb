"""Look for a Lyapunov function at one equilibrium, and for the conditions under which it works."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.algebra.frozen import FrozenMap
from symstab.equilibria.results import SymbolicEquilibrium
from symstab.errors import CertificateError, ComputationError
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Argument
from symstab.search.lyapunov.candidates import Guess, completions, guesses
from symstab.search.lyapunov.conditions import FEWEST, as_relation, essential, sufficient
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.lyapunov.dominance import dominance_witnesses
from symstab.search.proving import ClaimProver
from symstab.theorems.problem import PosedClaim

_TRIES = 2
Attempt = tuple[Claim, Argument]


def synthesise(model: Model, equilibrium: SymbolicEquilibrium, timeout: float) -> Attempt | None:
    """A claim of global stability, always or under sufficient conditions, and its proof; None if none is found.

    Guesses are weeded out in floating point and the solver is not called, so failure is quick.
    """
    if equilibrium.infeasible or equilibrium.free or any(lag.neutral for lag in model.lags):
        return None
    claim = Claim(id="global stability", show="globally_stable", at=_place(model, equilibrium))
    try:
        attempts = _attempts(StabilitySearch(PosedClaim(model, claim), ClaimProver(timeout, quick_only=True)))
        return next(attempt for attempt in attempts if attempt[1].holds)
    except (StopIteration, CertificateError, ComputationError):
        return None


def _place(model: Model, equilibrium: SymbolicEquilibrium) -> Any:
    """Star names give the shortest proofs, but thresholds at the boundary read best in the parameters."""
    if equilibrium.interior and not model.real & set(model.states):
        return "interior"
    return FrozenMap(equilibrium.point)


def _attempts(problem: StabilitySearch) -> Iterator[Attempt]:
    """First the functions that may work wherever the equilibrium is stable at all; then the next best."""
    if not problem.not_plainly_unstable.any():
        return
    others, tries = [], 0
    for guess in guesses(problem, problem.model.equations):
        if not guess.weighting.works[problem.not_plainly_unstable].all():
            others.append(guess)
            continue
        yield from _from_guess(problem, guess)
        if (tries := tries + 1) == _TRIES:
            break
    dominant = list(dominance_witnesses(problem, linear=False))
    yield from _from_dominance(problem, dominant, always=True)
    # A later, stranger guess must be clearly better, since some settings pass by luck.
    scores = [
        guess.weighting.works[problem.not_plainly_unstable].sum() / (k + 1) ** 0.1
        for k, guess in enumerate(others)
    ]
    for k in sorted(range(len(others)), key=lambda k: -scores[k])[: _TRIES - tries]:
        yield from _from_guess(problem, others[k]) if scores[k] >= FEWEST else ()
    yield from _from_dominance(problem, dominant[::-1], always=False)


def _from_guess(problem: StabilitySearch, guess: Guess) -> Iterator[Attempt]:
    for candidate in completions(guess, problem.model.equations):
        if candidate.works.all():
            yield from ((problem.claim, found) for found in problem.nonlinear(candidate.functional))
        elif candidate.works.sum() >= FEWEST and (
            margins := sufficient(problem, candidate.rate, candidate.works)
        ):
            for strict in (False, True):
                narrower = _narrowed(problem, margins, strict)
                yield from ((narrower.claim, found) for found in narrower.nonlinear(candidate.functional))


def _from_dominance(problem: StabilitySearch, dominant: list[Any], always: bool) -> Iterator[Attempt]:
    for witness, margins in dominant:
        needed = essential(problem, margins)
        if needed is not None and always == (not needed):
            narrower = _narrowed(problem, needed, strict=True)
            yield narrower.claim, problem.prover.argue("dominance", narrower.posed, witness)


def _narrowed(problem: StabilitySearch, margins: list[sp.Expr], strict: bool) -> StabilitySearch:
    claim = replace(
        problem.claim, given=tuple(as_relation(margin, problem.frame.given, strict) for margin in margins)
    )
    return StabilitySearch(PosedClaim(problem.model, claim), problem.prover, problem.solved)
