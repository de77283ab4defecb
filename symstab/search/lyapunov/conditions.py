"""Conditions on the parameters under which a candidate that does not always work might."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import factor, factors, size
from symstab.algebra.signs import possible_signs
from symstab.model.symbols import symbol
from symstab.search.evaluation import value_at
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.samples import Samples
from symstab.theorems.calculus.averaging import past_values, plain
from symstab.theorems.calculus.derivatives import partial, separate

# Fewer settings than this may pass by luck, and a longer condition helps no reader.
FEWEST, _LONGEST = 4, 90


def sufficient(problem: StabilitySearch, rate: sp.Expr, works: Any) -> list[sp.Expr] | None:
    """Expressions in the parameters such that the rate is never seen above zero where all are positive."""
    frame = problem.frame
    # With logarithms in the rate, only the threshold at which a state dies out can be read off.
    if rate.has(sp.log) and 0 not in frame.point.values():
        return None
    values = [*(state for state in frame.states if rate.has(state)), *past_values([rate])]
    centre = {plain(value): frame.point[symbol(value.name)] for value in values}
    hidden = plain(frame.put(rate))
    for source in (_near_equilibrium, _by_coefficients):
        margins = essential(problem, list(source(problem, hidden, centre)))
        if margins and works[_met(problem.samples, margins)].all():
            return margins
    return None


def essential(problem: StabilitySearch, margins: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """The margins without factors of known sign, and without those that the others seem to imply."""
    kept = sorted({_stripped(problem, margin) for margin in margins}, key=lambda m: (-size(m), str(m)))
    if any(margin.has(sp.zoo, sp.nan) for margin in kept):
        return None
    if _met(problem.samples, kept).sum() < FEWEST:
        return None
    for margin in list(kept):
        others = [other for other in kept if other != margin]
        kept.remove(margin)
        if (left := _undecided(problem.wide, margin, _met(problem.wide, others))) != 1:
            kept.insert(0, left)
    return kept if sum(map(size, kept)) <= _LONGEST else None


def _undecided(samples: Samples, margin: sp.Expr, settings: Any) -> sp.Expr:
    """The margin without the factors that keep one sign in these settings."""
    if (samples.constant(margin)[settings] > 0).all():
        return sp.S.One
    signs = {part: set(np.sign(samples.constant(part)[settings])) for part in sp.Mul.make_args(margin)}
    return sp.Mul(*(int(*seen) if seen in ({1}, {-1}) else part for part, seen in signs.items()))


def _met(samples: Samples, margins: Sequence[sp.Expr]) -> Any:
    return np.all([np.ones(samples.settings.size), *(samples.constant(m) > 0 for m in margins)], axis=0)


def _stripped(problem: StabilitySearch, margin: sp.Expr) -> sp.Expr:
    if margin.has(sp.zoo, sp.nan):
        return margin
    # A power such as x**n, taken at an equilibrium with x = 0.
    constant, parts = factors(margin.xreplace({p: sp.S.Zero for p in margin.atoms(sp.Pow) if p.base == 0}))
    signs = (
        sp.S(possible_signs(part, problem.frame.given).sign or part) for part, power in parts if power % 2
    )
    return sp.sign(constant) * sp.Mul(*signs) if constant != 0 else sp.S.One


def _near_equilibrium(
    problem: StabilitySearch, rate: sp.Expr, centre: dict[sp.Expr, sp.Expr]
) -> Iterator[sp.Expr]:
    """What is needed at first order in the states that die out, and at second order in the others."""
    slopes = {value: partial(rate, value) for value in centre}
    first = {value: factor(value_at(slope, centre)) for value, slope in slopes.items()}
    yield from (-slope for slope in first.values())
    level = [value for value in centre if first[value] == 0]
    second = {(u, v): factor(-value_at(partial(slopes[u], v), centre)) for u in level for v in level}
    damped = [value for value in level if second[value, value] != 0]
    for count in range(1, min(len(damped), 4) + 1):
        yield expanded_determinant([[second[u, v] for v in damped[:count]] for u in damped[:count]])


def _by_coefficients(
    problem: StabilitySearch, rate: sp.Expr, centre: dict[sp.Expr, sp.Expr]
) -> Iterator[sp.Expr]:
    """That each coefficient has the right sign, once the squares have been taken out."""
    dying = [value for value, level in centre.items() if level == 0]
    given = [*problem.frame.given, *(value > 0 for value in centre if value not in problem.model.real)]
    for group in separate(rate, dying).values():
        constant, parts = factors(-group)
        signs = (sp.S(possible_signs(part, given).sign or part) for part, power in parts if power % 2)
        yield from separate(sp.Mul(constant, *signs), centre).values()


def as_relation(margin: sp.Expr, given: Sequence[Any], strict: bool) -> Any:
    """`margin > 0`, with each term on the side where it is positive."""
    for terms in map(sp.Add.make_args, (compact(margin), sp.expand(margin))):
        if below := [
            t for t in terms if (possible_signs(t, given).sign or -t.could_extract_minus_sign()) < 0
        ]:
            break
    above = sp.Add(*(term for term in terms if term not in below))
    return (sp.Lt if strict else sp.Le)(compact(-sp.Add(*below)), compact(above), evaluate=False)
