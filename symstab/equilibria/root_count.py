"""Descartes' rule and the discriminant, for a polynomial whose coefficients hold parameters."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symstab.algebra.compact import compact, compact_fraction
from symstab.algebra.polynomials import Ring, coefficients
from symstab.algebra.relations import above
from symstab.equilibria.conditions import quadratic_cases, simplified
from symstab.equilibria.results import RootCount
from symstab.equilibria.tidying import cheap_signs

_HIGHEST_DISCRIMINANT = 3
_LONGEST_DISCRIMINANT = 2000


def descartes(signs: Sequence[int | None]) -> tuple[int, ...]:
    """The possible numbers of positive roots, with multiplicity. None stands for any sign.

    >>> descartes([1, -1, None, -1])
    (1, 3)
    """
    states = {(0, 0)}  # the last non-zero sign, and the changes so far
    for sign in signs:
        options = (-1, 0, 1) if sign is None else (sign,)
        states = {(s or last, changes + (s * last < 0)) for last, changes in states for s in options}
    return tuple(sorted({count for _, changes in states for count in range(changes, -1, -2)}))


def count_roots(polynomial: sp.Expr, variable: sp.Symbol, given: Sequence[Any]) -> RootCount:
    """The polynomial is negated if that makes its leading coefficient positive."""
    terms = coefficients(polynomial, variable)[::-1]
    orientation = -1 if cheap_signs(terms[0], given).negative else 1
    terms = [compact(orientation * term) for term in terms]
    signs = tuple(cheap_signs(term, given).sign for term in terms)
    discriminant = _discriminant(polynomial, variable) if len(terms) <= _HIGHEST_DISCRIMINANT + 1 else None
    cases = []
    if len(terms) == 3:
        for count, _, conditions in quadratic_cases([term / terms[0] for term in terms[1:]]):
            if (reduced := simplified(conditions, given)) != (sp.false,):
                cases.append((count, reduced))
    return RootCount(
        variable=variable,
        coefficients=tuple(terms),
        signs=signs,
        positive_roots=descartes(signs),
        discriminant=discriminant,
        discriminant_sign=None if discriminant is None else cheap_signs(discriminant, given).sign,
        cases=tuple(cases),
    )


def for_exactly_one(
    count: RootCount, exists_if: Sequence[Any], given: Sequence[Any]
) -> tuple[Any, ...] | None:
    """`exists_if` without the root, if there is one positive root and each condition is linear in it.

    The polynomial is then negative between zero and that root and positive beyond, so its sign at a positive
    number tells on which side of the root the number lies.
    """
    root = count.variable
    if count.positive_roots != (1,) or count.signs[0] != 1 or above(root) not in exists_if:
        return None
    plain = [relation for relation in exists_if if not relation.has(root)]
    known, found = [*given, *plain], list(plain)
    for relation in exists_if:
        if relation in plain or relation == above(root):
            continue
        difference = relation.gts - relation.lts if relation.rel_op in ("<", ">") else None
        if difference is None or not difference.is_polynomial(root):
            return None
        rest, *slopes = coefficients(difference, root)
        if len(slopes) != 1:
            return None
        at_edge = sp.Add(*(c * (-rest / slopes[0]) ** k for k, c in enumerate(reversed(count.coefficients))))
        if cheap_signs(rest, known).negative:  # a lower bound on the root
            found += [above(slopes[0]), above(-at_edge)]
        elif cheap_signs(slopes[0], known).negative:  # an upper bound
            found += [above(rest), above(at_edge)]
        else:
            return None
    return simplified(found, given)


def _discriminant(polynomial: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    ring = Ring([polynomial], first=[variable])
    discriminant = ring.fraction(polynomial)[0].discriminant(0)
    return (
        compact_fraction(ring, discriminant, ring.one) if len(discriminant) <= _LONGEST_DISCRIMINANT else None
    )
