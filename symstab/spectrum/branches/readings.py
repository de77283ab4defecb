"""How many roots are unstable at one point of a branch, and how close the others are. Nothing here is a proof."""

from bisect import bisect
from collections.abc import Callable
from functools import partial

import numpy as np

from symstab.spectrum.branches.scan import Reading
from symstab.spectrum.linear.collocation import polish
from symstab.spectrum.linear.system import Array, LinearSystem
from symstab.spectrum.results import Stability
from symstab.spectrum.roots import system_roots

Reader = Callable[[LinearSystem, float], Reading | None]

_LONG_DELAY = 30


def root_reading(system: LinearSystem, find: Callable[[LinearSystem], Array] | None = None) -> Reading | None:
    """The number of unstable roots, with the real parts of the rightmost ones as margins."""
    system = system.reduced()
    if system.neutral_radius() >= 1:
        return None
    roots = (find or leading_roots)(system)
    real = np.repeat(roots.real, np.where(roots.imag > 0, 2, 1))
    noise = 1e-12 * system.rate
    return Reading(int((real > noise).sum()), real, noise)


class RootTracker:
    """A `Reader` that polishes the roots of an almost equal system, if it has searched one, in place of searching."""

    def __init__(self) -> None:
        self._searched: list[tuple[float, LinearSystem, Array]] = []

    def __call__(self, system: LinearSystem, value: float) -> Reading | None:
        return root_reading(system, partial(self._roots, value))

    def _roots(self, value: float, system: LinearSystem) -> Array:
        place = bisect(self._searched, value, key=lambda entry: entry[0])
        for _, other, roots in self._searched[max(place - 1, 0) : place + 1]:
            if (moved := _moved_roots(system, other, roots)) is not None:
                return moved
        roots = leading_roots(system)
        if len(system.delays) > 1 and len(roots):
            self._searched.insert(place, (value, system, roots))
        return roots


def _moved_roots(system: LinearSystem, other: LinearSystem, roots: Array) -> Array | None:
    new, old = (
        np.concatenate([s.matrices, *([] if s.neutral is None else [s.neutral])]) for s in (system, other)
    )
    if len(system.delays) != len(other.delays) or new.shape != old.shape:
        return None
    if (np.abs(new - old) > 5e-3 * np.abs(old)).any():
        return None
    if np.abs(system.delays - other.delays).max() * np.abs(roots).max() > 0.2:
        return None
    with np.errstate(all="ignore"):
        moved = np.array(
            [np.nan if root is None else root for root in polish(system, roots.tolist())], dtype=complex
        )
    # Each must stay much closer to where it was than to any other root, its own conjugate included.
    gaps = np.abs(roots[:, None] - np.concatenate([roots, roots[roots.imag > 0].conj()]))
    np.fill_diagonal(gaps, 1 / system.delays.max())
    if not (np.abs(moved - roots) < 0.3 * gaps.min(axis=1)).all():
        return None
    moved = np.where(roots.imag > 0, moved, moved.real)
    return moved[np.argsort(-moved.real)]


def leading_roots(system: LinearSystem) -> Array:
    longest = float(system.reduced().delays.max())
    if not longest:
        return system_roots(system, count=system.size)
    # With a long delay, proving that a root well to the left is the next one would take most of the time.
    count = 2 if longest * system.rate < _LONG_DELAY else 0
    return system_roots(system, count=count, right_of=(-0.3 if system.neutral is None else -1e-3) / longest)


def stability_of(reading: Reading | None) -> Stability:
    if reading is None:
        return "undecided"
    if reading.count:
        return "unstable"
    return "critical" if (np.abs(reading.margins) <= reading.noise).any() else "stable"
