"""Write a product as an author would: in the quantities that the claim speaks of, with positive brackets."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.polynomials import factors, product, size
from symstab.algebra.relations import signs_of_names
from symstab.algebra.signs import evident, possible_signs
from symstab.equilibria.tidying import cheap_signs
from symstab.model.symbols import TIME, Quantity, Rate
from symstab.theorems.calculus.averaging import plain
from symstab.theorems.frame import Frame

_OPAQUE = (sp.log, sp.Abs, sp.sign, sp.Min, sp.Max, sp.acos, sp.asin, sp.atan, sp.Integral, Rate, Quantity)
_LARGEST, _LONGEST_SOUGHT = 400, 30


class _Factored(NamedTuple):
    """An expression as a constant times powers of its factors."""

    constant: sp.Expr
    # Irreducible factors, free of the names that were solved for.
    parts: dict[sp.Expr, int]
    # Quantities as the claim or the model writes them.
    written: dict[sp.Expr, int]


@dataclass(frozen=True)
class Shortening:
    """A function that rewrites the formulas of a proof in the quantities of the model and the claim.

    A proof removes names by the equations among the hypotheses, which turns a short c + E into a long bracket.
    This puts such quantities back. The result is equal to the original wherever the hypotheses hold.
    """

    frame: Frame

    def __call__(self, expression: Any, look: int = 1) -> Any:
        """A bracket of unknown sign is turned so that the product starts with the sign `look`."""
        if expression.is_Relational:
            return expression.func(*map(self, expression.args), evaluate=False)
        if isinstance(expression, sp.And | sp.Or):
            return expression.func(*map(self, expression.args))
        if not isinstance(expression, sp.Expr) or expression.is_number or size(expression) > _LARGEST:
            return expression
        pieces = sp.Mul.make_args(expression)
        kept = [(part, 1) for part in pieces if _is_opaque(part) or isinstance(part, sp.exp)]
        constant, parts = factors(sp.Mul(*(part for part in pieces if (part, 1) not in kept)))
        found = _Factored(constant, dict(parts), {})
        while self._cost(best := min(self._respelt(found), key=self._cost, default=found)) < self._cost(
            found
        ):
            found = best
        constant, parts = self._oriented(found, look)
        return product(constant, [*parts, *kept])

    def is_plain(self, term: sp.Expr) -> bool:
        """Whether the signs of the names alone settle that of the term."""
        hidden = plain(term)
        past = (name >= 0 for name in hidden.free_symbols - term.free_symbols if self._all_signed)
        return not {1, -1} <= possible_signs(hidden, (*signs_of_names(self._stated), *past))

    @property
    def _all_signed(self) -> bool:
        return len(self.frame.signs) == len(self.frame.model.states)

    def is_stated(self, relation: Any) -> bool:
        """Whether the relation, once shortened, can be read off the hypotheses as the claim states them."""
        return evident(plain(self(relation)), self._stated)

    @cached_property
    def zeros(self) -> set[sp.Expr]:
        """What the claim's own equations set to zero."""
        return {part.lhs - part.rhs for part in self.frame.claim.given if isinstance(part, sp.Eq)}

    @cached_property
    def _inequalities(self) -> list[Any]:
        stated = (*self.frame.setting.hypotheses, *self.frame.setting.restrictions)
        return [g for g in stated if isinstance(g, sp.Gt | sp.Ge | sp.Lt | sp.Le) and not _is_opaque(g)]

    @cached_property
    def _stated(self) -> tuple[Any, ...]:
        """The inequalities among the hypotheses, before any name was removed."""
        return (*map(plain, self._inequalities), *self._signs)

    @cached_property
    def _signs(self) -> list[Any]:
        return [kind(x, 0) for x, kind in self.frame.signs.items()]

    @cached_property
    def _sums(self) -> set[sp.Expr]:
        sources = (*self.frame.claim.expressions(), *self.frame.model.rhs)
        return {total for source in sources for total in source.atoms(sp.Add)}

    @cached_property
    def _named(self) -> dict[sp.Expr, sp.Dummy]:
        """The sums that a report prints by the names of their definitions."""
        model = self.frame.model
        bodies = [body for body in model.definitions.values() if body.is_Add and not body.has(TIME)]
        used = [body for body in bodies if body in self._sums or body.free_symbols <= set(model.parameters)]
        return {form: sp.Dummy() for body in used for form in (body, body.xreplace(model.stars))}

    @cached_property
    def _spellings(self) -> list[tuple[sp.Expr, _Factored]]:
        """Each quantity that a reader knows, and its factors once the names are removed."""
        frame = self.frame
        known = {
            *frame.values,
            *self.zeros,
            *self._named,
            *self._sums,
            *(g.gts - g.lts for g in self._inequalities),
        }
        known |= {x - name for x, name in frame.model.stars.items() if name in frame.values}
        found = []
        for quantity in sorted(known, key=sp.default_sort_key):
            if not _is_opaque(quantity) and size(quantity) <= _LARGEST // 2:
                value = frame.put(quantity)
                constant, parts = (0, []) if value.has(sp.zoo, sp.nan) else factors(value)
                found += [(quantity, _Factored(constant, dict(parts), {}))] if constant else []
        return found

    def _respelt(self, whole: _Factored) -> Iterator[_Factored]:
        for quantity, spelling in self._spellings:
            for part in (part for part, power in spelling.parts.items() if power == 1 and part.is_Add):
                power = whole.parts.get(part) or whole.parts.get(-part)
                # A sign that could be read off the bracket must stay readable.
                if power and (power % 2 == 0 or quantity in self.zeros or _side(quantity, self._stated)):
                    yield from self._divided(whole, quantity, spelling, power)

    def _divided(self, whole: _Factored, quantity: sp.Expr, by: _Factored, times: int) -> Iterator[_Factored]:
        """With a power of the quantity taken out, unless that divides by what may be zero."""
        constant, parts = whole.constant / by.constant**times, Counter(whole.parts)
        for part, power in by.parts.items():
            if -part in parts:
                part, constant = -part, constant * sp.S.NegativeOne ** (power * times)
            parts[part] -= power * times
            new_pole = parts[part] < 0 <= whole.parts.get(part, 0) and power > 0
            # A quantity that goes below the line brings all its factors there.
            new_pole |= times < 0 < power and whole.parts.get(part, 0) >= 0
            if new_pole and not possible_signs(part, self.frame.given).sign:
                return
        written = {**whole.written, quantity: whole.written.get(quantity, 0) + times}
        yield _Factored(constant, {part: power for part, power in parts.items() if power}, written)

    def _cost(self, found: _Factored) -> float:
        shown = [*((compact(part), power) for part, power in found.parts.items()), *found.written.items()]
        return sum(size(part.xreplace(self._named)) + (abs(power) > 1) / 2 for part, power in shown)

    def _oriented(self, found: _Factored, look: int) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
        given = (*self.frame.given, *self._signs)
        signed = [
            (compact(part), power, _side(part, given) or _sought(part, power, given))
            for part, power in found.parts.items()
        ]
        signed += [(part, power, _side(part, self._stated)) for part, power in found.written.items()]
        turnable = [k for k, (part, _, _) in enumerate(signed) if part.is_Add and part not in self._named]
        turned = {k for k in turnable if signed[k][2] < 0}
        constant = found.constant * sp.S.NegativeOne ** sum(signed[k][1] for k in turned)
        free = [k for k in turnable if not signed[k][2] and signed[k][1] % 2]
        if free and constant * look < 0:
            constant, turned = -constant, {*turned, free[0]}
        return constant, [
            (-part if k in turned else part, power) for k, (part, power, _) in enumerate(signed)
        ]


def _side(expression: sp.Expr, given: tuple[Any, ...]) -> int:
    """1 if it is evidently not negative, -1 if not positive, and otherwise 0."""
    return sum(possible_signs(plain(expression), given))


def _sought(part: sp.Expr, power: int, given: tuple[Any, ...]) -> int:
    """The sign of a short bracket, by a few steps of search."""
    return (cheap_signs(plain(part), given).sign or 0) if power % 2 and size(part) <= _LONGEST_SOUGHT else 0


def _is_opaque(expression: sp.Basic) -> bool:
    """Whether it holds a function or a root, whose shape a step may rest on."""
    return expression.has(*_OPAQUE) or any(not power.exp.is_Integer for power in expression.atoms(sp.Pow))
