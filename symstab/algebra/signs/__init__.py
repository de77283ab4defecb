"""The signs that an expression can take: exactly or in balls, by inspection, and with no search.

`possible_signs` is the one function that answers this. `knowledge` holds its rules, `field` the identities that
they use, and `values` the truth of a relation at an exact point.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs.expressions import elementary, symbols_of
from symstab.algebra.signs.formulas import ANY, SIGNS, SignSet, declared_signs, facts_of
from symstab.algebra.signs.knowledge import knowledge
from symstab.algebra.signs.values import sign_at
from symstab.errors import CertificateError


class Signs(frozenset[int]):
    """Those of -1, 0 and 1 that are not ruled out. Each property is False, or None, when it is not known.

    The set is empty only if the hypotheses contradict each other.
    """

    @property
    def positive(self) -> bool:
        return self <= {1}

    @property
    def negative(self) -> bool:
        return self <= {-1}

    @property
    def zero(self) -> bool:
        return self <= {0}

    @property
    def nonnegative(self) -> bool:
        return -1 not in self

    @property
    def nonpositive(self) -> bool:
        return 1 not in self

    @property
    def nonzero(self) -> bool:
        return 0 not in self

    @property
    def sign(self) -> int | None:
        """The sign, if only one is possible."""
        return min(self) if len(self) == 1 else None


def possible_signs(expression: sp.Expr, given: Iterable[Boolean] = ()) -> Signs:
    """The signs that the expression may take at the points where `given` holds and it is defined.

    A symbol also has the sign that it was declared with.

    >>> a, b = sp.symbols("a b", real=True)
    >>> square = possible_signs((a - b) ** 2)
    >>> square.nonnegative, square.positive, possible_signs(a * b, [a > 0, b < 0]).sign
    (True, False, -1)
    >>> possible_signs(sp.log(6) - sp.log(2) - sp.log(3)).zero
    True
    """
    try:
        return Signs(_signs(sp.S(expression), tuple(given)))
    except CertificateError:
        return Signs(ANY)


@lru_cache(maxsize=20_000)
def _signs(expression: sp.Expr, given: tuple[Boolean, ...]) -> SignSet:
    symbols = symbols_of(expression)
    found = knowledge((*declared_signs(sorted(symbols, key=str)), *facts_of(given))).signs(expression)
    if len(found) > 1 and expression.is_number and (sign := sign_at(elementary(expression), {})) is not None:
        return frozenset({sign})
    return found


def evident(relation: Any, given: Iterable[Boolean] = ()) -> bool:
    """Whether `possible_signs` shows the relation to hold wherever `given` does and it is defined."""
    given = tuple(given)
    if isinstance(relation, sp.And | sp.Or):
        return (all if isinstance(relation, sp.And) else any)(evident(part, given) for part in relation.args)
    if not relation.is_Relational:
        return relation is sp.true
    return possible_signs(relation.lhs - relation.rhs, given) <= SIGNS[relation.rel_op]


def impossible(relation: Any, given: Iterable[Boolean] = ()) -> bool:
    """Whether `possible_signs` shows the relation to fail wherever `given` holds and it is defined."""
    given = tuple(given)
    if isinstance(relation, sp.And | sp.Or):
        return (any if isinstance(relation, sp.And) else all)(impossible(p, given) for p in relation.args)
    if not relation.is_Relational:
        return relation is sp.false
    return not possible_signs(relation.lhs - relation.rhs, given) & SIGNS[relation.rel_op]
