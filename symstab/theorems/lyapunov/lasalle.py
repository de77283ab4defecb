"""LaSalle's invariant set: what a solution must be if some expressions vanish along it for all time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero, zero
from symstab.algebra.signs.expressions import KINKED
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, at_time, shift, symbol, timed_calls
from symstab.prover.statement import Statement
from symstab.theorems.calculus.derivatives import moved, partial
from symstab.theorems.frame import Frame, forced

INVARIANT = "the equilibrium is the only invariant set on which V' = 0"

# (the index of a fact, or None for all of them; a state; the time at which the fact takes it; its value).
# With None for the state, it is the value that vanishes, and so does its derivative.
Step = tuple[int | None, sp.Symbol | None, sp.Expr, sp.Expr]


class InvariantSet:
    """The largest invariant set on which some facts vanish, narrowed one step at a time.

    Each step shows that a state has some value. Its equation then becomes a further fact.
    """

    def __init__(self, frame: Frame, rates: Mapping[sp.Symbol, sp.Expr], facts: Iterable[sp.Expr]) -> None:
        self.frame = frame
        # Those of the states that are still free.
        self.rates = dict(rates)
        self.facts = list(map(_without_logarithm, facts))
        self.known: list[Any] = []

    def statement(self, step: Step) -> Statement:
        """The statement that justifies a step."""
        index, state, time, value = step
        if state is None:
            if index is None:
                raise CertificateError("a value that vanishes must name its fact")
            return self.frame.statement(zero(value), [zero(self.facts[index]), *self.known], everywhere=False)
        variable = moved(at_time(state, time), {})
        if index is None:
            goal, extra = (
                sp.Eq(variable, value, evaluate=False),
                [zero(fact) for fact in self.facts if fact != 0],
            )
        else:
            goal, extra = (
                forced(variable, value, [self.facts[index]]),
                [against_zero(sp.Ne, variable - value)],
            )
            if isinstance(goal, sp.Eq):
                goal = against_zero(sp.Ne, self.facts[index])
        return self.frame.statement(goal, [*extra, *self.known], everywhere=False)

    def take(self, step: Step) -> None:
        """Apply a step: put in its value, and add the equation that it leaves as a fact."""
        _, state, _, value = step
        rate = self.rates.pop(state, sp.S.Zero)
        self.facts.append(rate - sp.Add(*(partial(value, x) * speed for x, speed in self.rates.items())))
        if state is None:
            return
        self.facts = [self._fixed(fact, state, value) for fact in self.facts]
        self.rates = {x: self._fixed(speed, state, value) for x, speed in self.rates.items()}
        if state in self.frame.signs:
            self.known.append(against_zero(self.frame.signs[state], state))
        known = (moved(relation, {state: value}) for relation in self.known)
        self.known = [relation for relation in known if relation.has(*self.rates)]

    def _fixed(self, expression: sp.Expr, state: sp.Symbol, value: sp.Expr) -> sp.Expr:
        calls = (call for call in timed_calls(expression) if symbol(call.name) == state)
        result = moved(expression, {state: value, **{c: shift(value, self.rates, c.args[0]) for c in calls}})
        if result.has(sp.zoo, sp.nan):
            raise CertificateError(f"the equations are undefined where {state} = {to_text(value)}")
        return result if result == expression else factor(result)

    def follow(self, steps: Sequence[Any]) -> None:
        """Take a witness's steps, with an obligation for each."""
        frame = self.frame
        for index, state, time, written in steps:
            others = [x for x in self.rates if x != state] if time == TIME else []
            value = frame.read(written, others)
            offset = time - TIME
            if state not in (None, *self.rates) or offset.has(TIME, *frame.states) or timed_calls(offset):
                raise CertificateError(f"{state} is not a free state at a fixed time")
            if value.has(sp.Integral, *KINKED):
                raise CertificateError(f"{to_text(value)} is not a smooth function of the states")
            label = f"where V' = 0, {state or 0} = {to_text(written)}"
            # Its derivative becomes a fact, so that too must be defined throughout.
            smooth = domain(value, frame.model.states)
            frame.need(label, self.statement((index, state, time, value)))
            frame.need(label, frame.statement(sp.And(*smooth)))
            self.take((index, state, time, value))


def _without_logarithm(fact: sp.Expr) -> sp.Expr:
    """c (M - 1 - log M) vanishes exactly where c (M - 1) does."""
    logarithms = list(fact.atoms(sp.log))
    if len(logarithms) != 1:
        return fact
    ratio = logarithms[0].args[0]
    weight = factor(fact / (ratio - 1 - logarithms[0]))
    return fact if weight.has(sp.log) else factor(weight * (ratio - 1))
