"""The first time at which one of several functions of a path leaves its side of zero.

A function may cross and come back between any two samples, as in a narrow pulse. So each stretch of time is
either cleared by interval arithmetic or divided further.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symstab.simulation.intervals import Interval, enclosure
from symstab.simulation.kernel import EPSILON
from symstab.simulation.problem import Array

ROUNDING = 4 * EPSILON
_PARTS = np.linspace(0.0, 1.0, 17)[1:-1]
_AROUND = np.outer([-1.0, 1.0], 4.0 ** -np.arange(2.0, 27.0)).ravel()
# The earliest stretches are divided first. If intervals keep failing to clear them, as for x - y with x = y, the
# samples taken so far have to do.
_AT_ONCE, _MOST_CROWDED_ROUNDS, _MOST_ROUNDS = 64, 10, 40


@dataclass(frozen=True)
class Crossing:
    time: float
    # For each function, whether it has left its side by then, and its value.
    crossed: Array
    values: Array


@dataclass(frozen=True)
class Watch:
    """Functions of `variables`, each to be kept from `floors` to `ceilings`."""

    functions: Sequence[sp.Expr]
    variables: Sequence[sp.Symbol]
    constants: Mapping[sp.Expr, Interval]
    # One row for each variable, at an array of times.
    path: Callable[[Array], Array]
    floors: Array
    ceilings: Array
    # The relative error of the path. A function that is across by no more than this explains has not crossed.
    noise: float = ROUNDING

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """A row for each function, from a row for each variable."""
        known = {**self.constants, **dict(zip(self.variables, zip(low, high, strict=True), strict=True))}
        found = np.empty((2, len(self.functions), low.shape[1]))
        with np.errstate(all="ignore"):
            for index, function in enumerate(self.functions):
                found[0, index], found[1, index] = enclosure(function, known)
        return found[0], found[1]

    def at(self, time: float, noise: float = 0.0) -> tuple[Array, Array]:
        values = self.path(np.array([time]))
        low, high = self.bounds(values - noise * np.abs(values), values + noise * np.abs(values))
        return low[:, 0], high[:, 0]

    def first_crossing(self, mesh: Array) -> Crossing | None:
        """After the first time of the mesh, on each of whose stretches the path must be nearly a parabola."""
        found = self._search(mesh)
        if found is None or self.noise <= ROUNDING:
            return found
        # Noise decides whether there is a crossing, but need not blur its time.
        floors, ceilings = np.where(found.crossed, [self.floors, self.ceilings], [[-np.inf], [np.inf]])
        begin = mesh[max(int(mesh.searchsorted(found.time)) - 2, 0)]
        sharp = replace(self, floors=floors, ceilings=ceilings, noise=ROUNDING)
        return sharp._search(np.array([begin, found.time])) or found

    def _search(self, mesh: Array) -> Crossing | None:
        found, begins, ends = None, mesh[:-1], mesh[1:]
        most, crowded = max(_AT_ONCE, len(mesh) // 8), 0
        finest = EPSILON * (mesh[1] - mesh[0])
        floors, ceilings = self.floors[:, None], self.ceilings[:, None]
        for _ in range(_MOST_ROUNDS):
            count = len(begins)
            low, high = self.bounds(*self._boxes(begins, ends))
            across = (high[:, count:] < floors) | (low[:, count:] > ceilings)
            unclear = np.asarray(~((low[:, :count] >= floors) & (high[:, :count] <= ceilings)).all(axis=0))
            guesses = np.zeros(0)
            if (after := across[:, count:].any(axis=0)).any():
                first = int(after.argmax())
                with np.errstate(invalid="ignore"):
                    values = (low[:, count + first :: count] + high[:, count + first :: count]) / 2
                found = Crossing(float(ends[first]), across[:, count + first], values[:, 1])
                guesses = _near_root(begins[first], ends[first], *values[found.crossed.argmax()])
                unclear[first], unclear[first + 1 :] = True, False
            unclear &= ends - begins > np.maximum(2 * EPSILON * np.abs(ends), finest)
            chosen = np.flatnonzero(unclear)
            crowded += len(chosen) > most
            if crowded > _MOST_CROWDED_ROUNDS:
                chosen = chosen[ends[chosen] == (found.time if found else np.nan)]
            if not len(chosen):
                break
            begins, ends = _divided(begins[chosen], ends[chosen], most, guesses)
        return found

    def _boxes(self, begins: Array, ends: Array) -> tuple[Array, Array]:
        """The least and greatest values of the variables over each stretch, at each begin, and at each end."""
        count = len(begins)
        rows = self.path(np.concatenate([begins, ends, (begins + ends) / 2]))
        edges, first, last = rows[:, : 2 * count], rows[:, :count], rows[:, count : 2 * count]
        # A parabola lies within the hull of its ends and of this point, here taken half as far again.
        apex = 3 * rows[:, 2 * count :] - first - last
        low, high = np.minimum(np.minimum(first, last), apex), np.maximum(np.maximum(first, last), apex)
        inner, outer = self.noise * np.minimum(np.abs(low), np.abs(high)), self.noise * np.abs(edges)
        middle = (low + high) / 2
        low, high = np.minimum(low + inner, middle), np.maximum(high - inner, middle)
        return np.hstack([low, edges - outer]), np.hstack([high, edges + outer])


def _near_root(begin: float, end: float, before: float, after: float) -> Array:
    """Times ever closer to the secant's root, which make the search converge quadratically."""
    with np.errstate(all="ignore"):
        shares = np.append(before / (before - after) + _AROUND, 0.5)
    return begin + (end - begin) * shares[(shares > 0) & (shares < 1)]


def _divided(begins: Array, ends: Array, most: int, guesses: Array) -> tuple[Array, Array]:
    inner = begins[:most, None] + np.outer((ends - begins)[:most], _PARTS)
    times = np.unique(np.concatenate([begins, ends, inner.ravel(), guesses]))
    owners = begins.searchsorted(times[:-1], side="right") - 1
    inside = (owners >= 0) & (times[1:] <= ends[owners])
    return times[:-1][inside], times[1:][inside]
