"""The times at which a jump or a corner comes back, one delay later and one derivative higher."""

import numpy as np

from symstab.simulation.problem import Array, Delay

# Past this many trips, a jump is in a derivative that the method does not use.
_GENERATIONS = 8
# With many delays the later generations are too many to list. They are also the mildest, and error control finds them.
_MOST_SMOOTHED, _MOST_NEUTRAL = 2_000, 100_000
# There may be any number of switches, so fewer returns of each are listed.
_MOST_ECHOES = 24


def breakpoints(lags: tuple[Delay, ...], until: float) -> Array:
    """The returns of the jump in slope at t = 0, in increasing order and before `until`."""
    delays = {lag.delay for lag in lags}
    times, generation = [0.0], {0.0}
    for count in range(_GENERATIONS):
        generation = {time + delay for time in generation for delay in delays if time + delay < until}
        if count and len(times) + len(generation) > _MOST_SMOOTHED:
            break
        times += generation
    found = np.array(times)
    # A neutral term passes a jump on without smoothing it, for ever.
    for delay in sorted({lag.delay for lag in lags if lag.neutral}, reverse=True):
        found = _distinct(found, until)
        repeats = min(until / delay, 10 * _MOST_NEUTRAL / len(found))
        found = _distinct(np.add.outer(found, delay * np.arange(int(repeats) + 1)), until)[:_MOST_NEUTRAL]
    return _distinct(found, until)[1:]


def echoes(lags: tuple[Delay, ...]) -> Array:
    """How long after a switch it returns."""
    delays = [lag.delay for lag in lags]
    if not delays:
        return np.zeros(0)
    return np.union1d(breakpoints(lags, _MOST_ECHOES * max(delays))[:_MOST_ECHOES], delays)


def merged(stops: Array, more: Array, after: float, until: float) -> Array:
    """Both, as far as they lie clearly between the two times, and then `until`."""
    times = np.concatenate([stops, more])
    return np.append(_distinct(times[times > after * (1 + 1e-12)], until), until)


def _distinct(times: Array, until: float) -> Array:
    """Sums that differ only by rounding count once."""
    times = np.sort(times[times < until * (1 - 1e-12)])
    return times[np.diff(times, prepend=-1.0) > 1e-12 * times]
