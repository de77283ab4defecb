"""Results that a worker keeps from one step for the next, such as from one claim for another."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from symstab.runtime.budget import charge, cuts, work_done

T = TypeVar("T")

_MOST_KEPT = 5000
_kept: dict[Hashable, tuple[Any, float]] = {}


def shared(key: Hashable, compute: Callable[[], T]) -> T:
    """The result of a computation that `key` determines, made once in each process.

    Whoever reuses it is charged what it cost, and one that a budget cut short is not kept. So a search gets no further
    for what its worker happened to do before; it only gets there sooner.
    """
    if (known := _kept.get(key)) is not None:
        charge(known[1])
        return known[0]
    start, before = work_done(), cuts()
    result = compute()
    if cuts() == before:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        _kept[key] = result, work_done() - start
    return result
