"""The budget of a search: seconds of work, which unlike the wall clock do not depend on the machine's load.

Work is the processor time of the calling thread, and of the workers that ran steps for it.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from symstab.errors import DeadlineError

T = TypeVar("T")

LONGER_TIMEOUT = "a longer --timeout may help"
_POLL = 0.01


class _Account(threading.local):
    charged = 0.0
    cuts = 0


_account = _Account()


def work_done() -> float:
    """The seconds of work that this thread has done, or had done for it."""
    return time.thread_time() + _account.charged


def cuts() -> int:
    """How often a budget has ended a search of this thread. A rise shows it, even if the error was swallowed."""
    return _account.cuts


def charge(seconds: float = 0.0, cuts: int = 0) -> None:
    """Count work that was done elsewhere, and searches that were cut short."""
    _account.charged += seconds
    _account.cuts += cuts


def overdue(seconds: float) -> DeadlineError:
    """The error for a step that has spent its budget. The cut is counted."""
    charge(cuts=1)
    return DeadlineError(f"it did not finish in {seconds:.3g} s; {LONGER_TIMEOUT}")


class Budget:
    """So many seconds of work from now on, for the thread that makes it. No one step gets more than `each`."""

    def __init__(self, seconds: float = math.inf, each: float = math.inf) -> None:
        self.seconds, self._each = seconds, each
        self._end = work_done() + seconds

    @classmethod
    def for_series(cls, timeout: float) -> "Budget":
        """For like steps: `timeout` for each, and twice that for all, or hundreds of equilibria could take hours."""
        return cls(2 * timeout, each=timeout)

    @property
    def left(self) -> float:
        """The seconds that the next step may take."""
        return max(0.0, min(self._each, self._end - work_done()))

    def share(self, fraction: float) -> "Budget":
        """A part of what is left."""
        return Budget(fraction * self.left)

    def stops(self) -> bool:
        """Whether nothing is left. The caller then gives up, so that counts as a cut."""
        spent = not self.left
        charge(cuts=spent)
        return spent

    def require(self) -> float:
        """The seconds left. Raises DeadlineError if there are none."""
        if left := self.left:
            return left
        raise overdue(self.seconds)


def watched(seconds: float, call: Callable[[], T], stop: Callable[[], object]) -> T:
    """Make a call into a library, and have another thread `stop` it after `seconds` of processor time."""
    end, done = time.process_time() + seconds, threading.Event()

    def watch() -> None:
        while not done.wait(max(_POLL, end - time.process_time())):
            if time.process_time() >= end:
                stop()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return call()
    finally:
        done.set()
        watcher.join()
