"""The derivatives of a right-hand side at an equilibrium, in balls at the working precision."""

from collections.abc import Mapping

import sympy as sp
from flint import acb, acb_mat, arb

from symstab.algebra.balls import ball
from symstab.spectrum.linear.equations import Equations


class Jet:
    """`values` enclose the states and any parameters that the equations leave free."""

    def __init__(self, equations: Equations, values: Mapping[sp.Symbol, arb]) -> None:
        self.equations = equations
        self.size = len(equations.states)
        self._values = dict(values)
        self._delays = [self.value(slot.delay) for slot in equations.slots]
        self._derivatives: dict[int, list[tuple[int, tuple[int, ...], acb]]] = {}

    def value(self, expression: sp.Expr) -> arb:
        return ball(expression, self._values)

    def derivatives(self, order: int) -> list[tuple[int, tuple[int, ...], acb]]:
        """The row, the slots in increasing order, and the value of each derivative that is not identically zero."""
        if order not in self._derivatives:
            found = self.equations.derivatives(order)
            self._derivatives[order] = [(row, slots, acb(self.value(value))) for row, slots, value in found]
        return self._derivatives[order]

    def characteristic(self, point: acb) -> tuple[acb_mat, acb_mat]:
        """The characteristic matrix Delta and its derivative."""
        slope = acb_mat([[int(row == column) for column in range(self.size)] for row in range(self.size)])
        matrix = slope * point
        for row, (index,), value in self.derivatives(1):
            slot, delay = self.equations.slots[index], self._delays[index]
            term = value * (-point * delay).exp()
            matrix[row, slot.state] -= term * point if slot.derivative else term
            slope[row, slot.state] += term * (point * delay - 1) if slot.derivative else term * delay
        return matrix, slope

    def history(self, vector: acb_mat, rate: acb) -> list[acb]:
        """What each slot holds on the history vector * exp(rate * s) of a retarded equation."""
        pairs = zip(self.equations.slots, self._delays, strict=True)
        return [vector[slot.state, 0] * (-rate * delay).exp() for slot, delay in pairs]
