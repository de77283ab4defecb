"""Formulas that sympy has no type for. They are sympy objects, so that substitution reaches into them."""

import math
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symstab.algebra import substitution

RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}


class Chain(sp.Basic):
    """Expressions with signs or words between them: a = b ≤ c. It is never evaluated."""


class Terms(sp.Expr):
    """A sum that keeps its order."""

    is_commutative = True


class PlusMinus(Terms):
    """Its first argument plus or minus its second."""


class Upright(sp.Symbol):
    """A name that is a word, and no variable."""


class det(sp.Function):
    """The determinant of what is written as a sum of matrices."""


def chain(*parts: Any) -> Chain:
    """A `Chain` of these expressions and signs.

    >>> chain(1, "<=", 2).args
    (1, ≤, 2)
    """
    return Chain(*(Str(RELATIONS.get(p, p)) if isinstance(p, str) else formula(p) for p in parts))


def equals(*sides: Any) -> Chain:
    """a = b = c, with a side that repeats an earlier one left out."""
    distinct = [sides[0], *dict.fromkeys(formula(side) for side in sides[1:] if side is not None)]
    return chain(*[part for side in distinct for part in ("=", side)][1:])


def assignments(table: Mapping[Any, Any]) -> list[Chain]:
    """The equation name = value for each entry."""
    return [equals(sp.Symbol(name) if isinstance(name, str) else name, v) for name, v in table.items()]


def formula(value: Any) -> sp.Basic:
    """A number, point, matrix, relation or expression, in a form that no substitution will decide."""
    if isinstance(value, tuple | sp.Tuple):
        return formula(value[0]) if len(value) == 1 else sp.Tuple(*map(formula, value))
    if isinstance(value, float):
        return sp.Float(value) if math.isfinite(value) and value else sp.S(value if value else 0)
    if isinstance(value, sp.MatrixBase):
        return sp.ImmutableMatrix(value)
    if isinstance(value, sp.Rel):
        return chain(value.lhs, value.rel_op, value.rhs)
    if isinstance(value, sp.And | sp.Or | sp.Implies):
        word = {sp.And: "and", sp.Or: "or", sp.Implies: "implies"}[value.func]
        return chain(*[part for arg in value.args for part in (word, arg)][1:])
    if isinstance(value, sp.Not):
        return chain("not", value.args[0])
    return sp.sympify(value, strict=True)


class Decimal(sp.Atom):
    """A number that prints as the given text, such as a published figure with its trailing zeros."""

    __slots__ = ("text",)

    def __new__(cls, text: str) -> "Decimal":
        made = super().__new__(cls)
        made.text = text
        return made

    def _hashable_content(self) -> tuple[str]:
        return (self.text,)


def name_first(relation: Any) -> Any:
    """The relation with a lone name on its left: p < 1 rather than 1 > p."""
    flipped = relation.is_Relational and relation.lhs.is_number and not relation.rhs.is_number
    return relation.reversed if flipped else relation


def substituted(value: Any, aliases: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """The formula with each alias replaced by what it stands for."""
    if isinstance(value, sp.Rel):
        return substitution.replace(value, aliases)
    return each_side(formula(value), lambda side: side.xreplace(aliases))


def each_side(value: sp.Basic, change: Any) -> sp.Basic:
    """Change each side of a chain. In a = b = c a side that becomes a repeat goes; a = b never becomes a = a."""
    if not isinstance(value, Chain):
        return change(value)
    parts = [part if isinstance(part, Str) else each_side(part, change) for part in value.args]
    if len(parts) > 3 and set(parts[1::2]) == {Str("=")}:
        return equals(*parts[::2])
    if len(parts) == 3 and parts[0] == parts[2]:
        return chain(parts[0], parts[1].name, value.args[2]) if parts[0] != value.args[2] else value
    return Chain(*parts)
