"""The points of a chart, exactly and in floating point."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from symstab.spectrum.linear.system import Array


@dataclass(frozen=True)
class Range:
    """`count` evenly spaced values of a parameter, both ends included."""

    parameter: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    count: int

    def exact(self, index: int) -> sp.Expr:
        return self.low + (self.high - self.low) * sp.Rational(index, max(self.count - 1, 1))

    @cached_property
    def values(self) -> Array:
        """Correctly rounded where the ends are rational, so that 0.3 is 0.3 and zero is zero."""
        step = self.exact(1) - self.low
        if not (self.low.is_Rational and step.is_Rational):
            return np.linspace(float(self.low), float(self.high), self.count)
        first, stride, scale = self.low.p * step.q, step.p * self.low.q, self.low.q * step.q
        return np.array([(first + index * stride) / scale for index in range(self.count)])


@dataclass(frozen=True)
class Grid:
    """Points are numbered with the first parameter running fastest, so `shape` has the last one first."""

    ranges: tuple[Range, ...]

    @property
    def parameters(self) -> list[sp.Symbol]:
        return [span.parameter for span in self.ranges]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(span.count for span in reversed(self.ranges))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def points(self) -> Array:
        return np.array([part.ravel() for part in np.meshgrid(*(span.values for span in self.ranges))])

    def exact(self, point: int) -> dict[sp.Symbol, sp.Expr]:
        indices = np.unravel_index(point, self.shape)[::-1]
        return {
            span.parameter: span.exact(int(index)) for span, index in zip(self.ranges, indices, strict=True)
        }

    def scattered(self, points: Array, count: int) -> list[int]:
        """Up to `count` of these points: a central one, and then each time the one farthest from those before."""
        points = points[:: 1 + len(points) // 20_000]
        places = np.array(np.unravel_index(points, self.shape)).T / self.shape
        chosen = [int(np.linalg.norm(places - places.mean(axis=0), axis=1).argmin())]
        distance = np.full(len(points), np.inf)
        while len(chosen) < min(count, len(points)):
            distance = np.minimum(distance, np.linalg.norm(places - places[chosen[-1]], axis=1))
            chosen.append(int(distance.argmax()))
        return points[chosen].tolist()
