"""Whether a run depends on its rounding, judged by a second run whose errors are different."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symstab.simulation.kernel import EPSILON
from symstab.simulation.outcome import classify
from symstab.simulation.problem import Array
from symstab.simulation.trajectory import Trajectory

# The second run goes in doubling stretches, and stops once it has parted from the first or that has settled.
_FIRST_STRETCH, _SAMPLES = 1000, 400


def dependence(start: Callable[[float, int], Any], first: Trajectory, rtol: float, goal: float) -> str:
    """A sentence if the run depends on its errors. `goal` is later than the run's end if it broke down.

    `start` begins another run of the same model, with a tolerance and a greatest number of steps.
    """
    if not first.steps:
        return ""
    second = start(rtol / 16 if rtol > 1e-12 else 16 * rtol, 3 * first.steps + _FIRST_STRETCH)
    state, logged = second.work.state, first.problem.logged
    state += 2 * EPSILON * (np.abs(state) + logged) * (-1) ** np.arange(len(state))
    slack, steps = min(max(100 * rtol, 1e-6), 1e-2), _FIRST_STRETCH
    while True:
        begin, last = second.time, steps >= first.steps
        second.advance(min(goal, 1.1 * first.end) if last else float(first.times[steps]))
        # Just before a breakdown, the least shift in time changes everything.
        end = min(second.time, first.end) * (0.99 if goal > first.end else 1.0)
        if end > begin and (time := _parting(first, second.trajectory(), begin, end, slack)) is not None:
            break
        if second.status == "too_many_steps":
            return ""
        if last or second.status != "finished":
            time = min(second.time, first.end)
            if abs(second.time - first.end) > slack * first.end:
                break
            return ""
        if goal == first.end and classify(second.trajectory(), rtol).kind != "neither":
            return ""
        steps *= 2
    return (
        "The run depends on its rounding and tolerance: a second one, whose errors are different, parts from "
        f"it by t = {time:.3g}. Its values and times from there on, and perhaps sooner, are not those of the solution."
    )


def _parting(first: Trajectory, second: Trajectory, begin: float, end: float, slack: float) -> float | None:
    """The first time at which they differ by more than a shift in time of the share `slack` explains."""
    times = np.linspace(begin, end, _SAMPLES)
    shifted = [first.held(np.minimum(times * (1 + shift), first.end)) for shift in (-slack, 0.0, slack)]
    other = second.held(times)
    gaps = np.maximum(np.min(shifted, axis=0) - other, other - np.max(shifted, axis=0))
    apart = (gaps > max(1e-3, 10 * slack) * _scales(first, times, shifted[1])).any(axis=0)
    return float(times[apart.argmax()]) if apart.any() else None


def _scales(trajectory: Trajectory, times: Array, rows: Array) -> Array:
    """The largest size of each state so far. A logarithm is compared as it is, unless it is far out."""
    problem = trajectory.problem
    peaks = np.maximum.accumulate(np.abs(trajectory.knots), axis=1)[:, trajectory.times.searchsorted(times)]
    sizes = np.maximum(peaks, np.abs(rows)) + 1e3 * problem.unresolved[:, None]
    return np.where(problem.logged[:, None], 1.0 + np.abs(rows) / 10, sizes)
