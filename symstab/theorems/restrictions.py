"""What hypotheses on the states ask of an equilibrium."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero
from symstab.algebra.signs import evident, impossible, possible_signs
from symstab.algebra.signs.expressions import KINKED
from symstab.algebra.substitution import replace
from symstab.model.symbols import TIME, Quantity, Rate, steady, symbol, timed_calls
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.problem import Setting

ON_SURFACE = "solutions leave within the surface that the hypotheses name"
Direction = dict[sp.Symbol, int]


def met_at_rest(setting: Setting) -> list[Any]:
    """The restrictions on the constant solution at the star names, but for the signs that `at` gives already."""
    model = setting.model
    implied = (*setting.domain, *(x > 0 for x in setting.present))
    stated = [part for part in setting.restrictions if part not in implied]
    defined = [condition for part in stated if part.is_Relational for condition in domain(part)]
    return [replace(steady(part, model.states), model.stars) for part in (*stated, *defined)]


def instability_is_within(setting: Setting) -> list[Any]:
    """Relations in the star names under which an unstable root belongs to the solutions that the claim is about.

    If h' = k h with k <= 0 at the equilibrium, a solution that leaves it exponentially has h = 0. Inequalities must
    leave an open set beside the equilibrium, since almost every solution there leaves.
    """
    model, found = setting.model, []
    surfaces = [part for part in setting.restrictions if part.has(sp.Eq)]
    for surface in surfaces:
        if not isinstance(surface, sp.Eq) or surface.has(TIME, Quantity, sp.Integral):
            return [sp.false]
        level = surface.lhs - surface.rhs
        rate = factor(sp.Add(*(partial(level, x) * speed for x, speed in model.equations.items())) / level)
        if rate.has(TIME, sp.sign):
            return [sp.false]
        found += [*domain(rate), against_zero(sp.Le, rate)]
    # A surface may meet the domain in the equilibrium alone, unless solutions keep to the domain.
    found += [
        sp.Ne(x, 0)
        for x in model.states
        if surfaces and x not in setting.present and _may_turn_negative(setting, x)
    ]
    others = [part for part in setting.restrictions if part not in surfaces]
    found += _leave_an_open_set(setting, others, on_a_surface=bool(surfaces))
    return [replace(part, model.stars) for part in found]


def _may_turn_negative(setting: Setting, state: sp.Symbol) -> bool:
    model = setting.model
    rate = replace(model.equations[state], {state: 0})
    past = (call >= 0 for call in timed_calls(rate) if symbol(call.name) not in model.real)
    return (
        state not in model.real
        and not possible_signs(rate, [*setting.parameters, *setting.domain, *past]).nonnegative
    )


def _leave_an_open_set(setting: Setting, restrictions: Sequence[Any], on_a_surface: bool) -> list[Any]:
    """The equilibrium lies on the edge of none, or some direction leads from it to the inside of all those edges."""
    model = setting.model
    values = (*model.states, *(call for part in restrictions for call in timed_calls(part)))
    inside = [*setting.parameters, *(v > 0 for v in values if symbol(v.name) not in model.real)]
    stated = [part for part in restrictions if on_a_surface or not evident(part, inside)]
    stated = [part for part in stated if part not in setting.domain]
    if any(part.has(Quantity, Rate, sp.Integral, sp.sign) for part in stated):
        return [sp.false]
    edges = [steady(edge, model.states) for part in stated for edge in sp.ordered(part.atoms(sp.Rel))]
    if any(edge.has(TIME) for edge in edges):
        return [sp.false]
    smooth = [condition for edge in edges for condition in domain(edge, model.states)]
    if on_a_surface or not all(part.is_Relational and not part.has(TIME, *KINKED) for part in stated):
        return [*smooth, *(sp.Ne(*edge.args, evaluate=False) for edge in edges)]
    ways = (_leads_inside(setting, edges, direction) for direction in _directions(setting))
    return [*smooth, sp.Or(*ways)] if edges else []


def _directions(setting: Setting) -> Iterator[Direction]:
    yield {}
    for way in (-1, 1):
        yield dict.fromkeys(setting.present, way)
        yield from ({state: way} for state in setting.model.states)


def _leads_inside(setting: Setting, edges: Sequence[Any], direction: Direction) -> Any:
    """Of the direction, tilted a little towards (1, ..., 1)."""
    states = setting.model.states

    def settled(kind: Any, value: sp.Expr) -> Any:
        relation = against_zero(kind, value)
        if value.is_polynomial(*value.free_symbols) and evident(relation, setting.parameters):
            return sp.true
        return sp.false if impossible(relation, setting.parameters) else relation

    parts = []
    for edge in (*edges, *setting.domain):
        height, kind = (
            (edge.lhs - edge.rhs, sp.Ne) if isinstance(edge, sp.Ne) else (edge.gts - edge.lts, sp.Gt)
        )
        slope = sp.Add(*(way * partial(height, x) for x, way in direction.items()))
        tilt = sp.Add(*(partial(height, x) for x in states))
        rises = sp.Or(settled(kind, slope), sp.And(settled(sp.Eq, slope), settled(kind, tilt)))
        parts.append(sp.Or(against_zero(sp.Ne, height), rises))
    return sp.And(*parts)


def held_at_zero(setting: Setting) -> list[sp.Symbol]:
    """The states that the restrictions, with the domain, allow no value but zero."""
    known = [part for part in (*setting.domain, *setting.restrictions) if not part.has(sp.Or)]
    return [x for x in setting.model.states if setting.restrictions and possible_signs(x, known).zero]


def off_the_edges(setting: Setting) -> list[Any]:
    """That the restrictions hold on all sides of a point, if they hold at it."""
    edges = (relation for part in setting.restrictions for relation in part.atoms(sp.Rel))
    return [sp.Ne(*edge.args, evaluate=False) for edge in edges]
