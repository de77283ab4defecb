"""A model's equations, with a plain symbol for each state at each past time."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy as sp

from symstab.algebra.substitution import replace
from symstab.errors import CertificateError
from symstab.model.model import Model
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, at_time, symbol, timed_calls


class DelayedRates:
    """The rates of some states. A *variable* is a state now, or the symbol for it a fixed time ago."""

    def __init__(self, model: Model, states: Collection[sp.Symbol] | None = None) -> None:
        if any(lag.neutral for lag in model.lags):
            raise CertificateError("comparison arguments do not cover neutral equations")
        self.model = model
        # By name, so that the order of the equations changes nothing.
        self.states = tuple(sorted((x for x in model.states if states is None or x in states), key=str))
        self.positive = tuple(x for x in self.states if x not in model.real)
        self.places: dict[sp.Symbol, tuple[sp.Symbol, sp.Expr]] = {x: (x, sp.S.Zero) for x in model.states}
        self.rates = {x: self.plain(model.equations[x]) for x in self.states}
        used = self.variables(*self.rates.values())
        self.delays = tuple(dict.fromkeys(self.delay(v) for v in used if v not in model.states))

    def state(self, variable: sp.Symbol) -> sp.Symbol:
        """The state of which this variable is a value."""
        return self.places[variable][0]

    def delay(self, variable: sp.Symbol) -> sp.Expr:
        """How long ago the variable takes its state."""
        return self.places[variable][1]

    def past(self, state: sp.Symbol, delay: sp.Expr) -> sp.Symbol:
        """The variable for a state this long ago."""
        delay = sp.expand(delay)
        variable = symbol(to_text(at_time(state, TIME - delay)))
        self.places.setdefault(variable, (state, delay))
        return variable

    def variables(self, *expressions: sp.Basic) -> list[sp.Symbol]:
        """The variables in these expressions, by name."""
        names = set().union(*(expression.free_symbols for expression in expressions))
        return sorted(names & self.places.keys(), key=str)

    def plain(self, expression: Any) -> Any:
        """The expression with a variable for each x(t - tau)."""
        if expression.has(sp.sign):
            raise CertificateError(f"{to_text(expression)} is not continuous")
        table = {}
        for call in timed_calls(expression):
            state, delay = symbol(call.name), sp.expand(TIME - call.args[0])
            if state not in self.model.states or delay.has(TIME, *self.places):
                raise CertificateError(f"{to_text(call)} is not a state at a fixed earlier time")
            table[call] = self.past(state, delay)
        return expression.xreplace(table)

    def timed(self, value: Any) -> Any:
        """The inverse of `plain`, throughout a witness."""
        if isinstance(value, Mapping):
            return {key: self.timed(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return tuple(map(self.timed, value))
        if not isinstance(value, sp.Basic):
            return value
        earlier = (v for v in self.variables(value) if v not in self.model.states)
        return value.xreplace({v: at_time(self.state(v), TIME - self.delay(v)) for v in earlier})

    def shifted(self, expression: sp.Expr, delay: sp.Expr) -> sp.Expr:
        """The expression as it was `delay` ago."""
        if delay == 0:
            return expression
        variables = self.variables(expression)
        return expression.xreplace({v: self.past(self.state(v), self.delay(v) + delay) for v in variables})

    def steady(self, expression: sp.Expr) -> sp.Expr:
        """The expression with the present state for each past value."""
        return expression.xreplace({v: self.state(v) for v in self.variables(expression)})

    def value_at(self, expression: Any, point: Mapping[sp.Symbol, sp.Expr]) -> Any:
        """An expression or a relation along a constant solution."""
        value = replace(expression, {v: point[self.state(v)] for v in self.variables(expression)})
        if value.has(sp.nan, sp.zoo, sp.I):
            raise CertificateError("an expression is undefined at the equilibrium")
        return value

    def derivative(self, quantity: sp.Expr) -> sp.Expr:
        """The rate of change along solutions."""
        if quantity in self.rates:
            return self.rates[quantity]
        if any(self.variables(kink) for kink in quantity.atoms(sp.Abs, sp.Min, sp.Max)):
            raise CertificateError(f"{to_text(quantity)} has a corner")
        rates = {v: self.shifted(self.rates[self.state(v)], self.delay(v)) for v in self.variables(quantity)}
        return sp.Add(*(quantity.diff(v) * rate for v, rate in rates.items()))

    def signs(self, variables: Iterable[sp.Symbol], vanishing: Collection[sp.Symbol] = ()) -> list[Any]:
        """That the variables are positive, unless real; those in `vanishing` may be zero too."""
        signed = (v for v in variables if self.state(v) in self.positive)
        return [(sp.Ge if v in vanishing else sp.Gt)(v, 0, evaluate=False) for v in signed]

    def without(self, expression: sp.Expr, absent: Collection[sp.Symbol]) -> sp.Expr:
        """The expression where these states are zero at all times. It must be defined there."""
        zeros = {v: sp.S.Zero for v in self.variables(expression) if self.state(v) in absent}
        value = replace(expression, zeros)
        return value.xreplace({power: sp.S.Zero for power in value.atoms(sp.Pow) if power.base == 0})

    def face(self, absent: Collection[sp.Symbol]) -> "DelayedRates":
        """The system that the other states obey when these are zero."""
        face = DelayedRates(self.model, [x for x in self.states if x not in absent])
        face.places = self.places
        face.rates = {x: self.without(self.rates[x], absent) for x in face.states}
        return face
