"""Verdicts on relations along solutions, on stability, and on the absence of cycles."""

from collections.abc import Callable

from symstab.errors import CertificateError, ComputationError, DeadlineError
from symstab.explain.lyapunov import reasons as findings
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover import Argument, Finding
from symstab.search.lyapunov.direct import Problem
from symstab.search.lyapunov.stability import Strategy, hinted, synthesised
from symstab.search.planar.no_cycles import acyclic
from symstab.search.proving import Clock
from symstab.search.relations.inequalities import RelationSearch
from symstab.theorems.frame import Context


def judge_relation(model: Model, claim: Claim, timeout: float) -> Finding:
    """Prove a relation for all parameters, states and histories, or refute it with one history."""
    return _judged(_relation, (model, claim), timeout)


def judge_stability(model: Model, claim: Claim, timeout: float) -> Finding:
    """Prove `globally_stable`, `locally_stable` or `stable_for_all_delays`, or say what is missing.

    It never refutes: a function that fails says nothing against the theorem.
    """
    return _judged(_stability, (model, claim), timeout)


def judge_no_cycles(model: Model, claim: Claim, timeout: float) -> Finding:
    """Prove that no periodic solution lies in the domain, or say what is missing."""
    return _judged(_no_cycles, (model, claim), timeout)


def _judged(judge: Callable[[Context, Clock], Finding], context: Context, timeout: float) -> Finding:
    try:
        return judge(context, Clock(timeout))
    except (CertificateError, ComputationError) as obstacle:
        return Finding("undecided", reason=str(obstacle))


def _relation(context: Context, clock: Clock) -> Finding:
    search, failed = RelationSearch(context, clock), []
    for argument in search.arguments():
        if argument.holds:
            return findings.on_relation(argument, context)
        failed.append(argument)
    return findings.open_relation(failed, search.frame)


def _stability(context: Context, clock: Clock) -> Finding:
    if any(lag.neutral for lag in context[0].lags):
        return Finding("undecided", reason="Lyapunov's method is not implemented for neutral equations")
    problem, hint = Problem(context, clock), context[1].using
    notes: tuple[str, ...] = ()
    if hint is not None:
        argument, gap = _first_sound(hinted(problem, hint))
        if argument is not None:
            return findings.on_stability(argument, context)
        notes = (f"the given function does not prove it, as {gap}",)
    argument, gap = _first_sound(synthesised(problem))
    if argument is not None:
        return findings.on_stability(argument, context, notes)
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


def _no_cycles(context: Context, clock: Clock) -> Finding:
    return findings.on_cycles(acyclic(context, clock), context)
