"""The signs of a model's terms, asked for in the cheapest way that shows them."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factors
from symstab.algebra.relations import above
from symstab.algebra.signs import Signs, possible_signs
from symstab.algebra.signs.formulas import ANY
from symstab.algebra.signs.knowledge import add, multiply, power
from symstab.algebra.terms import coefficients_of_terms
from symstab.errors import ComputationError
from symstab.prover.decision import proved_signs
from symstab.theorems.bounds.proof import relevant

Names = frozenset[sp.Symbol]


@lru_cache(maxsize=20_000)
def term_signs(expression: sp.Expr, positive: Names, free: Names, given: tuple[Any, ...]) -> Signs:
    """The possible signs of a term of the model.

    The hypotheses do not speak of the `free` symbols. They are consulted only for a factor that needs them.
    """
    if _one_sided(signs := _by_names(expression, positive)):
        return signs
    try:
        constant, parts = factors(expression)
    except ComputationError:
        return signs
    found = (power(_of_factor(part, positive, free, given) if k % 2 else ANY, k) for part, k in parts)
    return Signs(multiply([possible_signs(constant), *found]))


def constrained(expression: sp.Expr, given: Iterable[Any]) -> bool:
    """Whether some hypothesis says more of its symbols than their signs."""
    symbols = expression.free_symbols
    return any(
        g.free_symbols & symbols and not (g.func is sp.Gt and g.lhs.is_Symbol and g.rhs == 0) for g in given
    )


def _of_factor(part: sp.Expr, positive: Names, free: Names, given: tuple[Any, ...]) -> Signs:
    if _one_sided(signs := _by_names(part, positive)):
        return signs
    if part.is_polynomial() and not constrained(part, given) and part.free_symbols <= positive:
        return signs
    if part.is_Add and part.free_symbols & free and part.free_symbols & free <= positive:
        groups = coefficients_of_terms(part, free)
        if all(_by_names(rest, positive).nonnegative for rest in groups):
            terms = (
                (term_signs(c, positive, free, given), _by_names(rest, positive))
                for rest, c in groups.items()
            )
            return Signs(add(map(multiply, terms)))
    facts = [*relevant(given, [part]), *map(above, sorted(positive & free & part.free_symbols, key=str))]
    return proved_signs(part, facts)


def _by_names(expression: sp.Expr, positive: Names) -> Signs:
    return possible_signs(expression, _positive(positive))


@lru_cache(maxsize=2000)
def _positive(names: Names) -> tuple[Any, ...]:
    return tuple(map(above, sorted(names, key=str)))


def _one_sided(signs: Signs) -> bool:
    return signs.nonnegative or signs.nonpositive
