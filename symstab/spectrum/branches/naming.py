"""What kind of bifurcation a located point is."""

from dataclasses import dataclass, replace

import numpy as np
from flint import arb

from symstab.algebra.frozen import FrozenMap
from symstab.spectrum.branches.refine import Located, Refiner
from symstab.spectrum.branches.scan import Change
from symstab.spectrum.branches.sotomayor import steady_kind
from symstab.spectrum.hopf import classify, double_hopf
from symstab.spectrum.linear.system import Array
from symstab.spectrum.results import Threshold
from symstab.spectrum.rounding import to_real


@dataclass(frozen=True, eq=False)
class Finding:
    """A change along a curve, with what it turned out to be."""

    change: Change
    threshold: Threshold
    speed: arb | None = None
    multiplicity: int = 1


def name_point(
    refiner: Refiner,
    located: Located,
    change: Change,
    roots: Array,
    weights: Array,
    digits: int,
    *,
    hopf: bool = True,
) -> Finding:
    """`roots` are the leading ones there, and `weights` the sizes of the states and the parameter."""
    point = [
        arb(0) if abs(value) < 1e-30 * size else value
        for value, size in zip(located.point, weights, strict=True)
    ]
    states = zip(refiner.equations.states, point, strict=False)
    threshold = Threshold(
        kind="degenerate",
        value=to_real(point[-1], digits),
        point=FrozenMap({state: to_real(value, digits) for state, value in states}),
        feasible=refiner.family.feasible([float(value) for value in point[:-1]]),
        changes_stability=(change.before == 0) != (change.after == 0),
        converged=located.converged,
    )
    located = replace(located, point=point)
    if not located.omega.is_zero():
        return _hopf_finding(refiner, located, Finding(change, threshold), roots, digits, hopf)
    if located.converged:
        threshold = replace(threshold, kind=steady_kind(refiner, located, weights))
    return Finding(change, threshold)


def _hopf_finding(
    refiner: Refiner, located: Located, plain: Finding, roots: Array, digits: int, hopf: bool
) -> Finding:
    change, omega, speed = plain.change, float(located.omega), located.speed
    direction = int(np.sign(change.after - change.before if speed is None else float(speed.sgn())))
    on_axis = roots[np.abs(roots.real) < 1e-7 * omega]
    others = [root.imag for root in on_axis if abs(root.imag - omega) > 1e-4 * omega]
    resonance = ""
    if others:
        resonance = double_hopf(omega, others[0]) if others[0] > 1e-7 * omega else "zero is a root too"
    description = None
    if hopf:
        description = classify(
            refiner.family.equations,  # not one smooth piece, which would hide a corner
            refiner.values(located.blurred().point),
            located.blurred().omega,
            direction=direction if located.converged else 0,
            others_stable=min(change.before, change.after) == 0,
            resonance=resonance,
            digits=digits,
        )
    threshold = replace(
        plain.threshold,
        kind="hopf",
        direction=direction,
        omega=to_real(located.omega, digits),
        hopf=description,
    )
    return Finding(change, threshold, speed, max(1, len(on_axis) - len(others)))
