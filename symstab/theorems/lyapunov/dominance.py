"""Stability read off the derivatives of the equations: diagonal dominance, and Routh and Hurwitz's test."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import coefficients, factor
from symstab.algebra.relations import against_zero
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import symbol, timed_calls
from symstab.prover.results import Witness
from symstab.spectrum.symbolic.hurwitz import hurwitz_expressions
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.lyapunov.region import POSITIVE, StabilityRegion
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim


def growth(system: StabilityRegion, state: sp.Symbol) -> sp.Expr:
    """The rate of the state, or of its logarithm if its range is the positive numbers."""
    rate = system.rates[state]
    return factor(rate / state) if system.ranges[state] == POSITIVE else rate


def slopes(system: StabilityRegion, state: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The derivative of its `growth` in the state itself, and then in each other value that it holds."""
    rate = growth(system, state)
    variables = [state, *(x for x in system.states if x != state and rate.has(x)), *timed_calls(rate)]
    return {variable: partial(rate, variable) for variable in variables}


def comparison_matrix(system: StabilityRegion, bounds: Sequence[Sequence[Any]]) -> list[list[sp.Expr]]:
    """Each state's damping on the diagonal, less the bounds on the effects of each state, present or past."""
    matrix = [[sp.S.Zero] * len(system.states) for _ in system.states]
    for line, state, row in zip(matrix, system.states, bounds, strict=True):
        for variable, bound in zip(slopes(system, state), row, strict=True):
            line[system.states.index(symbol(variable.name))] += bound if variable == state else -bound
    return matrix


def margins(matrix: Sequence[Sequence[sp.Expr]], by: str, weights: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The weighted sums of the "rows" or of the "columns"."""
    lines = {"rows": matrix, "columns": list(zip(*matrix, strict=True))}[by]
    return [factor(sp.Add(*(m * w for m, w in zip(line, weights, strict=True)))) for line in lines]


def solving_weights(matrix: Sequence[Sequence[sp.Expr]]) -> tuple[sp.Expr, ...]:
    """The w with M w = det(M) (1, ..., 1). It is positive for a non-singular M-matrix."""
    replaced = ([[*row[:k], sp.S.One, *row[k + 1 :]] for row in matrix] for k in range(len(matrix)))
    return tuple(map(expanded_determinant, replaced))


def dominance_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """Each state damps itself more than the others, present or past, can excite it.

    `bounds` has a row for each state, in the order of its `slopes`: the least damping, and then the greatest
    size of each other slope. With the `weights`, the rows (or `by` "columns") are dominant, so the bounds
    form a non-singular M-matrix and some weights w make its columns dominant. Then, with z = x - x* or
    log(x/x*), the sum of w|z| and of the integrals of |x - x*| over each delay falls at a rate that is at
    least a multiple of the sum of |x - x*|.
    """
    system = StabilityRegion(posed, witness)
    if system.radius is not None:
        raise CertificateError("dominance is shown on the whole domain")
    system.need_well_posed()
    bounds = [list(map(system.constant, row)) for row in witness["bounds"]]
    for state, row in zip(system.states, bounds, strict=True):
        for (variable, slope), bound in zip(slopes(system, state).items(), row, strict=True):
            if variable == state:
                system.need(f"{state} damps itself", system.statement(against_zero(sp.Le, slope + bound)))
            else:
                goal = sp.And(*(against_zero(sp.Ge, bound + way * slope) for way in (1, -1)))
                system.need(
                    f"the effect of {to_text(variable)} on {state} is bounded", system.statement(goal)
                )
    weights = list(map(system.constant, witness["weights"]))
    system.need("the weights are positive", system.statement(sp.And(*(sp.Gt(w, 0) for w in weights))))
    for state, margin in zip(
        system.states, margins(comparison_matrix(system, bounds), witness["by"], weights), strict=True
    ):
        system.need(f"the damping of {state} dominates", system.statement(against_zero(sp.Gt, margin)))
    return system.obligations


def hurwitz_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """A linear ordinary system whose eigenvalues all have negative real parts."""
    system = StabilityRegion(posed, {"solved": witness["solved"], "linear": True})
    if system.model.lags:
        raise CertificateError("the test of Routh and Hurwitz is for equations without delays")
    system.need_well_posed()
    for condition in hurwitz_conditions(system):
        system.need(
            "a condition of Routh and Hurwitz holds", system.statement(against_zero(sp.Gt, condition))
        )
    return system.obligations


def hurwitz_conditions(system: StabilityRegion) -> list[sp.Expr]:
    z = sp.Dummy()
    rows = [[z * int(x == y) - partial(rate, y) for y in system.states] for x, rate in system.rates.items()]
    return hurwitz_expressions(coefficients(expanded_determinant(rows), z)[-2::-1])
