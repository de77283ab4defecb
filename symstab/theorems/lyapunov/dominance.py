"""Stability read off the derivatives of the equations: diagonal dominance, and Routh and Hurwitz's test."""

from collections.abc import Sequence
from typing import Any, Literal

import sympy as sp

from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import coefficients, factor
from symstab.algebra.relations import against_zero
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import symbol, timed_calls
from symstab.spectrum.symbolic.hurwitz import hurwitz_expressions
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.lyapunov.region import POSITIVE, RegionWitness, StabilityRegion
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim
from symstab.theorems.witness import Solved


def growth(region: StabilityRegion, state: sp.Symbol) -> sp.Expr:
    """The rate of the state, or of its logarithm if its range is the positive numbers."""
    rate = region.rates[state]
    return factor(rate / state) if region.ranges[state] == POSITIVE else rate


def slopes(region: StabilityRegion, state: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The derivative of its `growth` in the state itself, and then in each other value that it holds."""
    rate = growth(region, state)
    variables = [state, *(x for x in region.states if x != state and rate.has(x)), *timed_calls(rate)]
    return {variable: partial(rate, variable) for variable in variables}


def comparison_matrix(region: StabilityRegion, bounds: Sequence[Sequence[Any]]) -> list[list[sp.Expr]]:
    """Each state's damping on the diagonal, less the bounds on the effects of each state, present or past."""
    matrix = [[sp.S.Zero] * len(region.states) for _ in region.states]
    for line, state, row in zip(matrix, region.states, bounds, strict=True):
        for variable, bound in zip(slopes(region, state), row, strict=True):
            line[region.states.index(symbol(variable.name))] += bound if variable == state else -bound
    return matrix


def margins(matrix: Sequence[Sequence[sp.Expr]], by: str, weights: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The weighted sums of the "rows" or of the "columns"."""
    lines = {"rows": matrix, "columns": list(zip(*matrix, strict=True))}[by]
    return [factor(sp.Add(*(m * w for m, w in zip(line, weights, strict=True)))) for line in lines]


def solving_weights(matrix: Sequence[Sequence[sp.Expr]]) -> tuple[sp.Expr, ...]:
    """The w with M w = det(M) (1, ..., 1). It is positive for a non-singular M-matrix."""
    replaced = ([[*row[:k], sp.S.One, *row[k + 1 :]] for row in matrix] for k in range(len(matrix)))
    return tuple(map(expanded_determinant, replaced))


class DominanceWitness(RegionWitness):
    """Bounds on the `slopes`, and the weights under which the diagonal dominates."""

    bounds: Sequence[Sequence[sp.Expr]]
    by: Literal["rows", "columns"]
    weights: Sequence[sp.Expr]


def dominance_rule(posed: PosedClaim, witness: DominanceWitness) -> Obligations:
    """Stability by diagonal dominance of the slopes, throughout the domain.

    Hypotheses: the domain is invariant, and on it each state damps itself more than the others, present or past,
        can excite it.
    Conclusion: the equilibrium is asymptotically stable on the region, whatever the delays.
    Witness: the region, the `bounds` on the slopes, and `weights` that make them dominant `by` rows or columns.
    Source: the Lyapunov functional below; for M-matrices, Berman and Plemmons (1994).

    `bounds` has a row for each state, in the order of its `slopes`: the least damping, and then the greatest size
    of each other slope. With the `weights`, the rows (or `by` "columns") are dominant, so the bounds form a
    non-singular M-matrix and some weights w make its columns dominant. Then, with z = x - x* or log(x/x*), the sum
    of w|z| and of the integrals of |x - x*| over each delay falls at a rate that is at least a multiple of the sum
    of |x - x*|.
    """
    region = StabilityRegion(posed, witness)
    if region.radius is not None:
        raise CertificateError("dominance is shown on the whole domain")
    region.need_well_posed()
    bounds = [list(map(region.constant, row)) for row in witness["bounds"]]
    for state, row in zip(region.states, bounds, strict=True):
        for (variable, slope), bound in zip(slopes(region, state).items(), row, strict=True):
            if variable == state:
                region.need(f"{state} damps itself", region.statement(against_zero(sp.Le, slope + bound)))
            else:
                goal = sp.And(*(against_zero(sp.Ge, bound + way * slope) for way in (1, -1)))
                region.need(
                    f"the effect of {to_text(variable)} on {state} is bounded", region.statement(goal)
                )
    weights = list(map(region.constant, witness["weights"]))
    region.need("the weights are positive", region.statement(sp.And(*(sp.Gt(w, 0) for w in weights))))
    for state, margin in zip(
        region.states, margins(comparison_matrix(region, bounds), witness["by"], weights), strict=True
    ):
        region.need(f"the damping of {state} dominates", region.statement(against_zero(sp.Gt, margin)))
    return region.obligations


def hurwitz_rule(posed: PosedClaim, witness: Solved) -> Obligations:
    """The Routh-Hurwitz criterion for the whole Jacobian of an ordinary system.

    Hypotheses: the equations are smooth at the equilibrium, and the Hurwitz expressions of the Jacobian are
        positive.
    Conclusion: the equilibrium is locally asymptotically stable, and globally so if the equations are affine.
    Witness: the names that are `solved` for.
    Source: the Routh-Hurwitz criterion; for linearised stability, Teschl (2012).
    """
    region = StabilityRegion(posed, {"solved": witness["solved"], "linear": True})
    region.need_well_posed()
    for condition in hurwitz_conditions(region):
        region.need(
            "a condition of Routh and Hurwitz holds", region.statement(against_zero(sp.Gt, condition))
        )
    return region.obligations


def hurwitz_conditions(region: StabilityRegion) -> list[sp.Expr]:
    """The Hurwitz expressions of the Jacobian of a linear system."""
    z = sp.Dummy()
    rows = [[z * int(x == y) - partial(rate, y) for y in region.states] for x, rate in region.rates.items()]
    return hurwitz_expressions(coefficients(expanded_determinant(rows), z)[-2::-1])
