"""Stability along a branch of equilibria, and what happens where it changes."""

import numpy as np

from symstab.algebra.balls import ball
from symstab.spectrum.branches.continuation import Curve
from symstab.spectrum.branches.naming import Finding, name_point
from symstab.spectrum.branches.readings import Reader, leading_roots, stability_of
from symstab.spectrum.branches.refine import Refiner
from symstab.spectrum.branches.scan import Change, Reading, scan
from symstab.spectrum.linear.system import LinearSystem
from symstab.spectrum.results import Branch, BranchPoint

_RESOLUTION = 2.0**-20


def survey(curve: Curve, read: Reader, digits: int, *, hopf: bool = True) -> tuple[Branch, list[Finding]]:
    """Sample the stability of a curve and locate its changes. It needs a working precision to be set."""
    family = curve.tracer.family

    def probe(position: float) -> Reading | None:
        point = curve.at(position)
        system = None if point is None else family.system(point[:-1], point[-1:])
        if point is None or system is None:
            return None
        return read(system, point[-1]) if _worth_reading(curve, position) else _steady_reading(system)

    changes, readings = scan(probe, map(float, range(len(curve.points))), _RESOLUTION)
    samples = []
    for index, point in enumerate(curve.points):
        reading = readings[index] if _worth_reading(curve, index) else None
        feasible = family.feasible(point[:-1])
        state = tuple(point[:-1].tolist())
        samples.append(
            BranchPoint(
                float(point[-1]), state, feasible, stability_of(reading), reading.count if reading else None
            )
        )
    findings = [finding for change in changes if (finding := _identify(curve, change, digits, hopf))]
    return Branch(tuple(samples)), findings


def _worth_reading(curve: Curve, position: float) -> bool:
    """Far outside the domain a delay equation can have thousands of unstable roots, which interest nobody."""
    family, index = curve.tracer.family, int(position)
    return len(family.delays) == 1 or any(
        map(family.feasible, curve.points[max(index - 1, 0) : index + 3, :-1])
    )


def _steady_reading(system: LinearSystem) -> Reading:
    """Only the sign of the determinant, which is enough for folds and branch points."""
    return Reading(int(np.linalg.det(-system.matrices.sum(axis=0)) < 0), np.zeros(0), 0.0)


def _identify(curve: Curve, change: Change, digits: int, hopf: bool) -> Finding | None:
    """Polish and name the bifurcation at a change; None if a supposed touch is not one, or the model has no value."""
    nearby = (
        min(max(change.position + k * _RESOLUTION, 0), len(curve.points) - 1) for k in (0, 8, -8, 128, -128)
    )
    guess = next((point for position in nearby if (point := curve.at(position)) is not None), None)
    read = [_worth_reading(curve, max(change.position + side * 1e-3, 0)) for side in (-1, 1)]
    system = None if guess is None else curve.tracer.family.system(guess[:-1], guess[-1:])
    if guess is None or system is None or read[0] != read[1]:
        return None
    roots = leading_roots(system) if read[0] else np.zeros(1, dtype=complex)
    nearest = min(roots, key=lambda root: abs(root.real), default=None)
    touch, odd = change.before == change.after, (change.after - change.before) % 2
    if nearest is None or (touch and abs(nearest.real) > 1e-9 * system.rate):
        return None
    refiner, weights = Refiner(curve.tracer.family, guess), curve.tracer.weights(guess)
    omega = float(nearest.imag) if not odd and nearest.imag > 1e3 * abs(nearest.real) else 0.0
    located = refiner.hopf(omega) if omega else refiner.steady_point(weights)
    if located is None and touch and not omega:
        return None
    values = refiner.values(located.blurred().point) if located else {}
    if values and any(ball(pole, values).contains(0) for pole in refiner.family.poles):
        return None
    return name_point(
        refiner, located or refiner.unpolished(omega), change, roots, weights, digits, hopf=hopf
    )
