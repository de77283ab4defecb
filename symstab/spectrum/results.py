"""What the numerical spectrum functions return.

Numbers are floats, or `sympy.Float`s when more than 15 digits were asked for. An interval that never ends has
`math.inf` as its upper end.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import sympy as sp

Real: TypeAlias = "float | sp.Float"
Stability: TypeAlias = Literal["stable", "unstable", "critical", "undecided"]
Completeness: TypeAlias = Literal["proved", "scan", "undecided"]

FLOAT_DIGITS = 15


@dataclass(frozen=True)
class Root:
    """A characteristic root with `imag >= 0`, which stands for its conjugate too."""

    real: Real
    imag: Real
    multiplicity: int = 1

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))


@dataclass(frozen=True)
class DifferenceOperator:
    """The part of a neutral equation that acts on the derivatives.

    It is strongly stable when `radius`, the largest spectral radius over all phases of the delayed terms, is below
    one. `strongly_stable` is proved, or None; `radius` is an estimate.
    """

    strongly_stable: bool | None
    radius: float


@dataclass(frozen=True)
class LocalStability:
    """The linearisation at one equilibrium.

    `certified` says that `stability` is proved. The two counts include multiplicity and conjugates, and are proved
    whenever they are not None. `rightmost_proved` says that no root lies noticeably to the right of `roots[0]`.
    """

    stability: Stability
    certified: bool = False
    unstable_roots: int | None = None
    axis_roots: int | None = None
    roots: tuple[Root, ...] = ()
    rightmost_proved: bool = False
    method: str = ""
    reason: str = ""
    difference_operator: DifferenceOperator | None = None

    @property
    def rightmost_root(self) -> Root | None:
        return self.roots[0] if self.roots else None


@dataclass(frozen=True)
class Hopf:
    """The cycle born where a pair of roots crosses the axis.

    `l1` is Re c1/omega with |q| = 1 and p Delta'(i omega) q = 1. `kind` is None where the coefficient is not
    computed. `side` says whether the cycle exists for parameter values above or below the crossing.
    """

    kind: Literal["supercritical", "subcritical", "degenerate"] | None
    l1: Real | None
    period: Real
    side: Literal["above", "below"] | None = None
    cycle_stable: bool | None = None
    resonance: str = ""
    meaning: str = ""


@dataclass(frozen=True)
class Crossing:
    """Roots at +-i*omega when the delay is `tau0`, and again every `spacing` unless that is None.

    `direction` is 1 to the right, -1 to the left and 0 for a touch. `speed` is Re d(lambda)/d(tau) at `tau0`, None
    where a repeated root has no derivative. `hopf` describes the point `tau0` alone.
    """

    omega: Real
    tau0: Real
    direction: int
    speed: Real | None = None
    spacing: Real | None = None
    multiplicity: int = 1
    hopf: Hopf | None = None


@dataclass(frozen=True)
class Switch:
    """An end of a stable window. `omega` is zero where a real root passes through the origin."""

    tau: Real
    omega: Real
    direction: int
    hopf: Hopf | None = None


@dataclass(frozen=True)
class BranchPoint:
    """A sample of a branch, in floats and not certified. `state` is in the order of the model's states."""

    value: float
    state: tuple[float, ...]
    feasible: bool
    stability: Stability
    unstable_roots: int | None


@dataclass(frozen=True)
class Branch:
    """A curve of equilibria, in order along the curve: it turns back at a fold."""

    points: tuple[BranchPoint, ...]


@dataclass(frozen=True)
class DelaySwitches:
    """How the stability of one equilibrium depends on one delay.

    `completeness` covers both lists and `argument` gives its grounds. Where `endless` is set, only the first windows
    are listed and `pattern` describes the rest. `stable_for_all_delays` is True or False only when that is proved.
    `tau_range` is the range that the lists speak of: for a moving equilibrium, where it exists, or
    with `cut_short`, as far as it was followed or is assumed to go on.
    """

    delay: sp.Symbol
    completeness: Completeness
    method: str
    argument: str
    crossings: tuple[Crossing, ...] = ()
    stable_intervals: tuple[tuple[Real, Real], ...] = ()
    switches: tuple[Switch, ...] = ()
    stable_at_zero: bool | None = None
    stable_for_all_delays: bool | None = None
    endless: bool = False
    pattern: str = ""
    tau_range: tuple[Real, Real] = (0.0, math.inf)
    difference_operator: DifferenceOperator | None = None
    branch: Branch | None = None
    cut_short: bool = False

    @property
    def margin(self) -> Real | None:
        """The end of the window that starts at zero delay, or None if there is no such window."""
        if self.stable_intervals and not self.stable_intervals[0][0]:
            return self.stable_intervals[0][1]
        return None


@dataclass(frozen=True)
class Threshold:
    """A bifurcation point. `conditions` are equations in the parameters, star names and `omega` that hold there.

    `direction` is 1 if roots move to the right as the parameter grows, -1 if to the left, and 0 where the question
    has no single answer (at a fold, or where two branches exchange stability).
    """

    kind: Literal["transcritical", "fold", "pitchfork", "hopf", "degenerate"]
    value: Real
    point: Mapping[sp.Symbol, Real]
    feasible: bool
    changes_stability: bool
    direction: int = 0
    omega: Real | None = None
    hopf: Hopf | None = None
    conditions: tuple[sp.Eq, ...] = ()
    converged: bool = True


@dataclass(frozen=True)
class Thresholds:
    """The bifurcation points of every branch while one parameter runs over a range.

    `points` are those in the model's domain. `outside` are the folds and branch points met beyond it.
    """

    parameter: sp.Symbol
    low: float
    high: float
    states: tuple[sp.Symbol, ...]
    points: tuple[Threshold, ...]
    branches: tuple[Branch, ...]
    completeness: Completeness
    argument: str
    outside: tuple[Threshold, ...] = ()
