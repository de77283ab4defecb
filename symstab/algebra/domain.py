"""Where an expression is defined."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.relations import all_hold, any_holds
from symstab.algebra.requirements import all_requirements
from symstab.algebra.signs import evident, possible_signs
from symstab.algebra.signs.formulas import SIGNS


def domain(expression: sp.Basic, smooth_in: Iterable[sp.Expr] = ()) -> tuple[Boolean, ...]:
    """Conditions under which the expression is real and finite. What stands under an integral sign is skipped.

    They also make it locally Lipschitz in `smooth_in`, unless it holds a jump such as `sign`. Relations against
    zero come first, inner parts before outer ones, and then the alternatives for a power at zero.

    >>> x, n = sp.symbols("x n", real=True)
    >>> domain(x**n / (1 + x**2))
    (x >= 0, (n > 0) | (x > 0))
    """
    needed = all_requirements(expression, tuple(smooth_in))
    relations = (c for c in needed if c.is_Relational and not _plainly_positive(c.lhs))
    return (*relations, *(c for c in needed if not c.is_Relational and not evident(c)))


def _plainly_positive(expression: sp.Expr) -> bool:
    # sympy decides nothing here. It only narrows what is left out to what saved certificates leave out.
    return bool(expression.is_positive) and possible_signs(expression).positive


def singular_parts(expression: sp.Basic) -> list[sp.Expr]:
    """What must not vanish: denominators, arguments of logarithms and the like, unless they are constant."""
    return _in_order(part for part in _sides(expression, sp.Ne, sp.Gt) if part.free_symbols)


def real_bases(expression: sp.Basic) -> list[sp.Expr]:
    """What must not be negative: the u of sqrt(u) or log(u), and 1 - u**2 for asin(u)."""
    return _in_order(_sides(expression, sp.Ge, sp.Gt))


def _sides(expression: sp.Basic, *kinds: Any) -> Iterator[sp.Expr]:
    return (condition.lhs for condition in all_requirements(expression) if condition.func in kinds)


def _in_order(parts: Iterator[sp.Expr]) -> list[sp.Expr]:
    return sorted(set(parts), key=sp.default_sort_key)


def holds_by(relation: Any, sign: Callable[[sp.Expr], int | None]) -> bool | None:
    """The truth of a relation at a point, from the `sign` of each expression there.

    It is None if a sign is not known or the relation is undefined. One alternative may hold where another is undefined.
    """
    if isinstance(relation, sp.And | sp.Or):
        combine = all_hold if isinstance(relation, sp.And) else any_holds
        return combine(holds_by(part, sign) for part in relation.args)
    if not relation.is_Relational:
        return relation is sp.true
    # Each side is looked at alone, as a pole can cancel in their difference.
    if not all(holds_by(condition, sign) for condition in all_requirements(relation)):
        return None
    found = sign(relation.lhs - relation.rhs)
    return None if found is None else found in SIGNS[relation.rel_op]
