"""The signs that can be read off an expression without any search."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from symstab.algebra.signs.formulas import ANY, Formula, SignSet
from symstab.algebra.signs.knowledge import knowledge
from symstab.errors import CertificateError
from symstab.prover.checker.sequents import hypotheses
from symstab.prover.statement import Statement


def signs(expression: sp.Expr, given: Iterable[Any]) -> SignSet:
    """A set that holds every sign, of -1, 0 and 1, that the expression takes where it is defined."""
    try:
        return knowledge(facts(tuple(given))).signs(expression)
    except CertificateError:
        return ANY


def sign(expression: sp.Expr, given: Iterable[Any]) -> int:
    """1 or -1 if the expression evidently has that sign; otherwise 0."""
    found = signs(expression, given)
    return min(found) if len(found) == 1 else 0


@lru_cache(maxsize=500)
def facts(given: tuple[Any, ...]) -> tuple[Formula, ...]:
    return hypotheses(Statement(True, given)).facts


def bare(given: Iterable[Any]) -> tuple[Any, ...]:
    """The hypotheses that give the sign of a single name."""
    return tuple(g for g in given if g.is_Relational and g.lhs.is_Symbol and g.rhs is sp.S.Zero)


def follows(relation: Any, given: Sequence[Any]) -> bool:
    """Whether the relation evidently holds where it is defined."""
    if isinstance(relation, sp.Or):
        return any(follows(part, given) for part in relation.args)
    if not relation.is_Relational:
        return relation is sp.true
    return all(relation.func(s, 0) for s in signs(relation.lhs - relation.rhs, given))
