"""Derivatives along the solutions of a model, or of its linearisation."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import factor, is_zero
from symstab.algebra.relations import against_zero
from symstab.algebra.signs.expressions import KINKED
from symstab.algebra.substitution import replace
from symstab.equilibria.hypotheses import cancelled_near
from symstab.errors import CertificateError
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, Rate, shift, steady, symbol, timed_calls
from symstab.theorems.calculus.derivatives import anchored, differentiate, moved, partial, peel


class Flow:
    """The derivative along solutions of a system.

    The rate of each state. `looked_back` records that the equations were used at an earlier time.
    """

    def __init__(self, rates: Mapping[sp.Symbol, sp.Expr], coordinates: Sequence[sp.Expr] = ()) -> None:
        self.rates = {state: moved(rate, {}) for state, rate in rates.items()}
        self.states = tuple(rates)
        self.coordinates = tuple(coordinates)
        self.neutral = any(rate.has(Rate) for rate in rates.values())
        self.looked_back = False

    def derivative(self, expression: sp.Expr, clock: sp.Symbol = TIME) -> sp.Expr:
        """The derivative of the expression in `clock`, along solutions if that is the time."""

        def leaf(node: sp.Expr) -> sp.Expr:
            if node.is_Symbol:
                return self.rates[node] if node in self.rates and clock == TIME else sp.S(int(node == clock))
            if not node.has(clock):
                return sp.S.Zero
            if isinstance(node, Rate) or symbol(node.name) not in self.rates:
                raise CertificateError(f"{to_text(node)} cannot be differentiated")
            self.looked_back = True
            if self.neutral and clock == TIME:
                return Rate(node, TIME)
            time = node.args[0]
            return time.diff(clock) * moved(shift(self.rates[symbol(node.name)], self.states, time), {})

        return differentiate(anchored(expression), leaf)

    def worked_out(self, node: Any) -> Any:
        """The expression or relation with each `Derivative` in it carried out."""
        if not node.has(Rate):
            return node
        if isinstance(node, (sp.And, sp.Or)):
            return node.func(*map(self.worked_out, node.args))
        if isinstance(node, sp.Integral):
            body, variable, low, high = peel(node)
            if isinstance(body, Rate) and body.args[1] == variable:
                primitive = self.worked_out(body.args[0])
                hidden = primitive.xreplace({call: sp.Dummy(real=True) for call in timed_calls(primitive)})
                if primitive.has(sp.sign) or any(condition.has(variable) for condition in domain(hidden)):
                    raise CertificateError(f"{to_text(primitive)} may not be continuous between the limits")
                return moved(primitive, {variable: high}) - moved(primitive, {variable: low})
        if not isinstance(node, Rate):
            return replace(node, {part: self.worked_out(part) for part in node.args if part.has(Rate)})
        inner, variable = self.worked_out(node.args[0]), node.args[1]
        if variable in self.coordinates:
            column = inverse_jacobian(self.coordinates, self.states)[:, self.coordinates.index(variable)]
            return sp.Add(
                *(partial(anchored(inner), x) * c for x, c in zip(self.states, column, strict=True))
            )
        if variable in self.states or isinstance(variable, AppliedUndef):
            return partial(anchored(inner), variable)
        if variable.has(*self.states):
            return self._in_one_variable(anchored(inner), variable)
        if not variable.is_Symbol or (variable != TIME and _holds_star(inner, variable)):
            raise CertificateError(f"{to_text(node)} cannot be worked out")
        return self.derivative(inner, variable)

    def _in_one_variable(self, function: sp.Expr, variable: sp.Expr) -> sp.Expr:
        pairs = [(partial(function, x), partial(variable, x)) for x in self.states]
        top, bottom = next(pair for pair in pairs if pair[1] is not sp.S.Zero)
        if not all(is_zero(above * bottom - below * top) for above, below in pairs):
            raise CertificateError(
                f"a derivative with respect to {to_text(variable)} needs `coordinates`, to say what is held fixed"
            )
        return top / bottom


def _holds_star(expression: sp.Expr, parameter: sp.Symbol) -> bool:
    return not parameter.name.endswith("_star") and any(
        name.name.endswith("_star") for name in expression.free_symbols
    )


def flow_of(model: Model, claim: Claim) -> Flow:
    """The system along which the claim's derivatives are taken."""
    coordinates = [model.definitions.get(name, name) for name in claim.coordinates]
    if claim.along == "linearisation":
        return Flow(linearised(model, coordinates), coordinates)
    return Flow(model.equations, coordinates)


def linearised(model: Model, coordinates: Sequence[sp.Expr] = ()) -> dict[sp.Symbol, sp.Expr]:
    """Rates under which the offsets of the coordinates from their stars obey the linearised equations."""
    states = model.states

    def at_rest(expression: Any) -> Any:
        return steady(expression, states).xreplace(model.stars)

    offsets = sp.Matrix([x - at_rest(x) for x in coordinates or states])
    inverse = inverse_jacobian(coordinates, states) if coordinates else sp.eye(len(states))
    first_order = dict(zip(states, inverse.xreplace(model.stars) * offsets, strict=True))
    rates = []
    for equation in model.equations.values():
        total = sp.Add(*(at_rest(partial(equation, x)) * first_order[x] for x in states))
        for lag in model.lags:
            if lag.neutral and coordinates:
                raise CertificateError("a neutral model cannot be linearised in other coordinates")
            offset = lag.term if lag.neutral else shift(first_order[lag.state], states, TIME - lag.delay)
            total += at_rest(partial(equation, lag.term)) * offset
        rates.append(total)
    if coordinates:
        rates = list(inverse * _jacobian(coordinates, states).xreplace(model.stars) * sp.Matrix(rates))
    return dict(zip(states, rates, strict=True))


def differentiability(model: Model) -> list[Any]:
    """Relations in the star names under which the equations have a linearisation at the equilibrium."""
    moving, found = (TIME, *model.states), list[Any]()
    for rate in model.equations.values():
        found += domain(rate, moving)
        for kink in sorted((k for k in rate.atoms(*KINKED) if k.has(*moving)), key=sp.default_sort_key):
            sides = kink.args if len(kink.args) > 1 else (*kink.args, sp.S.Zero)
            found += [against_zero(sp.Ne, one - other) for one, other in combinations(sides, 2)]
    there = [replace(steady(condition, model.states), model.stars) for condition in dict.fromkeys(found)]
    return [sp.false if part.has(sp.zoo, sp.nan) else part for part in (*there, *cancelled_near(model))]


def _jacobian(coordinates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> sp.Matrix:
    return sp.Matrix([[partial(u, x) for x in states] for u in coordinates])


def inverse_jacobian(coordinates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> sp.Matrix:
    """The derivative of each state (row) with respect to each new coordinate (column)."""
    if len(coordinates) != len(states) or any(map(timed_calls, coordinates)):
        raise CertificateError(f"`coordinates` must name {len(states)} functions of the present states")
    jacobian = _jacobian(coordinates, states)
    determinant = jacobian.det(method="berkowitz")
    if is_zero(determinant):
        raise CertificateError("the `coordinates` are not independent")
    return (jacobian.adjugate() / determinant).applyfunc(factor)
