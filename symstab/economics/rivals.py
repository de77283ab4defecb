"""What must be proved for a stationary point to beat every rival. Nothing here searches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.algebra import substitution
from symstab.algebra.isolation import real_solutions
from symstab.algebra.points import RealPoint
from symstab.algebra.polynomials import is_zero
from symstab.algebra.signs.expressions import KINKED
from symstab.economics.fishery import Fishery, without
from symstab.economics.systems import resting_system
from symstab.model import limits, symbols
from symstab.prover.statement import Statement, defined


def no_greater_yield(
    fishery: Fishery, allowed: Sequence[sp.Symbol], catch: sp.Expr, given: Sequence[Any] = ()
) -> Statement:
    """No positive equilibrium yields more than `catch`, whichever of the `allowed` efforts it uses."""
    system, model = resting_system(fishery, allowed), fishery.model
    taken = {*model.names, *model.states, *sp.Tuple(catch, *given).free_symbols}
    names = {unknown: symbols.fresh(f"{unknown.name}_other", taken) for unknown in system.unknowns}
    weakened = {effort > 0: effort >= 0 for effort in allowed}
    rival = [weakened.get(relation, relation) for relation in system.requirements.values()]
    rival += [sp.Eq(side, 0, evaluate=False) for side in system.balance]
    goal = sp.Le(fishery.growth.xreplace(names), catch, evaluate=False)
    return Statement(goal, [*given, *(substitution.replace(relation, names) for relation in rival)])


def greatest_yield_at(fishery: Fishery, allowed: Sequence[sp.Symbol], point: RealPoint) -> Statement | None:
    """A statement that makes this stationary point the maximum. The point holds the parameters' values too."""
    fixed, name = _at_values(fishery, point), sp.Dummy()
    catch = point.extended({name: fixed.growth}).exact.get(name)
    if catch is not None:
        return no_greater_yield(fixed, allowed, catch)
    (side, *others), stocks = fixed.model.steady, fixed.stocks
    # Where an effort moves the one stock, a stationary point of the catch is one of the growth.
    if others or not stocks or not any(point.sign(side.diff(effort)) for effort in allowed):
        return None
    return _single_peak(fixed.growth, fixed.growth.diff(stocks[0]), stocks[0], point)


def best_to_stay_at(fishery: Fishery, point: RealPoint) -> Statement | None:
    """A statement under which no path from this singular equilibrium earns more than staying there.

    With one stock, one effort that enters linearly and no delay, the rent is A(x) + B(x)*x'. By parts, its
    present value is a constant plus that of W(x), where W' = A' + discount*B. So it suffices that W peaks here.
    """
    fixed = _at_values(fishery, point)
    model, rent, discount = fixed.model, fixed.rent, fixed.discount
    if (
        rent is None
        or discount is None
        or not len(model.states) == len(fixed.stocks) == len(fixed.efforts) == 1
    ):
        return None
    (stock,), (effort,), (side,) = fixed.stocks, fixed.efforts, model.equations.values()
    parts = sp.Tuple(side, rent)
    if (
        parts.has(symbols.TIME, *KINKED)
        or not discount.is_positive
        or not all(is_zero(p.diff(effort, 2)) for p in parts)
    ):
        return None
    weight = without(rent.diff(effort) / side.diff(effort), [effort])
    rest = without(rent, [effort]) - weight * without(side, [effort])
    return _single_peak(parts, rest.diff(stock) + discount * weight, stock, point)


def _at_values(fishery: Fishery, point: RealPoint) -> Fishery:
    values = {name: point.exact[name] for name in fishery.model.names if name in point.exact}
    values = {name: value for name, value in values.items() if name not in fishery.efforts}
    rent, discount = (
        None if e is None else limits.substitute(e, values) for e in (fishery.rent, fishery.discount)
    )
    return replace(fishery, model=fishery.model.at(values), rent=rent, discount=discount)


def _single_peak(source: sp.Basic, slope: sp.Expr, stock: sp.Symbol, point: RealPoint) -> Statement | None:
    """The slope vanishes at the point. If it falls there and has no other zero, it need only be defined."""
    if source.has(*KINKED) or point.sign(slope.diff(stock)) != -1:
        return None
    found = real_solutions([slope], [stock], [stock], [stock])
    positive = [zero for zero in found.points if zero.sign(stock) != -1]
    alone = found.complete_in_domain and not found.continua and len(positive) == 1
    return defined(slope, [stock > 0]) if alone else None
