"""Parameter values at which the stability looks contrary to a claim, found in floating point."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from symstab.algebra.signs.formulas import facts_of
from symstab.errors import SymstabError
from symstab.prover.search.floats import Cloud
from symstab.prover.search.space import SMALL, SMOOTH, TINY, WIDE, Space
from symstab.search.claim import ClaimSearch
from symstab.spectrum.roots import rightmost_roots
from symstab.theorems.linear.characteristic import Linearised
from symstab.theorems.posing import Values

# Finding the roots costs time in proportion to the delay times the size of the Jacobian.
_LONGEST_DELAY = 150.0
_CLEAR = 1e-7
_PARENTS = 6
# Nearer to the axis than this, a simulation takes too long to settle.
_LIVELY = 0.03


class Screen:
    """A search in floating point for parameter values whose stability is contrary to a claim.

    It scores a point by the angle of its rightmost root past the imaginary axis, towards the side not claimed.
    """

    def __init__(self, search: ClaimSearch) -> None:
        self.frame = Linearised(search.posed, search.solved)
        self.side = -1 if search.kind == "unstable" else 1
        self.space = Space(facts_of(tuple(self.frame.given)), self.frame.names - self.frame.values.keys())
        self.batch = 30 if search.model.lags else 600

    def suspects(self, generations: int) -> Iterator[Values]:
        """Exact points: simple ones first, and then the best of those bred from the worst offenders."""
        space, best = self.space, None
        for kind in (TINY, SMALL, SMOOTH, WIDE, *[None] * generations):
            if kind is not None:
                cloud = space.valid(
                    space.evolve(space.draw(kind, 600), 6 * (kind == SMOOTH), enough=self.batch)
                )
            elif best is not None and best.size:
                cloud = space.valid(self._mutants(best))
            else:
                return
            cloud = cloud.select(np.arange(min(cloud.size, self.batch)))
            cloud = cloud if best is None else cloud.joined(best)
            scores = self._scores(cloud)
            for index in np.flatnonzero(scores > _CLEAR)[:2]:
                yield from (space.exact(cloud, index, digits) for digits in (1, 2, 4, 8))
            order = np.argsort(-scores, kind="stable")
            best = cloud.select(order[np.isfinite(scores[order])][:_PARENTS])

    def least_stable(self, count: int) -> Iterator[Values]:
        """Nearly unstable points among simple ones, where the model is not stiff and so is quick to simulate."""
        cloud = self.space.valid(self.space.draw(SMALL, 600))
        cloud = cloud.select(np.arange(min(cloud.size, 2 * self.batch)))
        scores = self._scores(cloud)
        for index in np.argsort(np.abs(np.abs(scores) - _LIVELY), kind="stable")[:40]:
            if count and np.isfinite(scores[index]) and (scores[index] > 0 or not (scores > _CLEAR).any()):
                count -= 1
                yield self.space.exact(cloud, index)

    def _mutants(self, parents: Cloud) -> Cloud:
        random, size = self.space.random, 4 * self.batch
        chosen = parents.select(random.integers(parents.size, size=size))
        steps = random.choice((1.5, 0.5, 0.1, 0.01), size)
        moved = {
            name: np.clip(column * np.exp(random.normal(0, steps) * (random.random(size) < 0.6)), -1e9, 1e9)
            for name, column in chosen.columns.items()
        }
        return Cloud(moved, size)

    def _scores(self, cloud: Cloud) -> Any:
        size, matrices = len(self.frame.states), self.frame.matrices
        stack = np.array([[cloud.values(entry) for entry in matrix] for matrix in matrices.values()])
        stack = np.moveaxis(stack, -1, 0).reshape(cloud.size, len(matrices), size, size)
        delays = np.array([cloud.values(self.frame.put(delay)) for delay, _ in matrices]).T
        norms = np.abs(stack).sum(axis=(1, 2, 3))
        usable = np.isfinite(norms) & (norms > 0) & (delays >= 0).all(axis=1)
        with np.errstate(all="ignore"):
            usable &= norms * delays.max(axis=1) < _LONGEST_DELAY * size
        scores = np.full(cloud.size, -np.inf)
        if not self.frame.model.lags:
            roots = np.linalg.eigvals(stack[usable].sum(axis=1))
            scores[usable] = self.side * _angles(roots, norms[usable, None]).max(axis=1)
            return scores
        neutral = np.array([key[1] for key in matrices])[:, None, None]
        for index in np.flatnonzero(usable):
            try:
                roots = rightmost_roots(
                    stack[index] * ~neutral, delays[index], neutral=stack[index] * neutral, count=2
                )
            except (SymstabError, np.linalg.LinAlgError):
                continue
            if len(roots):
                scores[index] = self.side * _angles(roots, norms[index]).max()
        return scores


def _angles(roots: Any, norms: Any) -> Any:
    return roots.real / (np.abs(roots) + 1e-6 * norms)
