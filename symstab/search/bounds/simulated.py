"""Numerical evidence against a claimed bound: a simulated cycle that leaves it."""

from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from symstab.algebra.relations import conjuncts
from symstab.errors import ComputationError, InputError
from symstab.model.printer import to_text
from symstab.model.symbols import Quantity, limsup
from symstab.prover.results import Finding
from symstab.prover.search.floats import Cloud
from symstab.search.bounds.attractors import equilibria
from symstab.search.bounds.refutation import parameter_values
from symstab.theorems.bounds.counterexamples import at_values
from symstab.theorems.bounds.rates import DelayedRates
from symstab.theorems.problem import PosedClaim

_SAMPLES, _MOST_DOUBTS = 24, 4
_POINTS = 2000
# A violation must exceed this share of the two sides, to be beyond the error of a cycle that has nearly settled.
_MARGIN = 0.01


def by_simulation(posed: PosedClaim) -> Finding | None:
    """A numerical refutation, by a simulated cycle that leaves the bound.

    It is undecided, with what was seen, if a cycle seemed to leave the bound but was not confirmed.
    """
    # The integrator is slow to import.
    from symstab.simulation.confirmation import confirm_cycle
    from symstab.simulation.survey import settle, start_near

    doubts: list[str] = []
    for values in parameter_values(posed, _SAMPLES):
        with suppress(ComputationError, InputError):
            model, claim = at_values(posed, values.items())
            system = DelayedRates(model)
            inside = (point for point in equilibria(model) if all(point[x] != 0 for x in system.positive))
            centre = next(inside, dict.fromkeys(model.states, sp.S.One))
            run = settle(model, start_near(model, {x: float(value) for x, value in centre.items()}, 0.5))
            if not (period := run.outcome.period):
                continue
            if not _violates(claim.show, limits := _limits(system, claim.show, run.trajectory, period)):
                continue
            lead, found = f"{'at these values ' * bool(values)}a simulation", confirm_cycle(run)
            if found.cycle and not found.doubt:
                # A state that is dying out counts as 0, but the verdict must not rest on its getting there.
                arguments = system, claim.show, found.trajectory, found.cycle.period
                limits = _limits(*arguments, gone=found.cycle.dying)
                if _violates(claim.show, limits) and _violates(claim.show, _limits(*arguments)):
                    reason = f"{lead} settles on a cycle with {_listed(limits)}"
                    return Finding("refuted", "numerical", reason, {**values, **run.model.history})
                continue
            place = "".join(f"{name} = {to_text(value)}, " for name, value in values.items())
            seen = f"a simulation seems to settle on a cycle with {_listed(limits)}"
            doubts.append(f"{'at ' * bool(place)}{place}{seen}, but {found.doubt}")
        if len(doubts) == _MOST_DOUBTS:
            break
    return Finding("undecided", reason=doubts[0]) if doubts else None


def _listed(limits: dict[sp.Expr, float]) -> str:
    return " and ".join(f"{to_text(limit)} = {value:.4g}" for limit, value in limits.items())


def _limits(
    system: DelayedRates, relation: Any, trajectory: Any, period: float, gone: Any = False
) -> dict[sp.Expr, float]:
    """The extremes over the last period, with the states that are `gone` at 0."""
    # The mesh follows the steps, and so finds a spike.
    times, found = trajectory.mesh(trajectory.end - period), {}
    times = np.union1d(times, np.linspace(times[0], times[-1], _POINTS))
    for limit in sorted(relation.atoms(Quantity), key=str):
        quantity, columns = system.plain(limit.args[0]), {}
        for v in system.variables(quantity):
            rows = np.where(gone, 0.0, trajectory.values(times - float(system.delay(v))).T)
            columns[v] = rows[:, trajectory.problem.states.index(system.state(v))]
        path = Cloud(columns, len(times)).values(quantity)
        found[limit] = float(path.max() if isinstance(limit, limsup) else path.min())
    return found if np.isfinite(list(found.values())).all() else {}


def _violates(relation: Any, limits: dict[sp.Expr, float]) -> bool:
    return bool(limits) and any(_clearly_false(part, limits) for part in conjuncts(relation))


def _clearly_false(relation: Any, limits: dict[sp.Expr, float]) -> bool:
    if not relation.is_Relational or relation.rel_op == "!=":
        return False
    table = {limit: sp.Float(value) for limit, value in limits.items()}
    left, right = (float(side.xreplace(table)) for side in relation.args)
    excess = (
        abs(left - right)
        if relation.rel_op == "=="
        else left - right
        if "<" in relation.rel_op
        else right - left
    )
    return excess > _MARGIN * max(abs(left), abs(right), 1e-6)
