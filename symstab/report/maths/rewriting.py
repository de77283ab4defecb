"""Change the sides of a formula without deciding it."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symstab.algebra import substitution
from symstab.report.maths.formulas import Chain, chain, equals, formula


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
