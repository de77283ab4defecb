"""Efforts that leave one stock at its unharvested level."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import size
from symstab.algebra.relations import nonnegative
from symstab.economics.fishery import Fishery, balance, without
from symstab.economics.formulas import solve_formulas
from symstab.economics.implicit import implicit_slopes
from symstab.economics.responses import response
from symstab.economics.results import Formulas, Offset
from symstab.economics.systems import resting_system
from symstab.equilibria.numeric import numeric_equilibria
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.model import Model
from symstab.model.symbols import fresh

_DIGITS = 10
# What is left of an exact zero, when a level has been put in as a long decimal.
_NOISE = 1e-45
_LONGEST_LEVEL = 80


def offsets(fishery: Fishery, stock: sp.Symbol) -> tuple[Offset, ...]:
    """Empty if the model has no positive equilibrium without harvesting, or the question stays open."""
    model = fishery.model
    for side in model.steady:
        without(side, fishery.efforts)
    wild = model.at(dict.fromkeys(fishery.efforts, sp.S.Zero))
    found = [
        e for e in symbolic_equilibria(wild).equilibria if e.interior and not e.infeasible and not e.free
    ]
    if not found:
        return ()
    formula = found[0].point[stock]
    explicit = len(found) == 1 and not formula.has(*model.stars.values()) and size(formula) <= _LONGEST_LEVEL
    level = formula if explicit else fresh(f"{stock.name}_0", (*model.names, *model.states))
    equations = balance(model, fishery.stocks)
    moving = [e for e in fishery.efforts if implicit_slopes(equations, model.states, e)[0][stock] != 0]
    if not moving:
        return (Offset(stock, level, Formulas(FrozenMap(), FrozenMap({e: e for e in fishery.efforts}))),)
    if not explicit and len(fishery.efforts) == 1:
        return ()
    given = (*found[0].exists_if,) if explicit else (level > 0,)
    return _offsets(
        replace(fishery, model=model.changed(assume=(*model.assume, *given))), stock, level, moving[-1]
    )


def _offsets(fishery: Fishery, stock: sp.Symbol, level: sp.Expr, effort: sp.Symbol) -> tuple[Offset, ...]:
    """Solve for one effort, and keep the others as parameters."""
    model, others = fishery.model, [other for other in fishery.efforts if other != effort]
    narrowed = replace(fishery, efforts=(effort,))
    system = replace(resting_system(narrowed, [effort]), own=(stock - level,))
    if others:
        relaxed = {k: nonnegative(effort) if r == (effort > 0) else r for k, r in system.requirements.items()}
        system = replace(system, requirements=relaxed)
    solutions, provisos = solve_formulas(system)
    possible = [formulas for formulas in solutions if formulas.admissible_if != (sp.false,)]
    if not possible:
        return (Offset(stock, level, None, nonzero=provisos),) if others else ()
    values = _values(fishery, stock, level)
    found = []
    for formulas in possible:
        given = [*narrowed.given, *formulas.admissible_if]
        moved = [x for x in model.states if x != stock and not formulas.defined_by]
        responses = tuple(response(x, e, formulas.point[x].diff(e), given) for e in others for x in moved)
        number = formulas.efforts[effort].xreplace(values)
        at_values = (
            {effort: sp.N(sp.expand_mul(number), _DIGITS, chop=_NOISE)}
            if number.free_symbols <= set(others)
            else {}
        )
        efforts = FrozenMap({e: formulas.efforts.get(e, e) for e in fishery.efforts})
        found.append(
            Offset(
                stock, level, replace(formulas, efforts=efforts), responses, FrozenMap(at_values), provisos
            )
        )
    return tuple(found)


def _values(fishery: Fishery, stock: sp.Symbol, level: sp.Expr) -> Mapping[sp.Symbol, sp.Expr]:
    """The values of the other parameters, and of a level that has only a name."""
    model: Model = fishery.model
    values = {name: value for name, value in model.values.items() if name not in fishery.efforts}
    if (
        level.is_Symbol
        and level not in model.parameters
        and set(model.parameters) <= {*values, *fishery.efforts}
    ):
        found = numeric_equilibria(model, dict.fromkeys(fishery.efforts, sp.S.Zero))
        positive = [e for e in found.equilibria if e.interior]
        if found.complete_in_domain and len(positive) == 1:
            values[level] = positive[0].point.value(stock, 6 * _DIGITS)
    return values
