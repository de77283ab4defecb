"""Proofs of stability by way of another model."""

from collections.abc import Iterator
from itertools import chain, islice

import sympy as sp

from symstab.algebra.polynomials import factor, size
from symstab.prover.results import Argument
from symstab.search.elimination import terms_to_free
from symstab.search.lyapunov.candidates import working
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.lyapunov.limiting_system import Total, conserved_levels
from symstab.theorems.lyapunov.widening import FAMILY, widened


def by_widening(problem: StabilitySearch) -> Iterator[Argument]:
    """Arguments by way of a wider family of models, where some equilibrium equation could not be solved."""
    terms = terms_to_free(problem.frame)
    if not terms:
        return
    inner, hint = StabilitySearch(widened(problem.posed, terms), problem.prover), problem.claim.using
    for candidate in chain([] if hint is None else [hint], islice(working(inner, linear=False), 2)):
        for found in filter(lambda argument: argument.holds, inner.nonlinear(candidate)):
            yield problem.prover.argue("widening", problem.posed, {"terms": terms}, parts={FAMILY: found})


def by_limit(problem: StabilitySearch) -> Iterator[Argument]:
    """Arguments by way of the limiting system, where the sum of the states obeys a linear equation of its own.

    The least involved state is removed first.
    """
    model = problem.model
    speed = factor(sp.Add(*model.steady))
    decay = factor(-partial(speed, model.states[0]))
    inflow = factor(speed + decay * sp.Add(*model.states))
    if model.lags or len(model.states) < 2 or model.real & set(model.states):
        return
    if sp.Tuple(decay, inflow).has(*model.states) or (decay == 0) != (inflow == 0):
        return
    levels = conserved_levels(problem.frame) if decay == 0 else [factor(inflow / decay)]
    witnesses = [
        {"state": state, "level": level, "decay": decay} for level in levels for state in model.states
    ]
    limits = [(Total(problem.posed, witness).limiting(), witness) for witness in witnesses]
    for limiting, witness in sorted(limits, key=lambda pair: sum(map(size, pair[0][0].steady)))[:2]:
        inner = StabilitySearch(limiting, problem.prover)
        for candidate in islice(working(inner, linear=False), 2):
            for found in filter(lambda argument: argument.holds, inner.nonlinear(candidate)):
                yield problem.prover.argue("limit", problem.posed, {**witness, "inner": found.witness})
