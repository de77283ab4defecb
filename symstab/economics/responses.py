"""How each equilibrium coordinate responds to each effort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import size
from symstab.algebra.relations import above
from symstab.economics.fishery import Fishery, balance
from symstab.economics.implicit import implicit_slopes
from symstab.economics.results import Response, Sensitivity, Slopes
from symstab.equilibria.conditions import oriented, simplified
from symstab.equilibria.hypotheses import equilibrium_hypotheses
from symstab.equilibria.numeric import numeric_equilibria
from symstab.equilibria.results import SymbolicEquilibrium
from symstab.equilibria.tidying import cheap_signs
from symstab.prover.decision import holds

_PROOF_SECONDS = 4.0
_PROVABLE_SIZE = 400


def response(stock: sp.Symbol, effort: sp.Symbol, derivative: sp.Expr, given: Sequence[Any]) -> Response:
    """The derivative with its sign under `given`, or with the condition for it to be positive."""
    derivative = oriented(compact(derivative), given)
    sign = _sign(derivative, given)
    rises_if = simplified([above(derivative)], given) if sign is None else ()
    return Response(stock, effort, derivative, sign, rises_if)


def _sign(expression: sp.Expr, given: Sequence[Any]) -> int | None:
    if (sign := cheap_signs(expression, given).sign) is not None or size(expression) > _PROVABLE_SIZE:
        return sign
    return next((s for s in (-1, 1) if holds(above(s * expression), given, timeout=_PROOF_SECONDS)), None)


def sensitivity(fishery: Fishery, equilibrium: SymbolicEquilibrium, alone: bool) -> Sensitivity:
    """`alone` says that no other branch holds a positive equilibrium."""
    model, explicit = fishery.model, not equilibrium.defined_by
    place = dict(equilibrium.point if explicit else model.stars)
    given = [*model.hypotheses, *(equilibrium.exists_if if explicit else equilibrium_hypotheses(model))]
    # The model's own equations are far shorter than the branch's, so they are used where they suffice.
    if not explicit and not alone:
        branch = [
            *equilibrium.defined_by,
            *(model.stars[x] - value for x, value in equilibrium.point.items()),
        ]
        given += [sp.Eq(part, 0) for part in branch if part != 0]
    responses = []
    for effort in fishery.efforts:
        slopes, jacobian = implicit_slopes(balance(model, fishery.stocks), model.states, effort)
        # The characteristic function is positive far to the right, so with no positive root it is so at zero.
        stable = [*given, *simplified([above((-1) ** len(place) * jacobian.xreplace(place))], given)]
        for stock, slope in slopes.items():
            found = response(
                stock, effort, place[stock].diff(effort) if explicit else slope.xreplace(place), given
            )
            if found.sign is None and sp.false not in stable:
                found = replace(found, sign_if_stable=_sign(found.derivative, stable))
            responses.append(found)
    return Sensitivity(equilibrium, tuple(responses))


def slopes_at_values(fishery: Fishery) -> tuple[tuple[Slopes, ...], str]:
    """The responses of each positive equilibrium, and the reason if one may have been missed."""
    model = fishery.model
    delays = dict.fromkeys(set(model.parameters) - sp.Tuple(*model.steady).free_symbols, sp.S.One)
    found = numeric_equilibria(model, delays)
    fixed = model.at({name: value for name, value in model.values.items() if name not in fishery.efforts})
    equations = balance(fixed, fishery.stocks)
    rules = {effort: implicit_slopes(equations, model.states, effort) for effort in fishery.efforts}
    points = [e.point.extended(model.values) for e in found.equilibria if e.interior]
    slopes = [
        Slopes(FrozenMap({x: point.floats[x] for x in model.states}), _evaluated(point, model.states, rules))
        for point in points
    ]
    return tuple(slopes), "" if found.complete_in_domain else found.reason


def _evaluated(point: Any, states: Sequence[sp.Symbol], rules: Mapping[sp.Symbol, Any]) -> Mapping[Any, Any]:
    if not all(point.sign(jacobian) for _, jacobian in rules.values()):
        return FrozenMap()
    return FrozenMap(
        {x: FrozenMap({e: float(point.value(slopes[x])) for e, (slopes, _) in rules.items()}) for x in states}
    )
