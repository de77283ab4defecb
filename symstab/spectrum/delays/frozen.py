"""Crossings of the axis in floating point, for matrices frozen at their present values."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from symstab.algebra.determinants import block_indices
from symstab.spectrum.branches.scan import Reading
from symstab.spectrum.linear.system import Array, LinearSystem, combine

FrozenCrossing = tuple[float, float, int]

_PIVOT = 0.3719 + 0.2113j


def frozen_crossings(system: LinearSystem, multiples: Sequence[int]) -> list[FrozenCrossing]:
    """Each (omega, theta, direction) with a root i*omega when term k has the phase multiples[k] * theta.

    If the delays are those multiples of one base delay, the root is there when that is (theta + 2 pi j)/omega.

    >>> ((omega, theta, direction),) = frozen_crossings(LinearSystem.of([[[-2.0]]], [1.0]), [1])
    >>> round(omega, 9), round(theta / math.pi, 9), direction
    (2.0, 0.5, 1)
    """
    return _crossings(system, np.asarray(multiples))[0]


def switch_reading(system: LinearSystem, multiples: Sequence[int], delay: float) -> Reading:
    """Beretta and Kuang's functions S_j = delay - (theta + 2 pi j)/omega, as a count of unstable roots.

    Each positive S_j is a crossing that the frozen equation has made on its way from zero to this delay.
    """
    crossings, nearest_miss = _crossings(system, np.asarray(multiples))
    undelayed = system.frozen_eigenvalues(np.ones((1, len(system.delays))))[0].real
    noise = 1e-12 * system.rate
    count, nearest = int((undelayed > noise).sum()), math.pi
    for omega, theta, direction in crossings:
        # A pair that starts on the axis is not among the undelayed unstable roots, so it cannot leave them.
        if min(theta, 2 * math.pi - theta) < 1e-10:
            theta = 0.0 if direction > 0 else 2 * math.pi
        phase = omega * delay - theta
        count += 2 * direction * max(0, math.ceil(phase / (2 * math.pi)))
        nearest = min(nearest, abs(math.remainder(phase, 2 * math.pi)) if phase > 0 else -phase)
    slowest = np.abs(undelayed).min() / (system.rate or 1.0)
    return Reading(count, np.array([nearest, nearest_miss + 1e-3, slowest + 1e-6]), 1e-11)


def _crossings(system: LinearSystem, multiples: Array) -> tuple[list[FrozenCrossing], float]:
    """The crossings, and how near the unit circle the closest other solution z comes."""
    terms = np.abs(system.matrices) + (0 if system.neutral is None else np.abs(system.neutral))
    found, miss = [], 1.0
    for block in block_indices(terms.shape[1], np.argwhere(terms.sum(axis=0)).tolist()):
        if not terms[multiples > 0][:, block][:, :, block].any():
            continue
        part = system.restricted(block).balanced()
        candidates = _phases(part, multiples)
        distances = np.abs(np.abs(candidates) - 1)
        miss = min(miss, distances[distances >= 1e-6].min(initial=1.0))
        angles = np.sort(-np.angle(candidates[distances < 1e-6]) % (2 * math.pi))
        for theta in angles[np.diff(angles, prepend=-1.0) > 1e-7]:
            found += _roots_on_axis(part, multiples, float(theta))
    return found, float(miss)


def _phases(system: LinearSystem, multiples: Array) -> Array:
    """The z at which the frozen equations for z and 1/z have opposite roots: a polynomial eigenvalue problem."""
    size, order = system.size, int(multiples.max())
    select = (np.arange(order + 1)[:, None] == multiples).astype(float)
    a = combine(select, system.matrices / np.abs(system.matrices).max(initial=1e-300))
    e = np.zeros_like(a) if system.neutral is None else -combine(select, system.neutral)
    e[0] += np.eye(size)
    products = np.einsum("jab,kcd->jkacbd", a, e) + np.einsum("jab,kcd->jkacbd", e, a)
    moved = combine(_moved_powers(order), products.reshape(-1, size * size, size * size))
    companion = np.eye(2 * order * size * size, k=-size * size, dtype=complex)
    companion[: size * size] = -np.linalg.solve(moved[0], np.hstack(list(moved[1:])))
    w = np.linalg.eigvals(companion)
    return _PIVOT + 1 / w[np.abs(w) > 1e-3]


@cache
def _moved_powers(order: int) -> Array:
    """The coefficients of each z^(order + j - k) in powers of z - pivot.

    Both end coefficients of the pencil are often singular, so it is solved for w = 1/(z - pivot), whose leading one
    is not.
    """
    powers = [order + j - k for j in range(order + 1) for k in range(order + 1)]
    return np.array([[math.comb(n, m) * _PIVOT ** (n - m) for n in powers] for m in range(2 * order + 1)])


def _roots_on_axis(system: LinearSystem, multiples: Array, theta: float) -> list[FrozenCrossing]:
    """A root moves right with the delay exactly when it moves right with the phase."""
    here, ahead, behind = system.frozen_eigenvalues(
        np.exp(-1j * (theta + np.array([[0], [1e-5], [-1e-5]])) * multiples)
    )
    scale = np.abs(system.matrices).max()
    found = []
    for root in here[(here.imag > 1e-9 * scale) & (np.abs(here.real) < 1e-6 * here.imag + 1e-12 * scale)]:
        drift = ahead[np.abs(ahead - root).argmin()].real - behind[np.abs(behind - root).argmin()].real
        found.append((float(root.imag), theta, int(np.sign(drift)) if abs(drift) > 1e-11 * abs(root) else 0))
    return found
