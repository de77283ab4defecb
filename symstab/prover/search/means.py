"""Arithmetic and geometric means, as sums of g(M) = M - 1 - log M >= 0.

Scale the variables so that the inequality is tightest where all are 1. Then for monomials m and n,
n g(m/n) = m - n - n log(m/n), and a linear program finds weights for such terms that use up every
negative monomial and match the goal's logarithms. Parameters are variables like any other, so
symbolic weights come out by themselves.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import Any

import flint
import numpy as np
import sympy as sp

from symstab.algebra.balls import from_fmpq, to_fmpq
from symstab.algebra.signs.expressions import symbols_of
from symstab.algebra.signs.formulas import NONNEGATIVE
from symstab.prover.search.algebraic import binomial_squares
from symstab.prover.search.goal import Goal, Move, Term, lemma_term
from symstab.prover.search.programs import combination
from symstab.prover.search.space import simplest

Powers = tuple[int, ...]
_MAX_PAIRS = 40_000
_MAX_VARIABLES = 8  # for finding the minimum numerically


@dataclass
class Signomial:
    """The goal as monomials, some of them multiplied by the logarithm of one variable."""

    variables: list[sp.Expr]
    plain: dict[Powers, Any]
    logged: dict[tuple[Powers, int], Any]
    # Multiples of logarithms of constants, which are left to cancel by themselves.
    constants: dict[Powers, float]


def at_ones(goal: Goal) -> Iterator[Move]:
    """The case of an equilibrium in star names: equality holds where all variables are equal."""
    form = _signomial(goal)
    if form and not form.constants and sum(form.plain.values()) == 0:
        yield from () if form.logged else binomial_squares(goal)
        yield from _decompose(goal, form, [flint.fmpq(1)] * len(form.variables))


def at_minimum(goal: Goal) -> Iterator[Move]:
    """The case of numbers: find where the inequality is tightest, and round that point."""
    form = _signomial(goal)
    if not form or len(form.variables) > _MAX_VARIABLES:
        return
    lowest = _minimiser(form)
    goal.work += 4
    anchors = [tuple(simplest(value, digits) for value in lowest) for digits in (1, 2, 9)]
    for anchor in dict.fromkeys(anchors):
        if all(value > 0 for value in anchor):
            yield from _decompose(goal, form, [to_fmpq(value) for value in anchor])


def _signomial(goal: Goal) -> Signomial | None:
    if goal.poly is None:
        return None
    logs = {i: g.args[0] for i, g in goal.generators.items() if isinstance(g, sp.log)}
    places = [i for i in goal.generators if i not in logs]
    variables = [goal.generators[i] for i in places]
    variables += [z for z in logs.values() if z.is_Symbol and z not in variables]
    form = Signomial(variables, {}, {}, {})
    for powers, c in goal.poly.terms():
        monomial = (*(int(powers[i]) for i in places), *[0] * (len(variables) - len(places)))
        used = [z for i, z in logs.items() for _ in range(powers[i])]
        if not used:
            form.plain[monomial] = c
        elif len(used) == 1 and used[0] in variables:
            form.logged[monomial, variables.index(used[0])] = c
        elif len(used) == 1 and not symbols_of(used[0]):
            form.constants[monomial] = form.constants.get(monomial, 0.0) + float(c) * float(sp.log(used[0]))
        else:
            return None
    monomials = [*form.plain, *(monomial for monomial, _ in form.logged)]
    for j, variable in enumerate(variables):
        if not goal.known.signs(variable) <= NONNEGATIVE and any(m[j] % 2 for m in monomials):
            return None
    return form if len(monomials) > 2 and any(c > 0 for c in form.plain.values()) else None


def _decompose(goal: Goal, form: Signomial, anchor: list[Any]) -> Iterator[Move]:
    def scale(monomial: Powers) -> Any:
        return prod((value**k for value, k in zip(anchor, monomial, strict=True)), start=flint.fmpq(1))

    def scaled(monomial: Powers) -> sp.Expr:
        factors = (variable**k for variable, k in zip(form.variables, monomial, strict=True))
        return sp.Mul(from_fmpq(1 / scale(monomial)), *factors)

    target = {m: c * scale(m) for m, c in form.plain.items()}
    above = [m for m, c in target.items() if c > 0]
    below = list(dict.fromkeys([*(m for m, c in target.items() if c < 0), *(n for n, _ in form.logged)]))
    pairs = [(m, n) for m in above for n in below if m != n]
    if not 0 < len(pairs) <= _MAX_PAIRS or sum(target.values()) < 0:
        return
    columns: list[dict[Any, int]] = [
        {m: 1, n: -1, **{(n, j): b - a for j, (a, b) in enumerate(zip(m, n, strict=True)) if a != b}}
        for m, n in pairs
    ]
    costs = [float(sum(map(abs, column.values()))) ** 2 for column in columns] + [0.0] * len(above)
    logged = {(n, j): c * scale(n) for (n, j), c in form.logged.items()}
    weights = combination([*columns, *({m: 1} for m in above)], costs, {**target, **logged})
    by_ratio: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for j, weight in (weights or {}).items():
        if j < len(pairs):
            by_ratio[scaled(pairs[j][0]) / scaled(pairs[j][1])] += from_fmpq(weight) * scaled(pairs[j][1])
    if not by_ratio:
        return
    for variable in form.variables:
        if 0 in goal.known.signs(variable) and any(ratio.has(*symbols_of(variable)) for ratio in by_ratio):
            yield Move("cases", (variable, "=="))
            return
    terms = [lemma_term(goal.tidy(weight), ("log_tangent", (ratio,))) for ratio, weight in by_ratio.items()]
    left = goal.tidy(goal.expr - sp.Add(*(term.expr for term in terms)))
    yield from goal.as_sum([*terms, Term(left)])


def _minimiser(form: Signomial) -> list[float]:
    """Where the goal is least, relative to its terms; flat directions are moved to ones."""
    from scipy.optimize import minimize

    size = len(form.variables)
    entries = [(m, float(c), np.zeros(size)) for m, c in form.plain.items()]
    entries += [(m, c, np.zeros(size)) for m, c in form.constants.items()]
    entries += [(m, 0.0, float(c) * np.eye(size)[j]) for (m, j), c in form.logged.items()]
    powers, offsets, slopes = (np.array(column, dtype=float) for column in zip(*entries, strict=True))
    weights = np.abs(offsets) + np.abs(slopes).sum(axis=1)

    def relative(y: Any) -> float:
        sizes = np.exp(powers @ y - (powers @ y).max())
        return float(sizes @ (offsets + slopes @ y) / (sizes @ weights))

    with np.errstate(all="ignore"):
        y = minimize(relative, np.zeros(size), method="L-BFGS-B", bounds=[(-25, 25)] * size).x
        if abs(relative(y)) < 1e-5:
            y = _polish(y, powers, offsets, slopes)
        return [float(value) for value in np.exp(y)]


def _polish(y: Any, powers: Any, offsets: Any, slopes: Any) -> Any:
    """Newton's method on the gradient, holding at 1 a variable for each flat direction."""
    from scipy.linalg import qr

    free = list(range(len(y)))
    for turn in range(12):
        sizes = np.exp(powers @ y - (powers @ y).max())
        values, mixed = sizes * (offsets + slopes @ y), powers.T @ (sizes[:, None] * slopes)
        gradient = powers.T @ values + slopes.T @ sizes
        hessian = powers.T @ (values[:, None] * powers) + mixed + mixed.T
        if not np.isfinite(hessian).all():
            break
        if turn == 0:
            _, strengths, directions = np.linalg.svd(hessian)
            flat = directions[strengths < 1e-4 * strengths[0]]
            if len(flat):
                held = qr(flat, pivoting=True)[2][: len(flat)]
                y = y - flat.T @ np.linalg.solve(flat[:, held].T, y[held])
                y[held], free = 0.0, [j for j in free if j not in held]
                continue
        y[free] -= np.linalg.lstsq(hessian[np.ix_(free, free)], gradient[free], rcond=None)[0]
    return y
