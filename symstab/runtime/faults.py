"""Faults: failures that are due to symstab itself, rather than to the input or to a deadline.

A fault costs the user one step, and the study goes on. It is recorded where it is caught, so that it is known at
the end whatever became of the step's reason.
"""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from symstab.errors import ComputationError

_LONGEST_SUMMARY = 200
_listeners: list[Callable[[str], None]] = []


class Fault(ComputationError):
    """A step was stopped by a fault, which has been recorded."""


def debugging() -> bool:
    return bool(os.environ.get("SYMSTAB_DEBUG"))


def summary(error: BaseException) -> str:
    """The exception in one line."""
    last = str(error).strip().split("\n")[-1]
    return f"{type(error).__name__}{': ' * bool(last)}{last}"[:_LONGEST_SUMMARY]


def record(cause: str) -> Fault:
    """Tell the listener of a fault, or warn if there is none. Returns the error that stops the step."""
    if _listeners:
        _listeners[-1](cause)
    else:
        warnings.warn(f"a fault in symstab stopped a step ({cause})", RuntimeWarning, stacklevel=2)
    return Fault(f"a fault in symstab stopped it ({cause})")


@contextmanager
def reported_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Hand `listener` the cause of each fault, in any thread or worker of this process."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
