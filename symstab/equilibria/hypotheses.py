"""That the star names are an equilibrium, as relations."""

from functools import lru_cache
from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.relations import against_zero
from symstab.algebra.signs import evident, impossible
from symstab.algebra.substitution import replace
from symstab.model.model import Model
from symstab.model.symbols import TIME, steady, symbol, timed_calls


def equilibrium_hypotheses(model: Model, at: Any = "interior") -> tuple[Any, ...]:
    """That the star names are an equilibrium in the domain, at which the equations as typed are defined.

    In a table, a coordinate not written as zero is positive, and one left out is non-negative.
    """
    table = {} if isinstance(at, str) else at
    zeros = {state: sp.S.Zero for state, value in table.items() if value is sp.S.Zero}
    found: list[Any] = []
    for state, name in model.stars.items():
        if state in table:
            found += [sp.Eq(name, table[state], evaluate=False), *domain(table[state])]
        if state not in model.real and state not in zeros:
            found.append(name >= 0 if table and state not in table else name > 0)
    signs = [*model.domain, *(part for part in found if part.is_Relational and part.lhs.is_Symbol)]
    place = {**model.stars, **zeros}
    for rate in model.steady:
        # The conditions come first, since 0*y/(0 + y) forgets its denominator.
        conditions = [condition for condition in domain(rate) if condition.is_Relational]
        found += [_decided(replace(part, place)) for part in (*conditions, against_zero(sp.Eq, rate))]
    further = (_decided(replace(condition, place)) for condition in model.defined_at_rest)
    found += [condition for condition in further if condition not in found and not evident(condition, signs)]
    return (sp.false,) if sp.false in found else tuple(dict.fromkeys(c for c in found if c is not sp.true))


@lru_cache(maxsize=20_000)
def _decided(condition: Any) -> Any:
    """False if a term has no value; and true or false if that is plain."""
    if condition.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        return sp.false
    if not condition.is_Relational:
        return condition
    # sympy only chooses which to decide, so that the hypotheses stay those of saved certificates.
    answer = condition.func(*condition.args)
    return (
        answer
        if (answer is sp.true and evident(condition)) or (answer is sp.false and impossible(condition))
        else condition
    )


def cancelled_near(model: Model) -> list[Any]:
    """Conditions on the star names under which the equations as typed are defined all round the equilibrium."""
    moving = (TIME, *model.states)
    found = []
    for condition in model.cancelled:
        values = [*model.states, *timed_calls(condition)]
        closed = [*model.domain, *(value >= 0 for value in values if symbol(value.name) not in model.real)]
        if not evident(condition, closed):
            edges = (part for part in condition.atoms(sp.Ge) if part.has(*moving))
            inside = replace(condition, {edge: against_zero(sp.Gt, edge.lhs) for edge in edges})
            found.append(replace(steady(inside, model.states), model.stars))
    return found
