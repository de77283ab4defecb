"""Terms k * (the double integral over a delay of the square of a rate), which let a small delay be absorbed."""

from collections.abc import Mapping

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.model.symbols import TIME, Rate, steady, symbol, timed_calls
from symstab.search.evaluation import value_at
from symstab.search.lyapunov.terms import magnitude
from symstab.search.lyapunov.wells import addends
from symstab.theorems.calculus.derivatives import anchored, moved, partial
from symstab.theorems.frame import Frame
from symstab.theorems.lyapunov.functionals import Memory

Table = Mapping[sp.Symbol, sp.Expr]


def without_memory(candidate: sp.Expr, states: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, tuple[Memory, ...]]:
    """The candidate less such terms, and the terms as `functionals.derivative` takes them."""
    if not candidate.has(Rate):
        return candidate, ()
    rest, found = sp.S.Zero, []
    for term in addends(candidate, states):
        scale, integral = term.as_independent(TIME, *states, as_Add=False)
        parts = _memory(integral) if isinstance(integral, sp.Integral) and len(integral.limits) == 2 else []
        found += [(scale * weight, quantity, delay) for weight, quantity, delay in parts]
        rest += sp.S.Zero if parts else term
    return rest, tuple(found)


def _memory(integral: sp.Integral) -> list[Memory]:
    (variable, *_), (_, low, high) = integral.limits
    found = []
    for term in sp.Add.make_args(integral.function):
        weight, square = term.as_independent(variable, as_Add=False)
        rate, power = square.as_base_exp()
        if not isinstance(rate, Rate) or power != 2:
            return []
        found.append((weight, moved(rate.args[0], {variable: TIME}), high - low))
    return found


def for_small_delays(frame: Frame, rates: Table, function: sp.Expr, centre: Table) -> tuple[Memory, ...]:
    """Weights that share the cost evenly between a delayed state's cross terms and the size of its rate."""
    rate = sp.Add(*(partial(anchored(function), x) * speed for x, speed in rates.items()))

    def size(slope: sp.Expr) -> sp.Expr:
        return magnitude(factor(frame.put(value_at(steady(slope, centre), centre))), frame.given)

    found = []
    for call in timed_calls(rate):
        state = symbol(call.name)
        cross = sp.Add(*(size(partial(partial(rate, call), x)) for x in centre))
        speed = sp.Add(
            *(size(partial(rates[state], value)) for value in (*centre, *timed_calls(rates[state])))
        )
        if speed != 0:
            found.append((factor(cross / (2 * speed)), state, TIME - call.args[0]))
    return tuple(found)
