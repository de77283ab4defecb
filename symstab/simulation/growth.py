"""Growing modes that an implicit step would damp.

BDF is stable far into the right half-plane. While a disturbance is below the tolerance its steps stay long, and it
follows an unstable solution as if it were stable. So its steps are compared with the roots of the linearisation.
"""

import math

import numpy as np

from symstab.simulation.problem import Array, InitialValueProblem
from symstab.simulation.trajectory import Trajectory
from symstab.spectrum.roots import rightmost_roots

# In units of a growing mode's time scale: the step that misses it, and the step that follows it.
_TOO_LONG, _SHORT_ENOUGH = 0.5, 0.3
# Roots cost much more to find with delays.
_SAMPLES, _DELAY_SAMPLES = 5, 3


def missed_growth(trajectory: Trajectory, since: int) -> tuple[int, float] | None:
    """The first step after `since` that was too long for a growing mode, and a length that is short enough."""
    times = trajectory.times
    shares = np.linspace(0, 1, 1 + (_DELAY_SAMPLES if trajectory.problem.lags else _SAMPLES))[1:]
    by_time = times.searchsorted(times[since] + shares * (times[-1] - times[since])) - 1
    by_count = since + (shares * (trajectory.steps - 1 - since)).astype(int)
    steps = np.union1d(by_time, by_count).clip(since, trajectory.steps - 1)
    good, span = since - 1, times[-1] - times[since]
    for bad, arguments in zip(steps.tolist(), trajectory.argument_rows(times[steps + 1]).T, strict=True):
        if rate := _missed_rate(trajectory, bad, arguments, span):
            while bad - good > 1:
                middle = (good + bad) // 2
                earlier = _missed_rate(trajectory, middle, trajectory.arguments(times[middle + 1]), span)
                good, bad, rate = (good, middle, earlier) if earlier else (middle, bad, rate)
            return bad, _SHORT_ENOUGH / rate
        good = bad
    return None


def _missed_rate(trajectory: Trajectory, step: int, arguments: Array, span: float) -> float:
    """The modulus of a root that the step is too long for, and that grows noticeably in `span`; or 0."""
    length = trajectory.times[step + 1] - trajectory.times[step]
    for root in _roots(trajectory, arguments, length, 1e-7):
        if root.real * span > 0.1 and abs(root) * length > _TOO_LONG:
            # A conserved total has a root at zero, which differences turn into noise.
            others = _roots(trajectory, arguments, length, 3.7e-6)
            if (np.abs(others.real - root.real) < 0.05 * root.real).any():
                return float(abs(root))
    return 0.0


def _roots(trajectory: Trajectory, arguments: Array, length: float, shift: float) -> Array:
    """In the held coordinates. A delayed term that the steps resolve is an input, and no part of the mode."""
    problem, size = trajectory.problem, len(trajectory.problem.states)
    short = [(size + place, lag) for place, lag in enumerate(problem.lags) if lag.delay < 3 * length]
    delays = [0.0, *dict.fromkeys(lag.delay for _, lag in short)]
    columns = [(i, i, 0) for i in range(size)] + [(j, lag.state, delays.index(lag.delay)) for j, lag in short]
    stack, rates = np.zeros((len(delays), size, size)), problem.rates(arguments)
    with np.errstate(all="ignore"):
        for place, state, delay in columns:
            scale = abs(arguments[place]) + (not problem.logged[state]) * 1e-6 * trajectory.peaks[state]
            slope = _slope(problem, arguments, rates, place, shift * scale)
            stack[delay, :, state] = slope * (scale if problem.logged[state] else 1.0)
    # A state that is absent throughout cannot grow.
    present = np.flatnonzero(trajectory.peaks)
    stack = stack[:, present[:, None], present]
    if not (len(present) and np.isfinite(stack).all()):
        return np.zeros(0)
    return rightmost_roots(stack, delays, count=1) if short else np.linalg.eigvals(stack[0])


def _slope(problem: InitialValueProblem, arguments: Array, rates: Array, place: int, shift: float) -> Array:
    moved = arguments.copy()
    moved[place] += shift
    return (problem.rates(moved) - rates) / (shift or math.inf)
