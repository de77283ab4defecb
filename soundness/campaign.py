"""Run trials, each of which is fixed by a seed, a family and an index."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context
from random import Random

from soundness.families import FAMILIES
from soundness.grammar import Grammar
from soundness.opponents import OPPONENTS
from soundness.product import Product
from soundness.trial import Tally, Trial

Address = tuple[int, str, int]


def attack(address: Address, product: Product) -> Tally:
    seed = " ".join(map(str, address))
    trial = Trial(FAMILIES[address[1]](Grammar(Random(seed))), product, seed)
    for opponent in OPPONENTS:
        opponent(trial)
    return trial.tally


def attacks(addresses: Iterable[Address], product: Product, jobs: int) -> Iterator[tuple[Address, Tally]]:
    """In the order given, so that where a run stops does not depend on `jobs`."""
    if jobs == 1:
        yield from ((address, attack(address, product)) for address in addresses)
        return
    pool = ProcessPoolExecutor(jobs, get_context("spawn"))
    waiting: deque[tuple[Address, Future[Tally]]] = deque()
    try:
        for address in addresses:
            waiting.append((address, pool.submit(attack, address, product)))
            if len(waiting) > 4 * jobs:
                first, future = waiting.popleft()
                yield first, future.result()
        yield from ((address, future.result()) for address, future in waiting)
    finally:
        pool.shutdown(cancel_futures=True)
