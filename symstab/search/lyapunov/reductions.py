"""Proofs of stability by way of another model, or of other claims about this one."""

from collections.abc import Iterator
from itertools import chain, islice

import sympy as sp

from symstab.algebra.polynomials import factor, size
from symstab.prover.results import Argument
from symstab.search.bounds.arguments import NotShownError, search
from symstab.search.elimination import terms_to_free
from symstab.search.lyapunov.candidates import working
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.planar.no_cycles import acyclic
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.lyapunov.limiting_system import Total, conserved_levels
from symstab.theorems.lyapunov.widening import FAMILY, widened
from symstab.theorems.planar.poincare_bendixson import (
    BOUNDED,
    NO_CYCLES,
    PERMANENT,
    in_quadrant,
    is_planar,
    restated,
)


def by_widening(problem: StabilitySearch) -> Iterator[Argument]:
    """Where some equilibrium equation could not be solved."""
    terms = terms_to_free(problem.frame)
    if not terms:
        return
    inner, hint = StabilitySearch(widened(problem.posed, terms), problem.clock), problem.claim.using
    for candidate in chain([] if hint is None else [hint], islice(working(inner, linear=False), 2)):
        for found in filter(lambda argument: argument.holds, inner.nonlinear(candidate)):
            yield problem.clock.argue("widening", problem.posed, {"terms": terms}, parts={FAMILY: found})


def by_limit(problem: StabilitySearch) -> Iterator[Argument]:
    """Where the sum of the states obeys a linear equation of its own. The least involved state goes first."""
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
        inner = StabilitySearch(limiting, problem.clock)
        for candidate in islice(working(inner, linear=False), 2):
            for found in filter(lambda argument: argument.holds, inner.nonlinear(candidate)):
                yield problem.clock.argue("limit", problem.posed, {**witness, "inner": found.witness})


def by_poincare_bendixson(problem: StabilitySearch) -> Iterator[Argument]:
    """In the plane. The cheap parts, such as that the equilibrium is a sink, come first."""
    posed, clock = problem.posed, problem.clock
    alive = [state for state, value in problem.frame.point.items() if value != 0]
    if not (alive and in_quadrant(problem.model)) or problem.frame.setting.restrictions:
        return
    if len(alive) == 1:
        witness = {"solved": problem.solved, "survivor": alive[0]}
        if clock.argue("exclusion", posed, witness, 0.15).missing == (BOUNDED,):
            yield clock.argue("exclusion", posed, witness, parts=_bounds(problem, BOUNDED, "bounded"))
        return
    witness = {"solved": problem.solved}
    if set(clock.argue("planar", posed, witness, 0.15).missing) == {NO_CYCLES, PERMANENT}:
        parts = {NO_CYCLES: acyclic(restated(posed, "no_cycles"), clock)}
        parts |= _bounds(problem, PERMANENT, "permanent") if parts[NO_CYCLES].holds else {}
        yield clock.argue("planar", posed, witness, parts=parts, stop_early=False)


def by_lone_sink(problem: StabilitySearch) -> Iterator[Argument]:
    """In the plane, where no other equilibrium is left, not even on the edge."""
    posed, clock, witness = problem.posed, problem.clock, {"solved": problem.solved}
    if not is_planar(problem.model) or problem.frame.setting.restrictions:
        return
    missing = set(clock.argue("lone_sink", posed, witness, 0.15).missing)
    if missing <= {NO_CYCLES, BOUNDED}:
        parts = {NO_CYCLES: acyclic(restated(posed, "no_cycles"), clock)} if NO_CYCLES in missing else {}
        if all(part.holds for part in parts.values()):
            parts |= _bounds(problem, BOUNDED, "bounded")
        yield clock.argue("lone_sink", posed, witness, parts=parts, stop_early=False)


def _bounds(problem: StabilitySearch, label: str, kind: str) -> dict[str, Argument]:
    try:
        return {label: search(f"bounds.{kind}", restated(problem.posed, kind), thorough=False)}
    except NotShownError:
        return {}
