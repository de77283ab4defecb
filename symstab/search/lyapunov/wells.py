"""Take a candidate V apart into wells, each a function of one coordinate, and a rest that is not negative."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, islice
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.algebra.signs import possible_signs
from symstab.equilibria.stars import linear_solutions
from symstab.model.symbols import TIME, timed_calls
from symstab.search.evaluation import value_at
from symstab.theorems.calculus.derivatives import anchored, partial
from symstab.theorems.frame import Frame
from symstab.theorems.lyapunov.region import NONNEGATIVE, POSITIVE, REAL

_CHARTS = 30
Table = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Parts:
    """A candidate V taken apart: a function of the present that is a sum of wells, and the rest."""

    function: sp.Expr
    rest: sp.Expr
    # For each state: coordinate, slope and inverse, as in `theorems.wells`. None if no such form was found.
    wells: tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...] | None


def take_apart(frame: Frame, states: Sequence[sp.Symbol], candidate: sp.Expr) -> Iterator[Parts]:
    """The ways to split a candidate into wells and a rest."""
    terms = addends(candidate, states)
    memory = sp.Add(*(term for term in terms if timed_calls(term)))
    present = [term for term in terms if not timed_calls(term)]
    single = [term for term in present if len(term.free_symbols & set(states)) <= 1]
    function, found = sp.Add(*present), False
    gradient = _gradient(frame, function, states)
    for coordinates in chain(islice(_charts(frame, gradient, function), _CHARTS), [_squares(gradient)]):
        if (wells := _wells(gradient, coordinates)) is not None:
            yield Parts(function, memory, wells)
            found = True
            break
    if len(single) < len(present) and all(sp.Add(*single).has(state) for state in states):
        wells = _wells(_gradient(frame, sp.Add(*single), states), states)
        yield Parts(sp.Add(*single), function - sp.Add(*single) + memory, wells)
    elif not found:
        yield Parts(function, memory, None)


def addends(expression: sp.Expr, states: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The terms of a sum, with constant factors taken inside the brackets that hold several states."""
    if expression.is_Add:
        return [term for part in expression.args for term in addends(part, states)]
    constant, rest = expression.as_independent(TIME, *states, as_Add=False)
    mixed = rest.is_Add and len(rest.free_symbols & {TIME, *states}) > 1
    return [constant * term for term in addends(rest, states)] if mixed else [expression]


def _gradient(frame: Frame, function: sp.Expr, states: Sequence[sp.Symbol]) -> Table:
    ready = anchored(frame.put(function))
    return {state: factor(partial(ready, state)) for state in states}


def _charts(frame: Frame, gradient: Table, function: sp.Expr) -> Iterator[Sequence[sp.Expr]]:
    """Coordinates to try: the states; the claim's own; those inside V's brackets."""
    states = list(gradient)
    yield states
    named = [frame.model.definitions.get(name, name) for name in frame.claim.coordinates]
    if len(named) == len(states):
        yield list(map(frame.put, named))
    inner = [node.args[0] for node in function.atoms(sp.Pow, sp.Function)]
    inner += [end for integral in function.atoms(sp.Integral) for end in integral.limits[-1][1:]]
    cores = {_core(frame.put(part), states) for part in inner if part.has(*states)}
    mixed = sorted(
        (core for core in cores if len(core.free_symbols & set(states)) > 1), key=sp.default_sort_key
    )
    for count in range(1, len(states) + 1):
        for new in combinations(mixed, count):
            for replaced in combinations(states, count):
                table = dict(zip(replaced, new, strict=True))
                yield [table.get(state, state) for state in states]


def _core(expression: sp.Expr, states: Sequence[sp.Symbol]) -> sp.Expr:
    """The expression without a constant term or a constant factor."""
    moving = sp.Add(*(term for term in addends(expression, states) if term.has(*states)))
    return moving.as_independent(*states, as_Add=False)[1]


def _squares(gradient: Table) -> list[sp.Expr]:
    """Complete the square in each state in which V is quadratic, last first."""
    coordinates = {state: state for state in gradient}
    for state in reversed(list(gradient)):
        slope, gradient = gradient[state], {x: g for x, g in gradient.items() if x != state}
        curvature = factor(partial(slope, state))
        if curvature != 0 and not curvature.has(*coordinates) and slope.has(*gradient):
            coordinates[state] = sp.expand(slope / curvature)
            floor = {state: state - coordinates[state]}
            gradient = {x: factor(value_at(g, floor)) for x, g in gradient.items()}
    return list(coordinates.values())


def _wells(gradient: Table, coordinates: Sequence[sp.Expr]) -> tuple | None:
    states = list(gradient)
    inverse = inverted(dict(zip(states, coordinates, strict=True)))
    if inverse is None:
        return None
    wells = []
    for name, coordinate in zip(states, coordinates, strict=True):
        slope = factor(
            sp.Add(*(g.xreplace(inverse) * partial(inverse[x], name) for x, g in gradient.items()))
        )
        if slope == 0 or slope.has(*(other for other in states if other != name)):
            return None
        wells.append((coordinate, slope, inverse[name]))
    return tuple(wells)


def inverted(coordinates: Mapping[sp.Symbol, sp.Expr]) -> Table | None:
    """The states in terms of the coordinates, each of which goes by the name of a state."""
    if all(name == coordinate for name, coordinate in coordinates.items()):
        return dict(coordinates)
    names = {state: sp.Dummy(real=True) for state in coordinates}
    equations = [coordinates[state] - name for state, name in names.items()]
    solved: Table = {}
    while equations:
        unknown = [state for state in coordinates if state not in solved]
        equations.sort(key=lambda equation: len(equation.free_symbols & set(unknown)))
        options = linear_solutions(equations.pop(0), unknown)
        if not options:
            return None
        state, value, _ = min(options, key=lambda option: option[2].has(*unknown))
        equations = [equation.xreplace({state: value}) for equation in equations]
        solved = {state: value, **{x: v.xreplace({state: value}) for x, v in solved.items()}}
    back = {name: state for state, name in names.items()}
    return {state: factor(solved[state].xreplace(back)) for state in coordinates}


def with_ranges(wells: Sequence[tuple], ranges: Mapping[sp.Symbol, str], given: Sequence[Any]) -> tuple:
    """The wells as a witness lists them. A coordinate is taken as positive only if its well bars zero."""
    listed = []
    for state, (coordinate, slope, inverse) in zip(ranges, wells, strict=True):
        signs = possible_signs(coordinate, given)
        kind = (
            POSITIVE if signs == {1} and is_singular(slope, state) else REAL if -1 in signs else NONNEGATIVE
        )
        listed.append((coordinate, slope, ranges[state] if coordinate == state else kind, inverse))
    return tuple(listed)


def is_singular(expression: sp.Expr, state: sp.Symbol) -> bool:
    """Whether the expression fails to be smooth wherever the state, now or earlier, is zero."""
    gone = {value: sp.S.Zero for value in (state, *timed_calls(expression)) if value.name == state.name}
    roots = [p.base for p in expression.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    arguments = [*roots, *(logarithm.args[0] for logarithm in expression.atoms(sp.log))]
    return any(value_at(argument, gone) in (sp.S.Zero, sp.zoo, sp.nan) for argument in arguments)
