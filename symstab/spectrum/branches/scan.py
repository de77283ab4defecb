"""Find where a count changes along a line, refining wherever a change and its undoing could hide between samples."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from symstab.spectrum.linear.system import Array

_MOST_REFINEMENTS = 6000


@dataclass(frozen=True, eq=False)
class Reading:
    """A count, and the continuous `margins` one of which must vanish for it to change. Below `noise` is zero."""

    count: int
    margins: Array
    noise: float


@dataclass(frozen=True)
class Change:
    """The counts on both sides of a position. They are equal at a touch."""

    position: float
    before: int
    after: int


Probe = Callable[[float], Reading | None]


def scan(
    probe: Probe, grid: Iterable[float], resolution: float
) -> tuple[list[Change], dict[float, Reading | None]]:
    """The changes and touches, each located to `resolution`, and every reading taken. None marks a gap."""
    readings = {position: probe(position) for position in grid}
    budget = len(readings) + _MOST_REFINEMENTS
    while len(readings) < budget:
        wanted = {(a + b) / 2 for a, b in _doubtful(sorted(readings.items())) if b - a > resolution}
        if not wanted:
            break
        readings.update({position: probe(position) for position in wanted})
    known = [(position, reading) for position, reading in sorted(readings.items()) if reading is not None]
    changes = [
        Change((a + b) / 2, left.count, right.count)
        for (a, left), (b, right) in pairwise(known)
        if left.count != right.count and (b - a <= 64 * resolution or len(readings) >= budget)
    ]
    for position, count in _touches(known, resolution):
        if all(abs(position - change.position) > 4096 * resolution for change in changes):
            changes.append(Change(position, count, count))
    return sorted(changes, key=lambda change: change.position), readings


def _doubtful(samples: list[tuple[float, Reading | None]]) -> Iterator[tuple[float, float]]:
    for (a, left), (b, right) in pairwise(samples):
        if (left and left.count) != (right and right.count):
            yield a, b
    for (a, left), (b, middle), (c, right) in zip(samples, samples[1:], samples[2:], strict=False):
        if left and middle and right and _dips(left, middle, right).any():
            yield from ((a, b), (b, c))
    # At the two ends a dip has only one side to show itself on.
    for (a, end), (b, inner) in (samples[:2], samples[:-3:-1]) if len(samples) > 1 else ():
        if end and inner and _dips(inner, end, inner).any():
            yield min(a, b), max(a, b)


def _dips(left: Reading, middle: Reading, right: Reading) -> Array:
    """The margins that are smallest in the middle, and there smaller than their own variation."""
    size = min(len(left.margins), len(middle.margins), len(right.margins))
    a, b, c = (np.abs(reading.margins[:size]) for reading in (left, middle, right))
    highest = np.maximum(a, c)
    return (b <= a) & (b <= c) & (2 * b < highest) & (highest > middle.noise)


def _touches(known: list[tuple[float, Reading]], resolution: float) -> Iterator[tuple[float, int]]:
    """Where more margins vanish than a little way off, on the sides that there are."""

    def vanishing(reading: Reading) -> int:
        return int((np.abs(reading.margins) <= reading.noise).sum())

    usual = (
        int(np.median([vanishing(reading) for _, reading in known[:: max(1, len(known) // 25)]]))
        if known
        else 0
    )
    run: list[tuple[float, Reading]] = []
    for sample in [*known, None]:
        if sample is not None and vanishing(sample[1]) > usual:
            run.append(sample)
        elif run:
            if run[-1][0] - run[0][0] < 2**17 * resolution:
                yield run[len(run) // 2][0], run[0][1].count
            run = []
