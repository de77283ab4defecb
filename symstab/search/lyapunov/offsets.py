"""The integrals over the past that offset the delayed terms in the derivative of a function."""

from collections import Counter
from collections.abc import Iterator, Mapping

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.model.symbols import TIME, fresh, steady, symbol, timed_calls
from symstab.search.evaluation import value_at
from symstab.search.lyapunov.terms import magnitude
from symstab.theorems.calculus.derivatives import anchored, moved, partial, separate
from symstab.theorems.frame import Frame

Table = Mapping[sp.Symbol, sp.Expr]


def offsets(frame: Frame, rates: Table, function: sp.Expr, centre: Table) -> Iterator[sp.Expr]:
    """Ways to complete the function to a functional. Each trades a delayed term for the same term now."""
    rate = sp.Add(*(partial(anchored(function), x) * speed for x, speed in rates.items()))
    if not timed_calls(rate):
        yield sp.S.Zero
        return
    yield _for_production(frame, rate, centre)
    yield from _for_cross_terms(frame, rate, centre)


def window(frame: Frame, integrand: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The integral, from that time to the present, of what is `integrand` at that time."""
    variable = fresh("s", [*frame.names, *frame.model.states, *frame.model.definitions])
    return sp.Integral(moved(integrand, {TIME: variable + TIME - time}), (variable, time, TIME))


def _at_rest(expression: sp.Expr, centre: Table) -> sp.Expr:
    return value_at(steady(expression, centre), centre)


def _for_production(frame: Frame, rate: sp.Expr, centre: Table) -> sp.Expr:
    """For a term F of the past alone: the integral of F - F* - F* log(F/F*), or of F if F* is zero."""
    total = sp.S.Zero
    for kernel, weight in separate(rate, [TIME, *centre]).items():
        times = {call.args[0] for call in timed_calls(kernel)}
        if len(times) == 1 and not kernel.has(*centre) and factor(frame.put(weight)) != 0:
            level = _at_rest(kernel, centre)
            integrand = kernel if level == 0 else kernel - level - level * sp.log(kernel / level)
            total += factor(weight) * window(frame, integrand, times.pop())
    return total


def _for_cross_terms(frame: Frame, rate: sp.Expr, centre: Table) -> Iterator[sp.Expr]:
    """Integrals of squares, weighted by a share of the state's own damping, or by the cross terms' size."""
    calls = timed_calls(rate)
    users = Counter(call.name for call in calls)

    def second(one: sp.Expr, other: sp.Expr) -> sp.Expr:
        value = _at_rest(partial(partial(rate, one), other), centre)
        # A power such as x**n may have no second derivative at zero.
        undefined = value.has(sp.nan, sp.zoo) or any(power.base == 0 for power in value.atoms(sp.Pow))
        return sp.S.Zero if undefined else factor(value)

    damping = {name: second(symbol(name), symbol(name)) for name in users}
    if any(value == 0 for value in damping.values()):
        return
    shares, sizes = sp.S.Zero, sp.S.Zero
    for call in calls:
        state = symbol(call.name)
        integral = window(frame, (call - centre[state]) ** 2, call.args[0])
        shares -= damping[call.name] / (4 * users[call.name]) * integral
        sizes += sp.Add(*(magnitude(frame.put(second(call, x)), frame.given) for x in centre)) / 2 * integral
    yield from (shares, sizes)
