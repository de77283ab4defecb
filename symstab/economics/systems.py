"""The equations and sign conditions of each economic equilibrium. Nothing here searches."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import sympy as sp

from symstab.algebra import substitution
from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.domain import singular_parts
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import factors, is_zero, product
from symstab.algebra.relations import nonpositive
from symstab.economics.fishery import Fishery, balance, without
from symstab.economics.implicit import slope_of
from symstab.economics.pontryagin import Principle, principle
from symstab.equilibria.undefined import conditions_for_a_value, denominators
from symstab.errors import ComputationError
from symstab.model import symbols
from symstab.model.printer import to_text


@dataclass(frozen=True)
class EconomicSystem:
    """Equations in the states, the efforts in use and any shadow prices."""

    fishery: Fishery
    active: tuple[sp.Symbol, ...]
    # That the states are at rest, and then what the problem adds.
    balance: tuple[sp.Expr, ...]
    own: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...]
    # What makes a solution admissible, each under the words for its failure.
    requirements: Mapping[str, Any]
    # For each idle effort, what a first unit of it would gain.
    gains: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap)
    prices: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=FrozenMap)

    @property
    def idle(self) -> tuple[sp.Symbol, ...]:
        return tuple(effort for effort in self.fishery.efforts if effort not in self.active)

    @property
    def equations(self) -> tuple[sp.Expr, ...]:
        return (*self.balance, *self.own)

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        return (*self.fishery.model.states, *self.active, *self.prices.values())


Builder = Callable[[Fishery, Sequence[sp.Symbol]], EconomicSystem]


def resting_system(fishery: Fishery, active: Sequence[sp.Symbol]) -> EconomicSystem:
    """The positive equilibria with these efforts in use."""
    model = fishery.model
    idle = [effort for effort in fishery.efforts if effort not in active]
    zeros = dict.fromkeys(idle, sp.S.Zero)
    requirements = {f"the stock {stock} is not positive": stock > 0 for stock in fishery.stocks}
    requirements |= {f"the effort {e} is not positive": e > 0 for e in active if e not in model.real}
    requirements |= {
        f"the assumption {to_text(limit)} fails": substitution.replace(limit, zeros)
        for limit in fishery.limits
    }
    requirements |= {
        f"{to_text(condition)} fails, so the equations have no value": substitution.replace(condition, zeros)
        for condition in conditions_for_a_value(model, {})
    }
    return EconomicSystem(
        fishery,
        tuple(active),
        balance=tuple(without(side, idle) for side in balance(model, fishery.stocks)),
        own=(),
        nonzero=(*fishery.stocks, *(without(part, idle) for part in denominators(model))),
        requirements=FrozenMap(requirements),
    )


def bionomic_system(fishery: Fishery, active: Sequence[sp.Symbol]) -> EconomicSystem:
    """Open access: each effort in use earns no rent."""
    system, rent = resting_system(fishery, active), fishery.steady_rent
    return replace(
        system,
        own=tuple(fishery.margins(active)),
        nonzero=(*system.nonzero, *(without(part, system.idle) for part in singular_parts(rent))),
        gains=_gains({effort: slope_of(rent, effort) for effort in system.idle}, system.idle),
    )


def yield_system(fishery: Fishery, active: Sequence[sp.Symbol]) -> EconomicSystem:
    """Lagrange's conditions for the catch, which are Pontryagin's with no discounting."""
    return _stationary(resting_system(fishery, active), principle(fishery, fishery.catch, sp.S.Zero))


def optimal_principle(fishery: Fishery) -> Principle:
    if fishery.rent is None or fishery.discount is None:
        raise ComputationError(f"[economics] gives no {'rent' if fishery.rent is None else 'discount'}")
    for effort in set(fishery.efforts) & set(fishery.model.delay_parameters):
        raise ComputationError(f"the effort {effort} sets a delay, which this form of the principle excludes")
    return principle(fishery, fishery.rent, fishery.discount)


def optimal_system(fishery: Fishery, active: Sequence[sp.Symbol]) -> EconomicSystem:
    """The constant solutions of Pontryagin's conditions."""
    system = _stationary(resting_system(fishery, active), optimal_principle(fishery))
    curvature = [[slope_of(side, effort) for effort in active] for side in system.own[: len(active)]]
    minors = [
        (-1) ** (order + 1) * expanded_determinant([[curvature[i][j] for j in rows] for i in rows])
        for order in range(1, len(active) + 1)
        for rows in combinations(range(len(active)), order)
    ]
    # Legendre's condition. It says nothing where the efforts enter linearly.
    concave = [nonpositive(minor) for minor in minors if not is_zero(minor)]
    more = {"the efforts do not maximise the Hamiltonian": sp.And(*concave)} if concave else {}
    return replace(system, requirements=FrozenMap({**system.requirements, **more}))


def free_choice_system(fishery: Fishery, active: Sequence[sp.Symbol]) -> EconomicSystem:
    """The optimum when the idle efforts are allowed too, so that they must be not worth using."""
    system = optimal_system(fishery, active)
    more = {f"using {effort} too would pay": nonpositive(gain) for effort, gain in system.gains.items()}
    return replace(system, requirements=FrozenMap({**system.requirements, **more}), gains=FrozenMap())


def _stationary(system: EconomicSystem, conditions: Principle) -> EconomicSystem:
    fishery = system.fishery
    varying = (*fishery.model.states, *conditions.prices.values(), *fishery.efforts)
    switching = {effort: symbols.steady(side, varying) for effort, side in conditions.switching.items()}
    adjoints = [symbols.steady(side, varying) for side in conditions.adjoints.values()]
    own = [*(switching[effort] for effort in system.active), *adjoints]
    return replace(
        system,
        own=tuple(without(side, system.idle) for side in own),
        gains=_gains(switching, system.idle),
        prices=conditions.prices,
    )


def _gains(slopes: Mapping[sp.Symbol, sp.Expr], idle: Sequence[sp.Symbol]) -> Mapping[sp.Symbol, sp.Expr]:
    return FrozenMap({effort: _first_gain(slopes[effort], effort, idle) for effort in idle})


def _first_gain(slope: sp.Expr, effort: sp.Symbol, idle: Sequence[sp.Symbol]) -> sp.Expr:
    """Only the sign matters, so an infinite slope such as that of sqrt(E) loses its pole."""
    constant, parts = factors(slope)
    kept = [(part, power) for part, power in parts if power > 0 or part.as_base_exp()[0] != effort]
    if len(kept) == len(parts):
        return without(slope, idle)
    gain = without(product(constant, kept), idle)
    if is_zero(gain):
        raise ComputationError(f"the gain from a first unit of {effort} depends on an exponent")
    return gain
