"""Verdicts on relations along solutions, on stability, and on the absence of cycles."""

from collections.abc import Callable

from symstab.errors import CertificateError, ComputationError, DeadlineError
from symstab.explain.lyapunov import reasons as findings
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Argument, Finding
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.lyapunov.stability import Strategy, hinted, synthesised
from symstab.search.planar.no_cycles import acyclic
from symstab.search.proving import ClaimProver
from symstab.search.relations.inequalities import RelationSearch
from symstab.theorems.problem import PosedClaim


def judge_relation(model: Model, claim: Claim, timeout: float) -> Finding:
    """Prove a relation for all parameters, states and histories, or refute it with one history."""
    return _judged(_relation, PosedClaim(model, claim), timeout)


def judge_stability(model: Model, claim: Claim, timeout: float) -> Finding:
    """Prove `globally_stable`, `locally_stable` or `stable_for_all_delays`, or say what is missing.

    It never refutes: a function that fails says nothing against the theorem.
    """
    return _judged(_stability, PosedClaim(model, claim), timeout)


def judge_no_cycles(model: Model, claim: Claim, timeout: float) -> Finding:
    """Prove that no periodic solution lies in the domain, or say what is missing."""
    return _judged(_no_cycles, PosedClaim(model, claim), timeout)


def _judged(
    judge: Callable[[PosedClaim, ClaimProver], Finding], posed: PosedClaim, timeout: float
) -> Finding:
    try:
        return judge(posed, ClaimProver(timeout))
    except (CertificateError, ComputationError) as obstacle:
        return Finding("undecided", reason=str(obstacle))


def _relation(posed: PosedClaim, clock: ClaimProver) -> Finding:
    search, failed = RelationSearch(posed, clock), []
    for argument in search.arguments():
        if argument.holds:
            return findings.on_relation(argument, posed)
        failed.append(argument)
    return findings.open_relation(failed, search.frame)


def _stability(posed: PosedClaim, clock: ClaimProver) -> Finding:
    if any(lag.neutral for lag in posed.model.lags):
        return Finding("undecided", reason="Lyapunov's method is not implemented for neutral equations")
    problem, hint = StabilitySearch(posed, clock), posed.claim.using
    notes: tuple[str, ...] = ()
    if hint is not None:
        argument, gap = _first_sound(hinted(problem, hint))
        if argument is not None:
            return findings.on_stability(argument, posed)
        notes = (f"the given function does not prove it, as {gap}",)
    argument, gap = _first_sound(synthesised(problem))
    if argument is not None:
        return findings.on_stability(argument, posed, notes)
    search = f"no {'other ' * bool(notes)}Lyapunov function was found"
    evidence = (*notes, f"in the nearest attempt {gap}") if gap else notes
    return Finding("undecided", reason="; ".join([*notes, search]), evidence=evidence)


def _first_sound(strategies: list[Strategy]) -> tuple[Argument | None, str]:
    """The first argument that holds; or else the gaps in the last, or what stopped the search."""
    gap = ""
    for strategy in strategies:
        try:
            for argument in strategy:
                if argument.holds:
                    return argument, ""
                gap = findings.gaps(argument)
        except DeadlineError:
            raise
        except (CertificateError, ComputationError) as obstacle:
            gap = gap or str(obstacle)
    return None, gap


def _no_cycles(posed: PosedClaim, clock: ClaimProver) -> Finding:
    return findings.on_cycles(acyclic(posed, clock), posed)
