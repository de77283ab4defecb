"""The order in which proofs of stability are tried."""

from collections.abc import Iterator
from itertools import islice

import sympy as sp

from symstab.algebra.domain import singular_parts
from symstab.model.symbols import Rate, symbol, timed_calls
from symstab.prover.results import Argument
from symstab.search.lyapunov.candidates import working
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.lyapunov.dominance import dominance_witnesses
from symstab.search.lyapunov.reductions import by_limit, by_lone_sink, by_poincare_bendixson, by_widening
from symstab.theorems.calculus.derivatives import KINKS, anchored, moved, partial
from symstab.theorems.lyapunov.limiting_system import conserved_levels
from symstab.theorems.lyapunov.region import is_affine

_ATTEMPTS = 3
# Nothing is worked out until an argument is asked for.
Strategy = Iterator[Argument]


def hinted(problem: StabilitySearch, candidate: sp.Expr) -> list[Strategy]:
    """Arguments from the claim's own function. The last to be tried names everything that is missing."""
    claim = problem.claim
    if claim.show == "globally_stable":
        linear = [problem.linear(candidate)] if is_affine(problem.model) else []
        return [*linear, problem.nonlinear(candidate, thorough=True)]
    if claim.along == "linearisation":
        return [_linearised(problem, candidate, thorough=True)]
    return [problem.nonlinear(candidate), _linearised(problem, candidate), _nearby(problem, candidate, True)]


def _linearised(problem: StabilitySearch, candidate: sp.Expr, thorough: bool = False) -> Strategy:
    meant = problem.claim.along == "linearisation" and not problem.claim.coordinates
    as_written = meant or candidate.has(Rate, *KINKS)
    yield from problem.linear(candidate if as_written else quadratic_part(problem, candidate), thorough)


def quadratic_part(problem: StabilitySearch, candidate: sp.Expr) -> sp.Expr:
    """The terms of second order in the offset from the equilibrium."""
    scale, stars = sp.Dummy(real=True), problem.model.stars
    ready = anchored(candidate)
    values = {value: stars[symbol(value.name)] for value in (*stars, *timed_calls(ready))}
    scaled = ready.xreplace({value: star + scale * (value - star) for value, star in values.items()})
    result = moved(partial(partial(scaled, scale), scale), {scale: sp.S.Zero}) / 2
    result = problem.frame.put(result)
    return result.xreplace({found: sp.S.Zero for found in result.atoms(sp.Integral) if found.function == 0})


def _nearby(problem: StabilitySearch, candidate: sp.Expr, thorough: bool = False) -> Strategy:
    """On a small box. With symbolic parameters it must shrink as they become extreme."""
    names = [name for name in problem.model.parameters if name not in problem.frame.values]
    spread = sp.Add(*(name**2 if name in problem.model.real else name + 1 / name for name in names))
    radii = [sp.Rational(1, 4), 1 / (4 + spread) ** 2 if names else sp.Rational(1, 1000)]
    for radius in radii:
        yield from problem.nonlinear(candidate, thorough and radius == radii[-1], radius=radius)


def synthesised(problem: StabilitySearch) -> list[Strategy]:
    """Arguments that need no hint."""
    model, local = problem.model, problem.claim.show != "globally_stable"
    linear_suffices, delayed = local or is_affine(model), bool(model.lags)
    # A total in a denominator, as in standard incidence, or one that is fixed, is best removed first.
    limit_first = bool(conserved_levels(problem.frame)) or any(
        sp.Add(*model.states) in singular_parts(rate) for rate in model.steady
    )
    distance = sp.Add(*((state - star) ** 2 for state, star in model.stars.items()))
    strategies = [
        (linear_suffices and not delayed, _by_eigenvalues(problem)),
        (local and delayed, _dominant(problem, linear=True)),
        (True, by_widening(problem)),
        (limit_first and not local, by_limit(problem)),
        (True, _by_synthesis(problem, linear=False)),
        (True, _dominant(problem, linear=False)),
        (not limit_first and not local, by_limit(problem)),
        (not local, by_poincare_bendixson(problem)),
        (not local, by_lone_sink(problem)),
        (linear_suffices and delayed, _by_synthesis(problem, linear=True)),
        (local and not delayed, _nearby(problem, distance)),
    ]
    return [strategy for applies, strategy in strategies if applies]


def _by_eigenvalues(problem: StabilitySearch) -> Strategy:
    yield problem.clock.argue("hurwitz", problem.posed, {"solved": problem.solved})


def _by_synthesis(problem: StabilitySearch, linear: bool) -> Strategy:
    stalls = problem.clock.stalls
    for candidate in islice(working(problem, linear), _ATTEMPTS):
        yield from (problem.linear if linear else problem.nonlinear)(candidate)
        if problem.clock.stalls > stalls:
            break


def _dominant(problem: StabilitySearch, linear: bool) -> Strategy:
    for witness, margins in dominance_witnesses(problem, linear):
        if all((problem.samples.constant(margin) > 0).all() for margin in margins):
            yield problem.clock.argue("dominance", problem.posed, witness)
