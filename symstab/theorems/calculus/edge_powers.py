"""Powers such as x**n, as in a Hill function, where the state x reaches zero.

The rate is F(x, u) with u = x**n. Its slope in x stays bounded if n >= 1, and u adds nothing to it at zero if
n > 1. Any positive n does for both if u acts only through a multiple of x, as in x/(1 + x**n).
"""

from collections.abc import Collection, Iterator
from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.signs.expressions import KINKED
from symstab.algebra.substitution import replace
from symstab.model.symbols import TIME, timed_calls


class EdgePowers:
    """The powers in a rate of a constant multiple of one of `states`, present or past. These are never negative."""

    def __init__(self, rate: sp.Expr, states: Collection[sp.Symbol], every: Collection[sp.Symbol]) -> None:
        self.moving = (TIME, *every)
        names = {state.name for state in states}
        values = [*states, *(call for call in timed_calls(rate) if call.name in names)]
        # As in `domain`, what stands under an integral sign is left to others.
        bare = rate.xreplace({integral: sp.Dummy() for integral in rate.atoms(sp.Integral)})
        self.variables = {
            power: value
            for power in sorted(bare.atoms(sp.Pow), key=sp.default_sort_key)
            for value in values
            if not (power.exp.is_Integer or sp.Tuple(power.exp, power.base / value).has(*self.moving))
        }
        self.names = {power: sp.Dummy(real=True) for power in self.variables}
        self.outer = rate.xreplace(self.names)

    @property
    def dropped(self) -> sp.Expr:
        """The rate with zero for each power."""
        return self.outer.xreplace(dict.fromkeys(self.names.values(), sp.S.Zero))

    def lipschitz(self) -> Iterator[Any]:
        """Conditions under which the rate is locally Lipschitz."""
        powers = {name: power for power, name in self.names.items()}
        for condition in domain(self.outer, (*self.moving, *powers)):
            yield replace(condition, powers)
        for power in self.variables:
            yield sp.Or(power.base > 0, sp.And(power.base >= 0, self._exponent_suits(power, sp.Ge)))

    def negligible(self) -> Iterator[Any]:
        """Conditions under which the rate has the linearisation of `dropped`, where the states are zero."""
        for power, variable in self.variables.items():
            yield sp.Gt(power.base / variable, 0, evaluate=False)
            yield self._exponent_suits(power, sp.Gt)
        for condition in domain(self.outer, (*self.moving, *self.names.values())):
            yield replace(condition, dict.fromkeys(self.names.values(), sp.S.Zero))

    def _exponent_suits(self, power: sp.Expr, beside_one: Any) -> Any:
        on_face = self.outer.xreplace({self.variables[power]: sp.S.Zero})
        if not (self.outer.has(*KINKED) or on_face.has(self.names[power], sp.nan, sp.zoo)):
            return sp.Gt(power.exp, 0, evaluate=False)
        return beside_one(power.exp - 1, 0, evaluate=False)
