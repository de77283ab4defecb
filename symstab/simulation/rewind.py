"""Take back the steps of a run after a given time."""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from symstab.simulation.kernel import value_at
from symstab.simulation.problem import Array
from symstab.simulation.work import CEILING, STABLE_STEP, STEP_SIZE, STEPS, TERMS, Work


class Mark:
    """A run as it stood before a batch of steps."""

    def __init__(self, work: Work) -> None:
        self.steps = int(work.counters[STEPS])
        self.state, self.peaks, self.control = work.state.copy(), work.peaks.copy(), work.control.copy()

    def rewind(self, work: Work, time: float) -> None:
        """End the run at a time within the batch."""
        steps = int(work.times[: work.counters[STEPS] + 1].searchsorted(time))
        kept = work.polynomials.reshape(-1, len(work.state), TERMS)[self.steps : steps]
        work.counters[STEPS], work.state[:], work.peaks[:] = steps, self.state, self.peaks
        work.control[[STABLE_STEP, CEILING]] = self.control[[STABLE_STEP, CEILING]]
        if not len(kept):
            return
        length = work.times[steps] - work.times[steps - 1]
        if time < work.times[steps]:
            _shorten(kept[-1], (time - work.times[steps - 1]) / length)
        ends = kept[:, :, 0] + kept[:, :, 1]
        work.state[:], work.peaks[:] = ends[-1], np.maximum(self.peaks, np.abs(ends).max(axis=0))
        work.times[steps] = time
        # A step that was itself cut short by a breakpoint says little about the next.
        work.control[STEP_SIZE] = max(length, min(self.control[STEP_SIZE], 1e-3 * time))


def _shorten(polynomials: Array, share: float) -> None:
    """Keep this share of a step, which ends on the very value that it had there."""
    end, (to_powers, from_powers) = value_at(polynomials.T, 0, share), _bases()
    polynomials[:] = (polynomials @ to_powers * share ** np.arange(TERMS)) @ from_powers
    polynomials[:, 1] = end - polynomials[:, 0]


@cache
def _bases() -> tuple[Array, Array]:
    """From the kernel's coefficients to those of the powers, and back. Both are matrices of integers."""
    rows = [value_at(unit.tolist(), 0, Polynomial([0, 1])).coef for unit in np.eye(TERMS)]
    matrix = np.array([np.pad(row, (0, TERMS - len(row))) for row in rows])
    return matrix, np.linalg.inv(matrix).round()
