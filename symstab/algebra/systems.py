"""A system of equations part-way through elimination."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symstab.algebra.cancelled import cancelled
from symstab.algebra.signs import possible_signs
from symstab.algebra.substitution import Builder


@dataclass(frozen=True)
class PartlySolved:
    equations: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    nonzero: tuple[sp.Expr, ...] = ()
    requires: tuple[Any, ...] = ()
    solved: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    # Equations set aside, each because it alone fixes its unknown.
    defining: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    auxiliaries: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    def swapping(self, old: sp.Expr, *new: sp.Expr) -> "PartlySolved":
        place = self.equations.index(old)
        return replace(self, equations=(*self.equations[:place], *new, *self.equations[place + 1 :]))

    def avoiding(self, *more: sp.Expr) -> "PartlySolved":
        return replace(self, nonzero=(*self.nonzero, *more))

    def requiring(self, *more: Any) -> "PartlySolved":
        return replace(self, requires=(*self.requires, *more))

    def rewritten(self, mapping: Mapping[sp.Expr, sp.Expr]) -> "PartlySolved":
        """A root that sympy no longer shows still needs a base that is not negative."""
        build = Builder()

        def each(expressions: Iterable[Any]) -> tuple[Any, ...]:
            return tuple(build.substitute(expression, mapping) for expression in expressions)

        equations = each(self.equations)
        defining = tuple((unknown, build.substitute(value, mapping)) for unknown, value in self.defining)
        roots = [condition for condition in build.needed if isinstance(condition, sp.Ge)]
        lost = cancelled(roots, sp.Tuple(*equations, *(value for _, value in defining)))
        # Such a base as -x**2 is zero.
        requires = (*each(self.requires), *lost)
        weak = [c for c in requires if isinstance(c, sp.Ge) and c.rhs == 0 and c.has(*self.unknowns)]
        pinched = [condition for condition in weak if possible_signs(condition.lhs).nonpositive]
        return replace(
            self,
            equations=(*equations, *(condition.lhs for condition in pinched)),
            nonzero=each(self.nonzero),
            requires=tuple(condition for condition in requires if condition not in pinched),
            solved=tuple((unknown, build.substitute(value, mapping)) for unknown, value in self.solved),
            defining=defining,
        )

    def assigning(self, unknown: sp.Symbol, value: sp.Expr) -> "PartlySolved":
        rest = tuple(other for other in self.unknowns if other != unknown)
        return replace(self, unknowns=rest, solved=(*self.solved, (unknown, unknown))).rewritten(
            {unknown: value}
        )

    def restored(self) -> "PartlySolved":
        """With the equations that were set aside back in play."""
        unknowns = (*self.unknowns, *(unknown for unknown, _ in self.defining))
        equations = (*self.equations, *(equation for _, equation in self.defining))
        return replace(self, equations=equations, unknowns=unknowns, defining=())
