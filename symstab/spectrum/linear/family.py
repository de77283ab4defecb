"""A model in floating point, with some of its parameters left free."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symstab.algebra.cancelled import cancelled, term_for
from symstab.errors import InputError
from symstab.model.model import Model
from symstab.spectrum.linear.equations import Equations, gradient
from symstab.spectrum.linear.system import Array, LinearSystem

Vector = Sequence[float] | Array


class Family:
    """Every method takes the states `x` and the free parameters `p`, and gives None outside the model's domain."""

    def __init__(
        self, model: Model, values: Mapping[sp.Symbol, sp.Expr], parameters: Sequence[sp.Symbol]
    ) -> None:
        self.parameters = tuple(parameters)
        self.equations = equations = Equations.of(model, values, self.parameters)
        self.size = len(model.states)
        self.names = [*model.states, *self.parameters]
        self.signed = np.array([state not in model.real for state in model.states])
        self.steady = tuple(equations.steady(side) for side in equations.rhs)
        self.delays = list(dict.fromkeys(slot.delay for slot in equations.slots))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def expansion(self, x: Vector, p: Vector) -> tuple[Array, Array] | None:
        """The steady right-hand side, and its Jacobian in the states and then the parameters."""
        numbers = _evaluate(self._steady, x, p) if self._defined(x, p) else None
        if numbers is None or (numbers[: len(self.delays)] < 0).any():
            return None
        table = numbers[len(self.delays) :].reshape(self.size, -1)
        return table[:, 0], table[:, 1:]

    def system(self, x: Vector, p: Vector) -> LinearSystem | None:
        """The linearisation, with one term for each of `delays`."""
        numbers = _evaluate(self._linear, x, p) if self._defined(x, p) else None
        if numbers is None or ((delays := numbers[: len(self.delays)]) < 0).any():
            return None
        return LinearSystem.assembled(self.size, self.places, numbers[len(delays) :], delays)

    def correct(self, x: Vector, p: Vector) -> Array | None:
        """The equilibrium that Newton's method reaches from x, staying on the invariant face that holds x."""
        state = np.array(x, dtype=float)
        free = self.free_states(state)
        for _ in range(25):
            if (found := self.expansion(state, p)) is None:
                return None
            try:
                step = np.linalg.solve(found[1][np.ix_(free, free)], found[0][free])
            except np.linalg.LinAlgError:
                return None if found[0].any() else state
            state[free] -= step
            if (np.abs(step) <= 1e-10 * np.abs(state[free]) + 1e-15 * np.abs(state).max()).all():
                return state
        return None

    def feasible(self, x: Vector) -> bool:
        """Whether no state that must be non-negative is negative, beyond rounding."""
        state = np.asarray(x)
        return bool((state[self.signed] >= -1e-13 * np.abs(state).max()).all())

    def free_states(self, x: Vector) -> list[int]:
        """The states to solve for: all but those that are zero and whose equations then hold identically."""
        zeros = frozenset(index for index in range(self.size) if not x[index])
        if zeros not in self._faces:
            face = set(zeros)
            while leaving := self._leaving(face):
                face -= leaving
            self._faces[zeros] = [index for index in range(self.size) if index not in face]
        return self._faces[zeros]

    def _defined(self, x: Vector, p: Vector) -> bool:
        return not self.cancelled or _evaluate(self._cancelled, x, p) is not None

    def _leaving(self, face: set[int]) -> set[int]:
        zeros = {self.equations.states[index]: sp.S.Zero for index in face}
        # A power of zero with a free exponent is zero wherever the model is defined at all.
        rest = {
            index: sp.S(self.steady[index].xreplace(zeros)).replace(_is_power_of_zero, lambda _: sp.S.Zero)
            for index in face
        }
        return {index for index, side in rest.items() if side is not sp.S.Zero}

    @cached_property
    def _faces(self) -> dict[frozenset[int], list[int]]:
        return {}

    @cached_property
    def cancelled(self) -> tuple[Any, ...]:
        """The conditions for a value along a constant solution that `steady` does not show."""
        return cancelled(map(self.equations.at_rest, self.equations.needed), sp.Tuple(*self.steady))

    @cached_property
    def poles(self) -> list[sp.Expr]:
        """What those conditions forbid to vanish."""
        return [condition.lhs for condition in self.cancelled if isinstance(condition, sp.Ne | sp.Gt)]

    @cached_property
    def _cancelled(self) -> Callable[..., Any]:
        return compiled(self.names, [term_for(condition) for condition in self.cancelled])

    @cached_property
    def table(self) -> list[sp.Expr]:
        """Row by row, each steady side and then its derivatives in `names`."""
        rows = [(side, gradient(side, self.names)) for side in self.steady]
        return [
            part for side, slopes in rows for part in (side, *(slopes.get(n, sp.S.Zero) for n in self.names))
        ]

    @cached_property
    def entries(self) -> list[sp.Expr]:
        """The first derivatives of the right-hand sides that are not plainly zero."""
        return [value for _, _, value in self.equations.derivatives(1)]

    @cached_property
    def places(self) -> Array:
        """For each of `entries`: whether it is neutral, the index of its delay, its row and its column."""
        slots = [(row, self.equations.slots[index]) for row, (index,), _ in self.equations.derivatives(1)]
        places = [(slot.derivative, self.delays.index(slot.delay), row, slot.state) for row, slot in slots]
        return np.array(places, dtype=int).reshape(-1, 4)

    @cached_property
    def _steady(self) -> Callable[..., Any]:
        return compiled(self.names, [*self.delays, *self.table])

    @cached_property
    def _linear(self) -> Callable[..., Any]:
        return compiled(self.names, [*self.delays, *self.entries])


def compiled(
    names: Sequence[sp.Symbol], expressions: Sequence[sp.Expr], *, arrays: bool = False
) -> Callable[..., Any]:
    """A function of the names that gives the list of the expressions, for floats or for numpy arrays."""
    # The generated code sees only these names, never the user's.
    plain = {name: sp.Symbol(f"v{index}", real=True) for index, name in enumerate(names)}
    body = [_without_logarithms_of_zero(sp.S(part)).xreplace(plain) for part in expressions]
    modules = [{"log_or_zero": _log_or_zero}, "math"]
    if arrays:
        modules = [{"log_or_zero": lambda value: np.log(np.where(value == 0, 1.0, value))}, "numpy"]
    try:
        return sp.lambdify(list(plain.values()), body, modules, cse=True, docstring_limit=0)
    except NotImplementedError as error:
        raise InputError(f"the model cannot be evaluated in floating point: {error}") from error


def _is_power_of_zero(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.base is sp.S.Zero)


def _without_logarithms_of_zero(expression: sp.Expr) -> sp.Expr:
    """The derivative of x^n in n is x^n log(x), whose limit at x = 0 is zero."""
    bases = {power.base for power in expression.atoms(sp.Pow) if power.exp.free_symbols}
    return expression.xreplace(
        {sp.log(base): sp.Function("log_or_zero")(base) for base in bases if base.free_symbols}
    )


def _log_or_zero(value: float) -> float:
    return math.log(value) if value else 0.0


def _evaluate(function: Callable[..., Any], x: Vector, p: Vector) -> Array | None:
    try:
        numbers = np.array(function(*map(float, x), *map(float, p)), dtype=float)
    except (ArithmeticError, ValueError, TypeError):  # TypeError: a fractional power of a negative is complex
        return None
    return numbers if np.isfinite(numbers).all() else None
