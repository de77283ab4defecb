"""What `chart` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symstab.model.model import Model
from symstab.spectrum.linear.system import Array
from symstab.views import Plottable

LABELS = ("stable", "unstable", "critical", "undecided", "absent")
STABLE, UNSTABLE, CRITICAL, UNDECIDED, ABSENT = range(len(LABELS))


@dataclass(frozen=True, eq=False)
class Axis:
    """A parameter and its values, in increasing order."""

    parameter: sp.Symbol
    values: Array


@dataclass(frozen=True, eq=False)
class Boundary:
    """An edge of the stable region, or of the region where the equilibrium exists.

    `points` has a row (x, y) for each vertex of a line. On a chart of one parameter it is the single row (x,).
    """

    kind: Literal["stability", "existence"]
    points: Array


@dataclass(frozen=True, eq=False, repr=False)
class Chart(Plottable):
    """The stability of one equilibrium over a grid, in floating point and not certified.

    The arrays are indexed [y, x], or [x] if there is one parameter. `stability` holds the words of `LABELS`.
    `unstable_roots` is -1 where there is no finite count, and `point` is NaN where the equilibrium is absent.
    """

    model: Model
    x: Axis
    y: Axis | None
    stability: Array
    unstable_roots: Array
    point: Mapping[sp.Symbol, Array]
    boundaries: tuple[Boundary, ...]
    method: str
    # Which equilibrium was followed, and anything else that a reader of the chart must know.
    notes: tuple[str, ...] = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (self.x,) if self.y is None else (self.x, self.y)

    @property
    def counts(self) -> dict[str, int]:
        """How many points have each label that occurs."""
        return {label: count for label in LABELS if (count := int((self.stability == label).sum()))}

    def __repr__(self) -> str:
        grid = " x ".join(f"{len(axis.values)} values of {axis.parameter}" for axis in self.axes)
        return f"Chart({grid}: {', '.join(f'{count} {label}' for label, count in self.counts.items())})"
