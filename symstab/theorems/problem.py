"""What a claim takes for granted: about the parameters, the equilibrium in question and the states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.relations import against_zero, conjuncts
from symstab.algebra.signs import evident, impossible
from symstab.algebra.substitution import replace
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.model.symbols import TIME, steady, symbol, timed_calls

STABILITY = ("locally_stable", "unstable", "stable_for_all_delays", "globally_stable")


@dataclass(frozen=True)
class Setting:
    """The hypotheses of a claim, sorted by what they speak of."""

    model: Model
    # Signs of the parameters, and whatever `assume` and `given` say without naming a state.
    parameters: tuple[Any, ...]
    # That the star names are an equilibrium of the kind that `at` asks for. Empty if the claim needs none.
    equilibrium: tuple[Any, ...]
    # Whatever `assume` and `given` say of the states.
    restrictions: tuple[Any, ...]
    # Each coordinate as `at` gives it, or else its star name.
    point: Mapping[sp.Symbol, sp.Expr]
    # The states that `at` makes positive.
    present: tuple[sp.Symbol, ...]

    @property
    def hypotheses(self) -> tuple[Any, ...]:
        """All that does not speak of the states."""
        return (*self.parameters, *self.equilibrium)

    @property
    def domain(self) -> tuple[Any, ...]:
        return tuple(state >= 0 for state in self.model.states if state not in self.model.real)

    @property
    def interior(self) -> tuple[Any, ...]:
        return tuple(state > 0 for state in self.model.states if state not in self.model.real)


def setting_of(model: Model, claim: Claim) -> Setting:
    """The setting of a claim. A scenario's values must already be in both the model and the claim."""
    mentioned = set().union(*(part.free_symbols for part in claim.expressions()))
    unlisted = mentioned - {TIME, *model.names, *model.states, *model.stars.values(), *model.real}
    stated = [part for relation in (*model.assume, *claim.given) for part in conjuncts(relation)]
    signs = (*model.domain, *(name > 0 for name in sorted(unlisted, key=str)))
    table = {} if isinstance(claim.at, str) else claim.at
    equilibrium = equilibrium_hypotheses(model, claim.at) if needs_equilibrium(model, claim) else ()
    if isinstance(claim.show, str) and claim.show in STABILITY:
        # A claim about the states on a surface, such as S + I == 1, is about an equilibrium on it.
        surfaces = (part for part in stated if isinstance(part, sp.Eq) and part.has(*model.states))
        equilibrium += tuple(replace(part, model.stars) for part in surfaces if not part.has(TIME))
    return Setting(
        model,
        parameters=(*signs, *(part for part in stated if not _moves(part, model))),
        equilibrium=equilibrium,
        restrictions=tuple(part for part in stated if _moves(part, model)),
        point=FrozenMap({state: table.get(state, name) for state, name in model.stars.items()}),
        present=tuple(x for x in model.states if x not in model.real and (not table or table.get(x, 0) != 0)),
    )


def needs_equilibrium(model: Model, claim: Claim) -> bool:
    """Whether the claim takes the existence of its equilibrium as a hypothesis."""
    if claim.along == "linearisation" or (isinstance(claim.show, str) and claim.show in STABILITY):
        return True
    # A Dulac function that names a star must not weaken a claim that does not.
    parts = [*claim.given, *model.assume, *([] if isinstance(claim.show, str) else [claim.show])]
    return any(part.has(*model.stars.values()) for part in parts)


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


def _moves(relation: Any, model: Model) -> bool:
    return relation.has(TIME, *model.states)


def cancelled_near(model: Model) -> list[Any]:
    """Conditions on the star names under which the equations as typed are defined all round the equilibrium."""
    moving = (TIME, *model.states)
    found = []
    for condition in model.cancelled:
        values = [*model.states, *timed_calls(condition)]
        closed = [*model.domain, *(value >= 0 for value in values if symbol(value.name) not in model.real)]
        if not evident(condition, closed):
            strict = isinstance(condition, sp.Ge) and condition.has(*moving)
            inside = against_zero(sp.Gt, condition.lhs) if strict else condition
            found.append(replace(steady(inside, model.states), model.stars))
    return found
