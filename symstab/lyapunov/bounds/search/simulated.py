"""Numerical evidence against a claimed bound: a simulated cycle that leaves it."""

from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from symstab.algebra.relations import conjuncts
from symstab.errors import ComputationError, InputError
from symstab.lyapunov.bounds.search.attractors import equilibria
from symstab.lyapunov.bounds.search.refutation import parameter_values
from symstab.lyapunov.bounds.theorems.conclusions import Context
from symstab.lyapunov.bounds.theorems.counterexamples import at_values
from symstab.lyapunov.bounds.theorems.system import System
from symstab.model.printer import to_text
from symstab.model.symbols import Quantity, limsup
from symstab.prover import Finding
from symstab.prover.search.floats import Cloud

_SAMPLES = 24
_POINTS = 2000
# A violation must exceed this share of the two sides, to be beyond the error of a cycle that has nearly settled.
_MARGIN = 0.01


def by_simulation(context: Context) -> Finding | None:
    from symstab.simulation.survey import settle, start_near  # the integrator is slow to import

    for values in parameter_values(context, _SAMPLES):
        with suppress(ComputationError, InputError):
            model, claim = at_values(context, values.items())
            inside = (
                point for point in equilibria(model) if all(point[x] != 0 for x in System(model).positive)
            )
            centre = next(inside, dict.fromkeys(model.states, sp.S.One))
            run = settle(model, start_near(model, {x: float(value) for x, value in centre.items()}, 0.5))
            limits = _limits(System(model), claim.show, run) if run.outcome.kind == "cycle" else {}
            if limits and any(_clearly_false(part, limits) for part in conjuncts(claim.show)):
                seen = " and ".join(f"{to_text(limit)} = {value:.4g}" for limit, value in limits.items())
                reason = f"{'at these values ' * bool(values)}a simulation settles on a cycle with {seen}"
                return Finding("refuted", "numerical", reason, {**values, **run.model.history})
    return None


def _limits(system: System, relation: Any, run: Any) -> dict[sp.Expr, float]:
    """The extremes over the last period."""
    times, found = np.linspace(run.reached - run.outcome.period, run.reached, _POINTS), {}
    for limit in sorted(relation.atoms(Quantity), key=str):
        quantity = system.plain(limit.args[0])
        columns = {
            v: run(times - float(system.delay(v)))[system.state(v)] for v in system.variables(quantity)
        }
        path = Cloud(columns, _POINTS).values(quantity)
        found[limit] = float(path.max() if isinstance(limit, limsup) else path.min())
    return found if np.isfinite(list(found.values())).all() else {}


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
