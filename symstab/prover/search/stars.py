"""Derivatives of Volterra functions, taken apart term by term as in a paper.

A term T with the value T* at the equilibrium is T* g(T/T*) + T* + T* log(T/T*), where
g(z) = z - 1 - log z >= 0. Taking out the g of each positive term leaves logarithms that cancel, or
an inequality in fewer variables. No denominator is cleared, so saturating rates cost nothing more.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import sympy as sp

from symstab.algebra.signs.expressions import put, symbols_of
from symstab.algebra.signs.formulas import NONNEGATIVE, POSITIVE, ZERO
from symstab.model.symbols import STAR
from symstab.prover.search.floats import Cloud
from symstab.prover.search.goal import Goal, Move, Term, lemma_term
from symstab.prover.search.linear import equations, lines, signs_alone

Stars = dict[sp.Symbol, sp.Symbol]
_SUFFIXES = (STAR, "star", "s", "_s", "e", "_e", "_eq", "bar", "_bar", "0", "_0")
_MAX_TERMS = 400
_MAX_UNNAMED = 3


def volterra_terms(goal: Goal) -> Iterator[Move]:
    """Take out g(T/T*) for each positive term T that no negative term has to be set against."""
    stars = equilibrium(goal)
    weights = _weights(goal, stars) if stars else {}
    states = {ratio: symbols_of(ratio) & stars.keys() for ratio in weights}
    awkward = [states[ratio] for ratio, weight in weights.items() if not goal.seen(weight) <= NONNEGATIVE]
    chosen = {
        ratio: weight
        for ratio, weight in weights.items()
        if not any(states[ratio] <= others for others in awkward) and goal.known.signs(ratio) == POSITIVE
    }
    if any(len(states[ratio]) > 1 and symbols_of(sp.denom(ratio)) & states[ratio] for ratio in chosen):
        terms = list(_terms(goal, chosen))
        left = goal.expr - sp.Add(*(term.expr for term in terms))
        if goal.seen(left) <= NONNEGATIVE:
            yield from goal.as_sum([*terms, Term(left)])


def equilibrium(goal: Goal) -> Stars:
    """The equilibrium value of each state, present or past, if the goal seems to vanish there."""
    names = {x.name: x for x in symbols_of(goal.expr)}
    stars = {}
    for name, x in sorted(names.items()):
        spellings = (name.split("(")[0] + suffix for suffix in _SUFFIXES)
        if star := next((names[spelling] for spelling in spellings if spelling in names), None):
            stars[x] = star
    if not stars or not goal.cloud.size or goal.seen(goal.expr) <= ZERO:
        return {}
    # A past value may have any name, but like a state it is in no equilibrium equation.
    fixed = {*stars, *stars.values()}.union(*map(symbols_of, equations(goal.known)))
    unnamed = sorted(symbols_of(goal.expr) - fixed, key=str)
    unnamed = unnamed if len(unnamed) <= _MAX_UNNAMED else []
    few = goal.cloud.select(range(min(goal.cloud.size, 40)))
    for guess in product([None, *dict.fromkeys(stars.values())], repeat=len(unnamed)):
        whole = {**stars, **{x: star for x, star in zip(unnamed, guess, strict=True) if star}}
        there = {x: few.columns[whole.get(x, x)] for x in few.columns}
        if Cloud(there, few.size).signs(goal.expr) == ZERO:
            return whole
    return {}


def _weights(goal: Goal, stars: Stars) -> dict[sp.Expr, sp.Expr]:
    """For each ratio T/T* the sum of the T*, without those that the hypotheses cancel."""
    found: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in _expanded(goal.expr, frozenset(stars)):
        coefficient, shape = term.as_independent(*stars, as_Add=False)
        if shape != 1 and not shape.has(sp.log) and 0 not in goal.known.signs(value := put(shape, stars)):
            found[goal.tidy(shape / value)].append(coefficient * value)
    sums = {ratio: sp.Add(*parts) for ratio, parts in found.items() if ratio != 1}
    return {ratio: sums[ratio] for ratio in sp.ordered(sums) if goal.seen(sums[ratio]) - ZERO}


def _expanded(expr: sp.Expr, states: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """The terms, after multiplying out the brackets that hold a state; none if there are too many."""
    if not symbols_of(expr) & states:
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _expanded(part, states)]
    is_square = expr.is_Pow and expr.exp == 2 and expr.base.is_Add
    if not expr.is_Mul and not is_square:
        return [expr]
    terms = [sp.S.One]
    for factor in [expr.base] * 2 if is_square else expr.args:
        parts = _expanded(factor, states)
        terms = [a * b for a in terms for b in parts] if len(terms) * len(parts) <= _MAX_TERMS else []
    return terms


def _terms(goal: Goal, weights: dict[sp.Expr, sp.Expr]) -> Iterator[Term]:
    """The weighted g of each ratio, with g(z) + g(1/z) written as the square that it is."""
    weights = dict(weights)
    for ratio in list(weights):
        inverse = goal.tidy(1 / ratio)
        if inverse in weights and goal.seen(weights[inverse] - weights[ratio]) <= NONNEGATIVE:
            weight = weights.pop(ratio)
            weights[inverse] -= weight
            yield Term(goal.tidy(_shortest(goal, weight) * (ratio - 1) ** 2 / ratio))
    for ratio, weight in weights.items():
        if goal.seen(weight) - ZERO:
            yield lemma_term(_shortest(goal, weight), ("log_tangent", (ratio,)))


def _shortest(goal: Goal, weight: sp.Expr) -> sp.Expr:
    """A weight, rewritten by one of the equations if that shows its sign."""
    plain, weight = signs_alone(goal.known), goal.tidy(weight)
    if plain.signs(weight) <= NONNEGATIVE:
        return weight
    usable = (
        line for e in equations(goal.known) for line in lines(e) if 0 not in goal.known.signs(line.slope)
    )
    forms = (goal.tidy(put(weight, {line.variable: line.root})) for line in usable)
    return min((form for form in forms if plain.signs(form) <= NONNEGATIVE), key=sp.count_ops, default=weight)
