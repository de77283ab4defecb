"""Where in its domain the right-hand side has no value."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import sympy as sp

from symstab.algebra.cancelled import without_impossible_ways
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import factor, factors, is_zero
from symstab.algebra.signs import evident, impossible, possible_signs
from symstab.algebra.substitution import replace
from symstab.model.model import Model


def denominators(model: Model) -> list[sp.Expr]:
    """What must not vanish at an equilibrium."""
    found = [c.lhs for c in model.defined_at_rest if isinstance(c, sp.Ne | sp.Gt)]
    for condition in (c for c in model.defined_at_rest if isinstance(c, sp.Or)):  # a power at zero
        ways = [way for way in condition.args if not impossible(way, model.domain)]
        found += [way.lhs for way in ways if len(ways) == 1 and isinstance(way, sp.Ne | sp.Gt)]
    return list(dict.fromkeys(part for part in found if part.free_symbols or part == 0))


def conditions_for_a_value(model: Model, point: Mapping[sp.Symbol, sp.Expr]) -> list[Any]:
    """That each root, power and logarithm is real at a point of the domain, unless the signs there plainly show it."""
    needed = (c for c in model.defined_at_rest if not isinstance(c, sp.Ne))
    doubtful = (c for c in needed if not evident(c, _signs_at(model, point)))
    return [
        without_impossible_ways(replace(c, dict(point)))
        for c in doubtful
        if c.has(*model.states) or c in model.cancelled
    ]


def doubtful_denominators(model: Model, point: Mapping[sp.Symbol, sp.Expr]) -> list[sp.Expr]:
    """The values at a point of the domain of those denominators that its signs do not plainly keep from zero."""
    signs = _signs_at(model, point)
    return [
        replace(part, dict(point)) for part in denominators(model) if not possible_signs(part, signs).nonzero
    ]


def _signs_at(model: Model, point: Mapping[sp.Symbol, sp.Expr]) -> list[Any]:
    """The states that the point does not give as zero are taken to be positive, unless they are real."""
    absent = [x for x in model.states if point.get(x) == 0]
    present = [x for x in model.states if x not in absent and x not in model.real]
    return [*model.domain, *(sp.Eq(x, 0) for x in absent), *(x > 0 for x in present)]


def undefined_places(model: Model) -> tuple[Mapping[sp.Symbol, sp.Expr], ...]:
    """Each place as values of some states ({x: 0, y: 0}), or of an expression in them ({x**2 - y**2: 0})."""
    places: dict[Mapping[sp.Symbol, sp.Expr], None] = {}
    for denominator in denominators(model):
        signs = [name >= 0 for name in sp.ordered(denominator.free_symbols - model.real)]
        if possible_signs(denominator, signs).positive:
            continue
        for part, power in factors(denominator)[1]:
            if power > 0 and part.has(*model.states):
                places.update(dict.fromkeys(map(FrozenMap, _zeros(part, model))))
    return tuple(p for p in places if not any(q != p and q.items() <= p.items() for q in places))


def _zeros(polynomial: sp.Expr, model: Model) -> list[dict[sp.Expr, sp.Expr]]:
    signed = {name: sp.Dummy(positive=True) for name in polynomial.free_symbols - model.real}
    states = [state for state in model.states if polynomial.has(state)]
    if possible_signs(polynomial, _signs_at(model, {})).nonzero:
        # It has no zero inside the orthant, so look on the faces.
        positive = {name: own for name, own in signed.items() if name not in states}
        faces = (group for count in range(1, len(states) + 1) for group in combinations(states, count))
        zeros = (dict.fromkeys(face, sp.S.Zero) for face in faces if not set(face) & model.real)
        values = ((zero, polynomial.xreplace({**positive, **zero})) for zero in zeros)
        return [zero for zero, value in values if not value.has(sp.zoo, sp.nan) and is_zero(value)]
    for state in states:
        if not (slope := polynomial.diff(state)).has(*states):
            return [{state: factor(state - polynomial / slope)}]
    return [{polynomial: sp.S.Zero}]
