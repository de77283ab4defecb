"""A model on a region around its equilibrium: the common ground of the stability theorems."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NotRequired

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero
from symstab.algebra.substitution import replace
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, Rate, steady, symbol, timed_calls
from symstab.prover.results import Witness
from symstab.theorems.calculus.averaging import past_values
from symstab.theorems.calculus.derivatives import moved, partial
from symstab.theorems.calculus.flow import differentiability, linearised
from symstab.theorems.frame import Frame
from symstab.theorems.obligations import guards
from symstab.theorems.problem import PosedClaim
from symstab.theorems.witness import Solved

# The range of a state or a coordinate. Taking a wider one than the model's only proves more.
POSITIVE, NONNEGATIVE, REAL = "positive", "nonnegative", "real"
_KINDS = ("globally_stable", "locally_stable", "stable_for_all_delays")
Range = Literal["positive", "nonnegative", "real"]
RANGES = {POSITIVE: sp.Gt, NONNEGATIVE: sp.Ge, REAL: None}


class RegionWitness(Solved):
    """The part of a witness that chooses a `StabilityRegion`."""

    # True for the linearisation in place of the model.
    linear: NotRequired[bool]
    # States that follow the others through a stable linear equation, and are set aside.
    driven: NotRequired[Sequence[sp.Symbol]]
    # The range of each other state, if it is not all real numbers.
    ranges: NotRequired[Mapping[sp.Symbol, Range]]
    # The indices of those of the claim's linear restrictions on the states that are used.
    within: NotRequired[Sequence[int]]
    # Only states this close to the equilibrium are considered.
    radius: NotRequired[sp.Expr]


class StabilityRegion(Frame):
    """A model or its linearisation, on the region around its equilibrium that a `RegionWitness` chooses."""

    def __init__(self, posed: PosedClaim, witness: Witness) -> None:
        super().__init__(posed, witness["solved"])
        if self.claim.show not in _KINDS:
            raise CertificateError("the claim is not that an equilibrium is stable")
        if self.claim.show == "stable_for_all_delays":
            self._admit_all_delays()
        self.linear = bool(witness.get("linear"))
        rates = linearised(self.model) if self.linear else self.model.equations
        self.driven = tuple(witness.get("driven", ()))
        self._driven_rates = {state: self.put(rates[state]) for state in self.driven}
        self.states = tuple(state for state in self.states if state not in self.driven)
        self.rates = {state: self.put(rates[state]) for state in self.states}
        ranges = dict(witness.get("ranges", {}))
        self.ranges = {state: ranges.get(state, REAL) for state in self.states}
        self.signs = {state: RANGES[kind] for state, kind in self.ranges.items() if RANGES[kind]}
        self.walls = [self._wall(self.setting.restrictions[k]) for k in witness.get("within", ())]
        self.radius = self.constant(witness["radius"]) if "radius" in witness else None
        self._check_scope()

    def _admit_all_delays(self) -> None:
        delays = self.model.delay_parameters
        if not delays:
            raise CertificateError("the model has no delay that is free to vary")
        self.given = [g.lhs >= 0 if g in [name > 0 for name in delays] else g for g in self.given]

    def _check_scope(self) -> None:
        if self.signs.keys() & self.model.real or (self.linear and (self.signs or self.walls)):
            raise CertificateError("a state that may be negative is taken not to be")
        if self.claim.show != "globally_stable":
            if self.walls:
                raise CertificateError("local stability is not shown within restrictions")
        elif self.radius is not None or (self.linear and not is_affine(self.model)):
            raise CertificateError("a local argument cannot show global stability")

    def _wall(self, restriction: Any) -> Any:
        """The closure of a linear restriction, as `h >= 0` or `h == 0`."""
        if not is_wall(restriction, self.states) or restriction.has(*self.driven):
            raise CertificateError(f"{to_text(restriction)} is not a linear restriction on the states")
        if isinstance(restriction, sp.Eq):
            return against_zero(sp.Eq, self.put(restriction.lhs - restriction.rhs))
        return against_zero(sp.Ge, self.put(restriction.gts - restriction.lts))

    def at_rest(self, expression: sp.Expr) -> sp.Expr:
        """The value on the constant solution at the equilibrium."""
        return replace(steady(expression, self.model.states), self.point)

    def region(self, parts: Sequence[sp.Basic]) -> list[Any]:
        """The linear restrictions and the radius, as they bear on the states in these parts."""
        found = [*self.walls] if any(part.has(*self.states) for part in parts) else []
        for value in (*self.states, *past_values(parts)):
            if any(part.has(value) for part in parts):
                found += self.near(value, self.point[symbol(value.name)])
        return found

    def near(self, value: sp.Expr, centre: sp.Expr) -> list[Any]:
        """The relations that keep a value within the radius of its centre."""
        if self.radius is None:
            return []
        return [against_zero(sp.Ge, self.radius + way * (value - centre)) for way in (1, -1)]

    def need_well_posed(self) -> None:
        """Oblige the region to hold the equilibrium, and solutions to be unique and not to leave through a face."""
        if self.linear:
            smooth = sp.And(*map(self.put, differentiability(self.model)))
            self.need("the equations are smooth at the equilibrium", self.statement(smooth))
        if not self.linear or self.claim.show == "globally_stable":
            self.need_defined_as_typed()
        retarded = (against_zero(sp.Ge, self.put(delay)) for delay in self.model.delays)
        self.obligations.enter_new(guards(retarded, self.given))
        if self.radius is not None:
            self.need("the radius is positive", self.statement(against_zero(sp.Gt, self.radius)))
        inside = [kind(self.point[state], 0) for state, kind in self.signs.items()]
        inside += [wall.func(self.at_rest(wall.lhs), 0) for wall in self.walls]
        self.need("the equilibrium lies in the domain", self.statement(sp.And(*inside)))
        rates = [*self.rates.values(), *self._driven_rates.values()]
        self.need("the equations are defined throughout the domain", self.statement(self.smooth(rates)))
        for state in (state for state, kind in self.ranges.items() if kind == NONNEGATIVE):
            inward = against_zero(sp.Ge, self.rates[state].xreplace({state: sp.S.Zero}))
            face = [sp.Eq(state, 0)] if self.walls else []
            self.need(f"the domain is invariant at {state} = 0", self.statement(inward, face))
        for wall in self.walls:
            speed = sp.Add(*(partial(wall.lhs, state) * rate for state, rate in self.rates.items()))
            statement = self.statement(against_zero(wall.func, speed), [against_zero(sp.Eq, wall.lhs)])
            self.need(f"the domain is invariant at {to_text(wall.lhs)} = 0", statement)
        self._need_driven()

    def _need_driven(self) -> None:
        """x' = h(t) - k(t) x tends to h/k when h and k settle and k settles above zero."""
        earlier = list(self.rates.values())
        for state, rate in self._driven_rates.items():
            if not is_driven(state, rate, earlier):
                raise CertificateError(f"{state} does not simply follow the other states")
            decay = against_zero(sp.Lt, self.at_rest(factor(partial(rate, state))))
            self.need(f"{state} follows the other states", self.statement(decay))
            earlier.append(rate)


def mentions(expression: sp.Basic, state: sp.Symbol) -> bool:
    """Whether the expression holds the state, now or at another time."""
    return expression.has(state) or any(call.name == state.name for call in timed_calls(expression))


def is_driven(state: sp.Symbol, rate: sp.Expr, others: Iterable[sp.Expr]) -> bool:
    """Whether the state enters its own rate linearly and without delay, and enters no other."""
    delayed = any(call.name == state.name for call in timed_calls(rate))
    if delayed or not rate.is_polynomial(state) or any(mentions(other, state) for other in others):
        return False
    return not factor(partial(rate, state)).has(state)


def is_wall(restriction: Any, states: Iterable[sp.Symbol]) -> bool:
    """Whether a restriction is an affine equation or inequality in the present states."""
    if not restriction.is_Relational or isinstance(restriction, sp.Ne) or restriction.has(TIME, Rate):
        return False
    return _is_affine(restriction.lhs - restriction.rhs, tuple(states))


def is_affine(model: Any) -> bool:
    """Whether every equation is affine in the states, present and past."""
    variables = (*model.states, *(lag.symbol for lag in model.lags))
    return all(_is_affine(rate, variables) for rate in model.rhs)


def _is_affine(expression: sp.Expr, variables: tuple[sp.Symbol, ...]) -> bool:
    if not expression.is_polynomial(*variables):
        return False
    return not any(factor(partial(moved(expression, {}), x)).has(*variables) for x in variables)
